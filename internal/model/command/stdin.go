package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
)

func readStdin(f model.Fields) string {
	e, given := f.Given("stdin")
	if !given {
		return ""
	}
	name, ok := e.Text("stdin")
	name = filepath.Clean(strings.ReplaceAll(name, `\`, "/"))
	if ok && (!filepath.IsLocal(name) || name == ".") {
		e.Fail("stdin must name a file in the evaluation's folder, as in stdin: job.in")
	}
	return name
}

// placeStdin sees to it that the evaluation's folder will have the file, which may be one of these templates.
func (c *Model) placeStdin(templates []folder.File) error {
	name := c.source.Stdin
	source := filepath.Join(c.setup.Dir, name)
	var names []string
	for _, f := range templates {
		if names = append(names, f.Name); f.Source == source && f.Name != name && !holds(templates, name) {
			return fmt.Errorf("stdin names the template %s, whose marks are not filled in; write stdin: %s", typed.Quote(name), f.Name)
		}
	}
	switch {
	case name == "", holds(templates, name), holds(c.files, name):
	case isPlainFile(source):
		c.files = append(c.files, folder.File{Source: source, Name: name})
	case len(c.source.Commands) == 1: // of several, an earlier one may write it
		return fmt.Errorf("stdin: the evaluation's folder will have no %s%s", typed.Quote(name), typed.Hint(name, names, "list it under templates or files"))
	}
	return nil
}

// feed runs command i on the file of `stdin`. Commands before the last may run without it, as one of them may write it.
func (c *Model) feed(cmd *exec.Cmd, i int, launch func(*exec.Cmd) error) error {
	if c.source.Stdin == "" {
		return launch(cmd)
	}
	path := filepath.Join(cmd.Dir, c.source.Stdin)
	_, _ = folder.Stat(cmd.Dir, c.source.Stdin) // a step on another node may have written it
	f, err := os.Open(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && i < len(c.commands)-1:
		return launch(cmd)
	case err != nil:
		return fmt.Errorf("stdin: %w", err)
	}
	defer func() { _ = f.Close() }()
	if c.setup.Site.Srun { // the step's node opens the file itself
		cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `exec "$@" <"$0"`, path, cmd.Path}, cmd.Args[1:]...)
	} else {
		cmd.Stdin = f
	}
	return launch(cmd)
}
