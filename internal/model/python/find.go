package python

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/model/folder"
)

// defaultNames are tried in turn. Many Windows machines have only the later ones.
var defaultNames = []string{defaultInterpreter, "python", "py"}

// stubLimit is far more than Python takes to start and do nothing.
const stubLimit = 30 * time.Second

// findInterpreter returns the path of the Python for a problem in dir.
func (s Source) findInterpreter(dir string) (string, error) {
	names := s.Interpreter[:1]
	if names[0] == defaultInterpreter {
		names = defaultNames
	} else if filepath.Base(names[0]) != names[0] {
		names = []string{folder.Within(dir, names[0])}
	}
	for _, name := range names {
		if path, err := s.Env.LookPath(name); err == nil && !isStub(path) {
			return path, nil
		}
	}
	return "", fmt.Errorf("cannot find the interpreter %q; install it, or give its path as `interpreter`", names[0])
}

// isStub tells Windows's advertisement for its Store from the Store's Python, which has the same path.
func isStub(path string) bool {
	if !strings.EqualFold(filepath.Base(filepath.Dir(path)), "WindowsApps") {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), stubLimit)
	defer cancel()
	return exec.CommandContext(ctx, path, "-c", "pass").Run() != nil
}

// isShim tells the stand-in of a version manager, such as pyenv, asdf or mise, which picks a Python by the folder that it starts in.
func isShim(path string) bool { return filepath.Base(filepath.Dir(path)) == "shims" }
