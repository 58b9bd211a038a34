package typed

import (
	"math"
	"strings"

	"github.com/cascade/cascade/internal/fault"
)

// Assignments reads the values of a repeated NAME=V flag. They must be finite,
// and a name may not be given two different ones. Errors match fault.ErrBadInput.
func Assignments(flags []string) (map[string]float64, error) {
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
		if err != nil {
			return nil, fault.BadInput("%s: %w", Quote(flag), err)
		}
		if math.IsInf(v, 0) {
			return nil, fault.BadInput("%s: the value must be finite", Quote(flag))
		}
		if old, seen := values[name]; seen && old != v {
			return nil, fault.BadInput("%s is given as both %g and %g; keep one", Quote(name), old, v)
		}
		values[name] = v
	}
	return values, nil
}
