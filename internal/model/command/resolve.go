package command

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
)

// word is one word of a command, ready to run in any folder.
type word struct {
	text     string
	isFile   bool // text is the absolute path of a file
	inFolder bool // it is a program in the evaluation's folder
}

func isPlainFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// resolveWords makes absolute each word that names a file in dir.
func resolveWords(command []string, dir string) []word {
	words := make([]word, len(command))
	for i, text := range command {
		words[i] = word{text: text}
		if path := folder.Within(dir, text); isPlainFile(path) {
			words[i] = word{text: path, isFile: true}
		}
	}
	return words
}

// findProgram makes the first word the path of a program, in dir or on the PATH.
func findProgram(words []word, dir string, env model.Environment) error {
	program := words[0].text
	if filepath.Base(program) != program {
		program = folder.Within(dir, program)
	}
	path, err := env.LookPath(program)
	switch {
	case err != nil && words[0].isFile:
		return fmt.Errorf("%s is not executable; mark it so (chmod +x), or put its interpreter first in the command", program)
	case err != nil:
		return fmt.Errorf("cannot find the program %q, in %s or on the PATH", words[0].text, dir)
	}
	words[0] = word{text: path, isFile: true}
	return nil
}

// holds tells whether copies of the files put a plain file at name.
func holds(files []folder.File, name string) bool {
	return filepath.IsLocal(name) && slices.ContainsFunc(files, func(f folder.File) bool {
		below, err := filepath.Rel(f.Name, name)
		return err == nil && filepath.IsLocal(below) && isPlainFile(filepath.Join(f.Source, below))
	})
}
