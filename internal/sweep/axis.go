package sweep

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/study"
)

// mostPoints keeps a mistyped count from running for ever.
const mostPoints = 10_000

// Axis is a parameter, or a variable to hold, with its values.
type Axis struct {
	Name, Unit string
	Values     []float64
	isVariable bool
}

// ReadAxes reads the values of --vary.
func ReadAxes(words []string, p *spec.Problem) ([]Axis, error) {
	if len(words) == 0 {
		return nil, fault.BadInput("--vary is missing; name a parameter and its values, as in --vary load=1000:2000:5")
	}
	var axes []Axis
	points := 1
	for _, word := range words {
		name, list, found := strings.Cut(typed.Unquote(word), "=")
		a := Axis{Name: strings.TrimSpace(name)}
		if !found || a.Name == "" {
			return nil, fault.BadInput("--vary %s is not of the form NAME=FROM:TO:COUNT or NAME=A,B,C", typed.Quote(word))
		}
		err := a.find(p)
		if err == nil {
			a.Values, err = readValues("--vary "+a.Name, list)
		}
		switch points *= len(a.Values); {
		case err != nil:
			return nil, err
		case slices.ContainsFunc(axes, func(b Axis) bool { return b.Name == a.Name }):
			return nil, fault.BadInput("--vary names %s twice; put all its values into one list", typed.Quote(a.Name))
		case points > mostPoints:
			return nil, fault.BadInput("--vary makes more than %d points; take fewer values", mostPoints)
		}
		axes = append(axes, a)
	}
	return axes, nil
}

// find tells a parameter from a variable, and spells the name as the file does. A vector's name stands for all its entries.
func (a *Axis) find(p *spec.Problem) error {
	var names []string
	matches := func(name, unit string) bool {
		names = append(names, spec.VectorOf(name))
		for _, known := range []string{name, spec.VectorOf(name)} {
			if typed.Key(known) == typed.Key(a.Name) {
				a.Name, a.Unit = known, unit
				return true
			}
		}
		return false
	}
	if slices.ContainsFunc(p.Parameters, func(q spec.Parameter) bool { return matches(q.Name, q.Unit) }) {
		return nil
	}
	i := slices.IndexFunc(p.Variables, func(v spec.Variable) bool { return matches(v.Name, v.Unit) })
	_, fixed := p.Origin.Fixed[a.Name]
	for _, c := range spec.Catalogues(p.Variables) {
		if typed.Key(c.Name) == typed.Key(a.Name) {
			return fault.BadInput("--vary: %s is a catalogue; vary one of its columns, such as %s", typed.Quote(c.Name), p.Variables[c.Columns[0]].Name)
		}
	}
	switch a.isVariable = true; {
	case fixed:
		return fault.BadInput("%s has both --vary and --fix; --vary alone holds it at each value", typed.Quote(a.Name))
	case i >= 0 && p.Variables[i].Lower == p.Variables[i].Upper:
		return fault.BadInput("--vary: the bounds of %s allow only %g; widen them, or make both a parameter and vary that", typed.Quote(a.Name), p.Variables[i].Lower)
	case i < 0 && !slices.ContainsFunc(p.Elements, func(e spec.Element) bool { return e.Private }):
		return fault.BadInput("--vary: there is no parameter or variable %s%s", typed.Quote(a.Name), typed.Hint(a.Name, slices.Compact(names), "use a name from the file"))
	}
	return nil
}

func readValues(flag, text string) ([]float64, error) {
	parts := strings.Split(text, ":")
	if len(parts) == 1 {
		values, err := study.Numbers(flag, strings.Split(text, ","))
		if err == nil && len(slices.Compact(slices.Sorted(slices.Values(values)))) < len(values) {
			err = fault.BadInput("%s has a value twice; keep one", flag)
		}
		return values, err
	}
	x, err := study.Numbers(flag, parts)
	switch {
	case err != nil:
		return nil, err
	case len(x) != 3:
		return nil, fault.BadInput("%s: %s is not FROM:TO:COUNT, such as 10:18:9", flag, typed.Quote(text))
	case x[2] != math.Trunc(x[2]) || x[2] < 2 || x[2] > mostPoints:
		return nil, fault.BadInput("%s: the count is %g; it is the number of values, from 2 to %d, and not a step", flag, x[2], mostPoints)
	case x[0] == x[1]:
		return nil, fault.BadInput("%s goes from %g to the same; for one value, write just that", flag, x[0])
	}
	values := make([]float64, int(x[2]))
	for i := range values {
		t := float64(i) / (x[2] - 1)
		values[i] = asTyped(x[0]*(1-t)+x[1]*t, math.Max(math.Abs(x[0]), math.Abs(x[1])))
	}
	values[0], values[len(values)-1] = x[0], x[1]
	return values, nil
}

// asTyped drops the rounding of arithmetic on numbers of some size, so that 0.3 is the 0.3 of --set.
func asTyped(x, size float64) float64 {
	const digits = 14
	if x == 0 {
		return 0
	}
	kept := digits - int(math.Floor(math.Log10(size))-math.Floor(math.Log10(math.Abs(x))))
	if kept < 1 {
		return 0
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', kept, 64), 64)
	return x
}
