package python

import (
	_ "embed"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

//go:embed host.py
var host string

const (
	oldestPython = "3.7"
	tooOld       = "cascade python is too old: "
)

// preamble runs the text in its first argument. Any Python can read it, so an old one gives its version, and no SyntaxError.
var preamble = fmt.Sprintf(`import sys
if sys.version_info < (%s): sys.exit(%q + sys.version.split()[0])
exec(compile(sys.argv.pop(1), "<string>", "exec"))`, strings.ReplaceAll(oldestPython, ".", ", "), tooOld)

// launch says how to start one host.py.
type launch struct {
	program   string
	words     []string // for the interpreter
	env       model.Environment
	home      string // the problem's folder
	dir       string
	arguments []string // for host.py
}

func (l launch) command() *exec.Cmd {
	// -u keeps prints in order, and -B keeps bytecode out of the user's folders.
	cmd := exec.Command(l.program, slices.Concat(l.words, []string{"-u", "-B", "-c", preamble, host}, l.hostArguments())...)
	cmd.Dir = l.firstFolder()
	l.env.AddTo(cmd)
	cmd.Env = append(cmd.Environ(), "PYTHONIOENCODING=utf-8:backslashreplace")
	return cmd
}

// firstFolder is where the interpreter starts. From the problem's, host.py moves on to its own.
func (l launch) firstFolder() string {
	if isShim(l.program) {
		return l.home
	}
	return l.dir
}

func (l launch) hostArguments() []string {
	if isShim(l.program) {
		return append([]string{l.dir}, l.arguments...)
	}
	return append([]string{"."}, l.arguments...) // a wrapper may have taken it to another machine
}
