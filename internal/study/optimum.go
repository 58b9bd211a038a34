package study

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// Optimum is the design that errors are measured against. It may leave variables out.
type Optimum struct {
	Source string // where it came from, for people
	Design map[string]float64
}

// ReadOptimum reads a table like that of the starts with one row, or JSON: a
// result.json, an object of values, or either under the problem's name.
func ReadOptimum(path string, p *spec.Problem) (*Optimum, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	optimum := &Optimum{Source: "the optimum in " + path}
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		optimum.Design, err = parseDesign(path, text, p)
	} else {
		var rows []Start
		if rows, err = parseStarts(path, text, p); len(rows) > 1 {
			err = fault.BadInput("%s has %d rows; an optimum is one row", path, len(rows))
		} else if err == nil {
			optimum.Design = rows[0].Values
		}
	}
	if err == nil && len(optimum.Design) == 0 {
		err = fault.BadInput("%s gives no variable a value", path)
	}
	if err != nil {
		return nil, err
	}
	return optimum, nil
}

func parseDesign(path, text string, p *spec.Problem) (map[string]float64, error) {
	var object map[string]any
	if err := json.Unmarshal([]byte(text), &object); err != nil {
		return nil, fault.BadInput("%s is not valid JSON: %w", path, err)
	}
	if inner, ok := object[p.Name].(map[string]any); ok {
		object = inner
	}
	if inner, ok := object["variables"].(map[string]any); ok {
		if status, ok := object["status"].(string); ok && status != string(coordinator.Converged) {
			return nil, fault.BadInput("%s is a run that ended %s, so its design is no known optimum; "+
				"to use it all the same, copy its variables into a file of their own", path, typed.Quote(status))
		}
		object = inner
	}
	names := newNames(p)
	private := slices.ContainsFunc(p.Elements, func(e spec.Element) bool { return e.Private })
	design := Start{Values: map[string]float64{}}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		x, ok := object[name].(float64)
		if !ok {
			return nil, fault.BadInput(`%s: %s is not a number; write {"variables": {"NAME": 1.5}}, as in a result.json`, path, typed.Quote(name))
		}
		variables, err := names.find(name)
		if err != nil && private {
			variables, err = []string{name}, nil // only its worker knows it
		}
		if err == nil {
			err = design.set(variables, x)
		}
		if err != nil {
			return nil, fault.BadInput("%s: %w", path, err)
		}
	}
	return design.Values, nil
}

// ruler measures designs against an optimum, always summing in the same order.
type ruler []mark

type mark struct {
	name        string
	value, size float64
}

func newRuler(optimum *Optimum, p *spec.Problem) ruler {
	if optimum == nil {
		return nil
	}
	variables := map[string]spec.Variable{}
	for _, v := range p.Variables {
		variables[v.Name] = v
	}
	var r ruler
	for _, name := range slices.Sorted(maps.Keys(optimum.Design)) {
		value := optimum.Design[name]
		r = append(r, mark{name, value, sizeOf(variables[name], value)})
	}
	return r
}

// sizeOf is the variable's optimal value, unless that is as good as 0.
func sizeOf(v spec.Variable, optimal float64) float64 {
	typical := 1.0
	switch width := v.Upper - v.Lower; {
	case v.Scale > 0:
		typical = v.Scale
	case v.HasStart && v.Start != 0:
		typical = math.Abs(v.Start)
	case width > 0 && !math.IsInf(width, 0):
		typical = width
	}
	if math.Abs(optimal) < 1e-6*typical {
		return typical
	}
	return math.Abs(optimal)
}

// errors returns ‖x - x*‖, and the largest error of a variable for its size.
func (r ruler) errors(design map[string]coordinator.Number) (distance, relative float64) {
	if len(r) == 0 {
		return math.NaN(), math.NaN()
	}
	for _, m := range r {
		x, ok := design[m.name]
		if !ok {
			return math.NaN(), math.NaN()
		}
		gap := math.Abs(float64(x) - m.value)
		distance, relative = math.Hypot(distance, gap), max(relative, gap/m.size)
	}
	return distance, relative
}
