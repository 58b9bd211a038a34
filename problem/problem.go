// Package problem reads problem files: variables, a hierarchy of elements, and
// the links that their shared variables imply.
package problem

import (
	"cmp"
	"slices"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/problemfile"
)

// Problem is a checked problem. It never changes, so goroutines may share it.
// Get one from Load or Parse.
type Problem spec.Sealed

// Options change a problem as it is read. The zero value changes nothing.
type Options struct {
	// Set overrides parameters, and Start overrides the starts of variables.
	// A vector's name sets all its entries, and a name like t[3] sets one.
	Set, Start map[string]float64

	// Fix holds variables at these values.
	Fix map[string]float64

	// From is a result.json or a run's folder. Its design is the start, except where Start gives one.
	// A folder also brings its runs, of each model that is unchanged.
	From string

	// Units gives the unit of a value in Set, Start or Fix, under the same name, where
	// it is not the file's.
	Units map[string]string

	// Element names the element that a worker will host. The file then need not
	// define that element's parent.
	Element string
}

func (o Options) internal() (problemfile.Options, error) {
	in := problemfile.Options{Set: o.Set, Start: o.Start, Fix: o.Fix, Units: o.Units, Element: o.Element}
	if o.From == "" {
		return in, nil
	}
	earlier, err := rundir.ReadDesign(o.From)
	in.From, in.Earlier = earlier.Values, earlier.Earlier
	return in, err
}

// Load reads a problem file in YAML or JSON. The error for a bad file lists its
// mistakes, each with its line and column.
func Load(path string, o Options) (*Problem, error) {
	in, err := o.internal()
	if err != nil {
		return nil, err
	}
	return seal(problemfile.Load(path, in))
}

// Parse is Load for a file that is already in memory. Messages call the file
// name, and parts, tables and models' files are looked for in the folder that name is in.
func Parse(name string, source []byte, o Options) (*Problem, error) {
	in, err := o.internal()
	if err != nil {
		return nil, err
	}
	return seal(problemfile.Parse(name, slices.Clone(source), in))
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
