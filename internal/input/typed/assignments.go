package typed

import (
	"fmt"
	"math"
	"strings"

	"github.com/cascade/cascade/internal/fault"
)

// Assignments reads the values of a repeated NAME=V flag. They must be finite,
// and a name may not be given two different ones. Errors match fault.ErrBadInput.
func Assignments(flags []string) (map[string]float64, error) { return Quantities(flags, nil) }

// Quantities is Assignments for values that may have a unit, which it adds to
// units by name. If that is nil, a unit is refused.
func Quantities(flags []string, units map[string]string) (map[string]float64, error) {
	if len(flags) == 0 {
		return nil, nil
	}
	values := make(map[string]float64, len(flags))
	for _, flag := range flags {
		name, text, found := strings.Cut(Unquote(strings.Map(plain, flag)), "=")
		name = strings.TrimSpace(name)
		if !found || name == "" {
			return nil, fault.BadInput("%s is not of the form NAME=VALUE, such as width=0.05", Quote(flag))
		}
		if strings.Contains(text, "=") {
			return nil, fault.BadInput("%s has more than one =; repeat the flag for each name", Quote(flag))
		}
		v, err := Number(text)
		unit := ""
		if x, label, ok := Quantity(text); err != nil && ok && units != nil {
			v, unit, err = x, label, nil
		}
		if err != nil {
			return nil, fault.BadInput("%s: %w", Quote(flag), err)
		}
		if math.IsInf(v, 0) {
			return nil, fault.BadInput("%s: the value must be finite", Quote(flag))
		}
		if old, seen := values[name]; seen && (old != v || units[name] != unit) {
			return nil, fault.BadInput("%s is given as both %s and %s; keep one", Quote(name), withLabel(old, units[name]), withLabel(v, unit))
		}
		if values[name] = v; unit != "" {
			units[name] = unit
		}
	}
	return values, nil
}

func withLabel(v float64, unit string) string {
	return strings.TrimSpace(fmt.Sprintf("%g %s", v, unit))
}
