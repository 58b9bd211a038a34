// Package kinds lists the kinds of model that a problem file can name.
package kinds

import (
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/callable"
	"github.com/cascade/cascade/internal/model/command"
	"github.com/cascade/cascade/internal/model/function"
	"github.com/cascade/cascade/internal/model/python"
	"github.com/cascade/cascade/internal/model/umbridge"
)

// All are tried in order, so a kind that has another's Key among its Options comes first.
// A model with none of their keys is a Go function.
var All = []model.Kind{
	command.Kind,
	umbridge.Kind,
	python.Kind,
	callable.Kind,
}

// Keys are the keys that select a kind.
func Keys() []string {
	keys := make([]string, len(All))
	for i, kind := range All {
		keys[i] = kind.Key
	}
	return keys
}

// SourceOf returns the source of m. For a Go function it is one that has yet to be given its code.
func SourceOf(m *spec.Model) model.Source {
	if m.IsFunction() {
		return function.Source{}
	}
	return m.Source.(model.Source)
}
