package problemfile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

// overrides returns the names in Options.Set for each parameter. They are sorted, so t comes before t[3].
func (r *reader) overrides() map[*symbol][]string {
	r.where = where{}
	overrides := map[*symbol][]string{}
	for _, name := range slices.Sorted(maps.Keys(r.options.Set)) {
		base, _, _ := strings.Cut(name, "[")
		switch s := r.lookUp(base); {
		case r.isLost(base) || r.done():
		case s != nil && s.moves > 0:
			r.failAt(position{}, "cannot set %s: `with` ties it to a variable; use --start", typed.Quote(name))
		case s == nil || s.variable:
			r.failAt(position{}, "cannot set %s: there is no such parameter%s", typed.Quote(name),
				typed.Hint(name, r.names(isParameter), "use a name from the file's parameters, or --start for a variable"))
		default:
			overrides[s] = append(overrides[s], name)
		}
	}
	return overrides
}

// override sets the entries of a parameter that name stands for.
func (r *reader) override(name string, parameter *symbol) {
	r.where = where{}
	v := r.options.Set[name]
	switch s, why := r.find(name); {
	case s == nil:
		r.failAt(position{}, "cannot set %s: %s", typed.Quote(name), why)
	case math.IsNaN(v) || math.IsInf(v, 0):
		r.failAt(position{}, "cannot set %s to %v; a parameter must be finite", typed.Quote(name), v)
	case (s.moves > 0 || s.follows) && s.size < parameter.size:
		r.failAt(position{}, "cannot set %s: the other entries follow a variable; set the whole vector", typed.Quote(name))
	default:
		v = r.given(name, v, s)
		r.problem.Set[name], parameter.moves, parameter.follows = v, 0, false
		for i := range s.values {
			s.values[i] = v
		}
	}
}

// given converts a value of Options to the unit of s.
func (r *reader) given(name string, v float64, s *symbol) float64 {
	unit := r.options.Units[name]
	c, err := units.Between(unit, s.unit)
	if err != nil {
		r.failAt(position{}, "cannot set %s: %s", typed.Quote(name), wrongUnit(err, s.unit))
	} else if unit != "" && s.unit == "" {
		r.failAt(position{}, "cannot set %s in %s, since the file gives it no unit; write the number without a unit", typed.Quote(name), typed.Quote(unit))
	}
	return measure{}.apply(c, v)
}

// byVariable returns Options.Start or Options.Fix in the names and units of the problem's variables.
// What is no variable is left for others to refuse.
func (r *reader) byVariable(typedIn map[string]float64) map[string]float64 {
	if r.failed() {
		return nil
	}
	r.where = where{}
	starts := map[string]float64{}
	for _, name := range slices.Sorted(maps.Keys(typedIn)) {
		v := typedIn[name]
		switch s, _ := r.find(name); {
		case s == nil || !s.variable:
			starts[name] = v
		case !s.isAlias():
			starts[name] = r.given(name, v, s)
		default:
			for _, entry := range r.problem.Variables[s.first:][:s.size] {
				if _, twice := typedIn[entry.Name]; twice {
					r.failAt(position{}, "%s is tied to %s; give a value for only one of them", typed.Quote(name), typed.Quote(entry.Name))
				}
				starts[entry.Name] = s.convert.Undo(r.given(name, v, s))
			}
		}
	}
	return starts
}
