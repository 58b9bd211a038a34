// Package spec is a checked problem as data: variables, hierarchy, links and
// compiled formulas. Nothing in it changes after it is read.
package spec

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/table"
	"github.com/cascade/cascade/internal/input/units"
	"github.com/cascade/cascade/internal/numeric/scatter"
)

// Problem is a hierarchy of elements over one set of variables.
type Problem struct {
	Name      string
	Path      string             // the file as the user named it; empty when read from memory
	Dir       string             // absolute; models' files are looked for here
	Source    []byte             // the file's bytes
	Included  map[string][]byte  // the bytes of its parts and tables, by their paths: absolute, or from Dir
	Set       map[string]float64 // the parameters that were overridden
	Variables []Variable         // in file order; a vector's entries are t[0], t[1], ...
	Elements  []Element          // parents before children; the first is the root
	Links     []Link             // ordered by child, then by variable
	Tables    []Table            // a part's only once, however often it is used
	Warnings  []string

	Correlations []scatter.Correlation // of Variables

	Parameters []Parameter // in file order, a part's after its user's
	Origin     Origin
	From       *Earlier // see Earlier

	// Vary reads the problem again with changes, and perhaps with a second objective.
	// The changes count from Base. Its answer must not be changed.
	Vary    func(Variant, *Against) (*Problem, error)
	Base    *Problem // what Vary began from, and workers have read; nil in that problem itself
	Variant Variant
}

// Table is a function that formulas may call.
type Table struct {
	Name     string
	File     string // a key of Problem.Included; empty if its rows are in the problem file
	Function *table.Table
}

// Variable is one scalar of the design.
type Variable struct {
	Name         string
	Lower, Upper float64 // infinite when absent
	Start        float64 // inside the bounds
	HasStart     bool    // false when Start is a default
	Scale        float64 // 0 when absent
	Unit         string
	Allowed      *Allowed // nil for a continuous variable
	Scatter      scatter.Law
	Role         Role
}

// DefaultStart is midway between two bounds. Otherwise it is the variable's scale,
// or 1, kept clear of the bound: formulas often have a pole or no slope at 0.
func (v Variable) DefaultStart() float64 {
	const far = 1e15 // such a bound stands for none, and says nothing about the size
	x := cmp.Or(v.Scale, 1)
	switch hasLower, hasUpper := v.Lower > -far, v.Upper < far; {
	case hasLower && hasUpper:
		x = v.Lower + (v.Upper-v.Lower)/2
	case hasLower:
		x = max(x, 2*v.Lower)
	case hasUpper && v.Upper > 0:
		x = min(x, v.Upper/2)
	case hasUpper:
		x = min(-x, 2*v.Upper)
	}
	return v.Nearest(x)
}

// Element is one subsystem.
type Element struct {
	Name    string
	Parent  int    // index into Problem.Elements; -1 for the root
	Level   int    // 1 for the root
	Implied bool   // the empty root above several parentless elements; it has no worker
	Use     string // for the top of a part, its file, as a key of Problem.Included

	// Variables are those that its formulas, model or `shares` use, as ascending
	// indices into Problem.Variables. One that only passes through is not listed.
	Variables   []int
	Linked      []int // those of Variables that another element uses too
	Sense       Sense
	Constraints []Constraint

	// Formulas takes Variables and then the model's outputs. Its output 0 is the
	// term to minimize (negated for `maximize`, 0 when there is none), and output
	// 1+k is constraint k. It is nil for a private element.
	Formulas *formula.Program
	Model    *Model
	Readings *Readings // nil for a private element
	// Arguments takes what Formulas does. It gives what each mean() and std() is taken of, in the order of their Variables. It may be nil.
	Arguments *formula.Program

	// See ReliabilityOf.
	Reliability   float64
	Reliabilities map[string]float64 // by the typed.Key of a constraint's name

	Private bool // only its worker's file defines it
	Address string
	Remote  *Remote // nil unless it is private
	Shares  []int   // what `shares` lists in an element that is defined here; nil without that key

	// Definition is a digest of what the element computes: formulas, parameter
	// values, variable names and the model's inputs and outputs. Layout, starts,
	// bounds and paths do not enter it. It is empty for a private element.
	Definition string
}

// Remote is how a private element's worker knows it.
type Remote struct {
	Name   string // without the names of the parts that it lies in
	Shares []Share
}

// Share is a variable of a private element, or a whole vector.
type Share struct {
	First, Size int // in Problem.Variables
	Vector      bool
	Name        string           // in the worker's file
	Unit        string           // in the file that lists it
	Convert     units.Conversion // from the variable's own unit to that one
}

// NameOf returns what the worker calls one of the share's variables.
func (s Share) NameOf(variable int) string {
	if !s.Vector {
		return s.Name
	}
	return s.Name + "[" + strconv.Itoa(variable-s.First) + "]"
}

// WrittenConstraints counts the constraints as the file has them, not their pieces.
func (e *Element) WrittenConstraints() int {
	return len(slices.Compact(slices.Clone(e.Constraints)))
}

// Sense tells whether an element has an objective, and which way it was written.
type Sense int

// The senses of an objective.
const (
	NoObjective Sense = iota
	Minimize
	Maximize
)

// Constraint holds where its value is at most 0, or exactly 0 for an equality.
// The value is left minus right, and right minus left for >=. Neighbours of one
// name are the smooth pieces of one constraint, whose value is their largest.
type Constraint struct {
	Name     string
	Equality bool
}

// Link ties the copies of a variable on one edge of the hierarchy. A variable is
// linked on each edge between its users, up to their lowest common ancestor.
type Link struct {
	Variable      int
	Parent, Child int
}

// Model is the simulation behind an element.
type Model struct {
	Source      Source // nil for a Go function, which the hosting program supplies
	Inputs      []Input
	Outputs     []Output
	Gradients   *bool // nil when the file does not say
	Timeout     time.Duration
	Concurrency int      // at least 1
	Files       []string // as written, relative to Problem.DirOf
	Part        string   // the file that declares it, as a key of Problem.Included; empty for the main file
	Runs        []RunTable
}

// DirOf returns the folder in which a model's files are looked for.
func (p *Problem) DirOf(m *Model) string { return p.Locate(filepath.Dir(m.Part)) }

// Locate makes absolute a path that starts at the problem's folder.
func (p *Problem) Locate(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(p.Dir, path)
}

// IsFunction tells whether only a Go program can serve the model.
func (m *Model) IsFunction() bool { return m.Source == nil }

// PromisesGradients tells whether the file says `gradients: true`.
func (m *Model) PromisesGradients() bool { return m.Gradients != nil && *m.Gradients }

// Source is what a kind of model has read from its own keys. kinds.SourceOf gives its other methods.
type Source interface {
	// Summary follows the element's name in `cascade check`, as in "runs python3 wing.py".
	Summary() string
}

// Input is a variable or a parameter that a model reads.
type Input struct {
	Name      string
	As        string // the name that the model sees, if that is another
	Vector    bool
	Variables []int     // positions in Element.Variables, one for each entry; nil for a parameter
	Values    []float64 // a parameter's entries, in the model's unit
	Whole     bool      // its entries are whole numbers, and meant as such
	Counts    bool      // its allowed values were typed as whole numbers. A deck still gets a decimal point, as in earlier releases
	Discrete  bool      // they are from a list, so a conversion must leave no stray digits

	Convert units.Conversion // from a variable's unit to the model's
}

// Output is a value that a model returns.
type Output struct {
	Name   string
	As     string // the name that the model gives it, if that is another
	Vector bool
	Size   int    // 1 for a scalar
	Unit   string // in which the model returns it; empty when the file does not say
}

// Sealed carries a Problem through the public API without exporting its fields.
type Sealed struct{ problem *Problem }

// Seal hides p.
func Seal(p *Problem) *Sealed { return &Sealed{p} }

// Unseal returns the problem that s hides.
func Unseal(s *Sealed) *Problem { return s.problem }

// Shared returns the names of an element's own variables that are linked.
func (p *Problem) Shared(element int) []string {
	linked := p.Elements[element].Linked
	names := make([]string, len(linked))
	for i, v := range linked {
		names[i] = p.Variables[v].Name
	}
	return names
}
