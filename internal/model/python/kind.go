package python

import (
	"path"
	"path/filepath"
	"strings"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/script"
)

// Kind is a model with the key `python`.
var Kind = model.Kind{Key: "python", Options: []string{"interpreter", "env"}, TakesFiles: true, Read: read}

// Source is a function as the problem file names it.
type Source struct {
	File, Function string
	Interpreter    []string // a program and any words for it
	Env            model.Environment
}

func read(d model.Declaration) model.Source {
	s := Source{Interpreter: []string{defaultInterpreter}, Env: model.ReadEnvironment(d.Fields)}
	e := d.Fields["python"]
	text, ok := e.Text("the Python function")
	if i := strings.LastIndexByte(text, ':'); i >= 0 {
		s.File, s.Function = strings.ReplaceAll(strings.TrimSpace(text[:i]), `\`, "/"), strings.TrimSpace(text[i+1:])
	}
	if ok && (!strings.EqualFold(path.Ext(s.File), ".py") || !formula.IsName(strings.ReplaceAll(s.Function, ".", "_"))) {
		e.Fail(`python is %s; name a file and a function in it, as in python: "wing.py:analyse"`, typed.Quote(text))
	}
	if e, given := d.Given("interpreter"); given {
		if words, ok := e.Words("the interpreter"); len(words) > 0 && words[0] != "" {
			s.Interpreter = words
		} else if ok {
			e.Fail("the interpreter is empty; write it like interpreter: .venv/bin/python")
		}
	}
	return s
}

func (s Source) String() string { return s.File + ":" + s.Function }

// Summary implements model.Source.
func (s Source) Summary() string { return "calls " + s.String() }

// Terms implements model.Source. The interpreter is each machine's own matter.
func (s Source) Terms(string) map[string]string {
	return map[string]string{"kind": "python", "function": s.String(), "env": s.Env.Term()}
}

// Needs lists the file and the scripts and packages that it imports. An absolute path means a file of the image.
func (s Source) Needs(dir string) model.Needs {
	needs := model.Needs{Program: s.Interpreter[0]}
	if !path.IsAbs(s.File) {
		file := filepath.Join(dir, s.File)
		needs.Files = locate(file, dir).withImports(script.Files(file), dir)
	}
	return needs
}
