package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
	"github.com/cascade/cascade/internal/numeric/scatter"
)

// Role tells the user's variables from those that scatter needs. It crosses the wire as its number.
type Role int

// A solve that ignores scatter holds all but the user's own, by their bounds.
const (
	Declared  Role = iota
	Scattered      // a parameter that scatters. Models then take it as an input like any other
	MeanShift      // what mean(x) exceeds x by, where x is taken at the means
	Deviation      // std(x)
)

// NoDeviation is std() where scatter is ignored. It is not zero, so that a formula may divide by it.
const NoDeviation = 1e-20

// IsMoment reports whether the variable stands for a mean() or a std().
func (v Variable) IsMoment() bool { return v.Role == MeanShift || v.Role == Deviation }

// IsListed reports whether results list the variable.
func (v Variable) IsListed() bool { return v.Role == Declared && !IsAlias(v.Name) }

// ReliabilityOf returns the chance with which an inequality must hold, or 0 if the file gives none.
// The name is a Constraint's, such as stress.upper[3].
func (e *Element) ReliabilityOf(name string) float64 {
	for _, written := range WrittenNames(name) {
		if reliability, given := e.Reliabilities[typed.Key(written)]; given {
			return reliability
		}
	}
	return e.Reliability
}

// WrittenNames returns the names that stand for a constraint, the most particular first.
func WrittenNames(constraint string) []string {
	vector := VectorOf(constraint)
	return slices.Compact([]string{constraint, vector, strings.TrimSuffix(strings.TrimSuffix(vector, ".lower"), ".upper")})
}

// AdoptScatter gives v the scatter that another file has for it, if it has none. The conversion leads to that file's unit.
func (v *Variable) AdoptScatter(theirs scatter.Law, c units.Conversion) {
	if v.Scatter.Scatters() {
		return
	}
	if v.Scatter = theirs; !theirs.Relative {
		v.Scatter.Spread /= c.Factor()
	}
}

// Chances words the problem's reliabilities and correlations, for a digest. It is empty without any.
func (p *Problem) Chances() (text string) {
	for _, e := range p.Elements {
		if e.Reliability > 0 || len(e.Reliabilities) > 0 {
			text += fmt.Sprintln(e.Name, e.Reliability, e.Reliabilities)
		}
	}
	if len(p.Correlations) > 0 {
		text += fmt.Sprintln(p.Correlations)
	}
	return text
}
