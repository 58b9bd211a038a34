package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/problem"
)

// load reads the problem as the flags change it. --start and --fix may name a catalogue's row,
// which only the file can tell from a mistake. It is then read again with that row's numbers.
func (f *solveFlags) load(path string) (*problem.Problem, coordinator.Options, error) {
	p, options, err := f.loadAsTyped(path)
	if len(f.start)+len(f.fix) == 0 {
		return p, options, err
	}
	plain, other := p, *f
	if err != nil {
		other.start, other.fix = nil, nil
		if plain, _, _ = other.loadAsTyped(path); plain == nil {
			return nil, options, err
		}
	}
	variables := spec.Unseal((*spec.Sealed)(plain)).Variables
	var rowErr error
	if other.start, rowErr = spellOutRows("--start", f.start, variables); rowErr == nil {
		other.fix, rowErr = spellOutRows("--fix", f.fix, variables)
	}
	switch {
	case rowErr != nil:
		return nil, options, rowErr
	case slices.Equal(other.start, f.start) && slices.Equal(other.fix, f.fix):
		return p, options, err
	}
	return other.loadAsTyped(path)
}

func (f *solveFlags) loadAsTyped(path string) (*problem.Problem, coordinator.Options, error) {
	overrides, options, err := f.resolve()
	if err != nil {
		return nil, options, err
	}
	p, err := loadProblem(path, overrides)
	return p, options, err
}

// spellOutRows replaces each CATALOGUE=ROW by a word for each of its columns.
func spellOutRows(flag string, words []string, variables []spec.Variable) (spelt []string, _ error) {
	catalogues := spec.Catalogues(variables)
	for _, word := range words {
		name, label, _ := strings.Cut(typed.Unquote(word), "=")
		i := slices.IndexFunc(catalogues, func(c spec.Catalogue) bool { return typed.Key(c.Name) == typed.Key(strings.TrimSpace(name)) })
		if i < 0 {
			spelt = append(spelt, word)
			continue
		}
		c, label := catalogues[i], typed.Unquote(strings.TrimSpace(label))
		row := slices.Index(c.Rows, label)
		if row < 0 {
			return nil, fault.BadInput("%s: %s has no row %s%s", flag, c.Name, typed.Quote(label), typed.Hint(label, c.Rows, "name one, such as "+c.Rows[0]))
		}
		for _, v := range c.Columns {
			spelt = append(spelt, fmt.Sprintf("%s=%v", variables[v].Name, variables[v].Allowed.Values[row]))
		}
	}
	return spelt, nil
}
