package rundir

import (
	"fmt"
	"os"
	"strings"
)

const (
	nameFile    = ".cascade.run"
	nameHeading = "cascade run 1 "
)

// Name gives a run that has no checkpoint yet a name that survives a kill, because
// its workers know its simulations by that. A resumed run keeps the name it had.
func (f *Folder) Name(fresh string, resume bool) (string, error) {
	content, _ := os.ReadFile(f.path(nameFile)) // without it, the run is a new one
	if name, found := strings.CutPrefix(string(content), nameHeading); found && resume {
		return name, nil
	}
	if err := replace(f.path(nameFile), []byte(nameHeading+fresh)); err != nil {
		return "", fmt.Errorf("the run could not be saved: %w; make room or mend the disk", err)
	}
	return fresh, nil
}
