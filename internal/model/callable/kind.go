// Package callable calls a model in the Python process that started Cascade.
package callable

import (
	"github.com/cascade/cascade/internal/model"
)

// Kind is a model with the key `callable`, which the Python package writes in place of a function.
var Kind = model.Kind{Key: "callable", TakesFiles: true, Read: read}

// Source names one of the caller's functions.
type Source struct {
	Number int    // among the callables of the problem
	Name   string // for messages
	Digest string // of its code and the data that it has captured
}

func read(d model.Declaration) model.Source {
	var s Source
	e := d.Fields["callable"]
	var f model.Fields
	if e.IsMapping() {
		f, _ = e.Fields("number", "name", "digest")
	}
	number, hasNumber := f.Given("number")
	name, hasName := f.Given("name")
	digest, hasDigest := f.Given("digest")
	if !hasNumber || !hasName || !hasDigest {
		e.FailAtKey(`only the Python package writes callable; name a function with python, as in python: "wing.py:analyse"`)
		return s
	}
	s.Number, _ = number.Integer("number")
	s.Name, _ = name.Text("name")
	s.Digest, _ = digest.Text("digest")
	return s
}

// Summary implements model.Source.
func (s Source) Summary() string { return "calls " + s.Name + " in the caller's Python" }

// Terms implements model.Source.
func (s Source) Terms(string) map[string]string {
	return map[string]string{"kind": "callable", "function": model.DigestText(s.Digest)}
}

// Needs implements model.Source. The work is done by a server on this machine.
func (Source) Needs(string) model.Needs {
	return model.Needs{Server: "localhost", Service: "the Python process that holds the callable"}
}
