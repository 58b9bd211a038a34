// Package problem reads problem files: variables, a hierarchy of elements, and
// the links that their shared variables imply.
package problem

import (
	"cmp"
	"slices"

	"github.com/cascade/cascade/internal/input/problemfile"
	"github.com/cascade/cascade/internal/input/spec"
)

// Problem is a checked problem. It never changes, so goroutines may share it.
// Get one from Load or Parse.
type Problem spec.Sealed

// Options change a problem as it is read. The zero value changes nothing.
type Options struct {
	// Set overrides parameters, and Start overrides the starts of variables.
	// A vector's name sets all its entries, and a name like t[3] sets one.
	Set, Start map[string]float64

	// Units gives the unit of a value in Set or Start, under the same name, where
	// it is not the file's.
	Units map[string]string

	// Element names the element that a worker will host. The file then need not
	// define that element's parent.
	Element string
}

func (o Options) internal() problemfile.Options {
	return problemfile.Options{Set: o.Set, Start: o.Start, Units: o.Units, Element: o.Element}
}

// Load reads a problem file in YAML or JSON. The error for a bad file lists its
// mistakes, each with its line and column.
func Load(path string, o Options) (*Problem, error) {
	return seal(problemfile.Load(path, o.internal()))
}

// Parse is Load for a file that is already in memory. Messages call the file
// name, and parts, tables and models' files are looked for in the folder that name is in.
func Parse(name string, source []byte, o Options) (*Problem, error) {
	return seal(problemfile.Parse(name, slices.Clone(source), o.internal()))
}

// Name returns the problem's name, which by default is that of its file.
func (p *Problem) Name() string { return p.unseal().Name }

// Warnings lists what is allowed but may be a slip, such as an unused variable.
func (p *Problem) Warnings() []string { return slices.Clone(p.unseal().Warnings) }

func (p *Problem) unseal() *spec.Problem {
	return cmp.Or(spec.Unseal((*spec.Sealed)(p)), new(spec.Problem))
}

func seal(p *spec.Problem, err error) (*Problem, error) {
	if err != nil {
		return nil, err
	}
	return (*Problem)(spec.Seal(p)), nil
}
