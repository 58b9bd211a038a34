package problemfile

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// surroundings implement model.Problem for the model of one element.
type surroundings struct {
	r      *reader
	d      *draft
	listed map[string]bool // the model's inputs, by the typed.Key of the name that it sees
}

func (s *surroundings) Lookup(name string) (model.Symbol, bool, string) {
	inputs := s.d.Model.Inputs
	if i := slices.IndexFunc(inputs, func(in spec.Input) bool { return in.As != "" && typed.Key(in.As) == typed.Key(name) }); i >= 0 {
		in := inputs[i]
		return model.Symbol{Vector: in.Vector, Size: len(in.Variables) + len(in.Values), Values: in.Values}, true, ""
	}
	found := s.r.lookUp(name)
	switch {
	case found != nil && found.chooses:
		return model.Symbol{}, false, s.r.notANumber(found)
	case s.r.isLost(name), found != nil && found.size == 0:
		return model.Symbol{}, false, ""
	case found == nil:
		hint := typed.Hint(name, s.r.names(anySymbol), "a mark can use variables and parameters")
		return model.Symbol{}, false, "unknown name " + typed.Quote(name) + hint
	case found.variable:
		return model.Symbol{Vector: found.vector, Size: found.size}, true, ""
	}
	return model.Symbol{Vector: found.vector, Size: found.size, Values: found.values}, true, ""
}

func (s *surroundings) Use(name string, at model.Entry) {
	if s.listed == nil {
		s.listed = map[string]bool{}
		for _, in := range s.d.Model.Inputs {
			s.listed[typed.Key(cmp.Or(in.As, in.Name))] = true
		}
	}
	if vector, _, _ := strings.Cut(name, "["); s.listed[typed.Key(name)] || s.listed[typed.Key(vector)] {
		return
	}
	place := at.(entry).value
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: name, Line: place.Line, Column: place.Column}
	found := s.r.reference(n, "templates", anySymbol)
	if found == nil {
		return
	}
	for _, in := range s.d.Model.Inputs {
		if in.As != "" && (isPartOf(in.Name, found.name) || isPartOf(found.name, in.Name)) {
			s.r.fail(n, "the templates use %s, and inputs gives %s the name %s; use that name in the marks", typed.Quote(name), typed.Quote(in.Name), typed.Quote(in.As))
			return
		}
	}
	for i := range found.size {
		if entry := entryName(found.name, found.vector, i); s.listed[typed.Key(entry)] {
			s.r.fail(n, "the templates use all of %s, and inputs lists its entry %s; list the whole vector", typed.Quote(name), typed.Quote(entry))
			return
		}
	}
	s.r.addInput(s.d, found, "")
}

// isPartOf tells whether a name is the other, or an entry of it.
func isPartOf(name, other string) bool { return name == other || strings.HasPrefix(name, other+"[") }

func (s *surroundings) Include(path string, content []byte) {
	r := s.r
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(r.path), path)
	}
	if _, known := r.problem.Included[path]; known {
		return
	}
	if r.included += len(content); r.included > maxIncluded {
		r.stop(s.d.key, "the parts, tables and templates have more than %d MiB in all; use smaller ones", maxIncluded>>20)
	}
	if r.problem.Included == nil {
		r.problem.Included = map[string][]byte{}
	}
	r.problem.Included[path] = content
}
