package problemfile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/typed"
)

var parameterKeys = []string{"value", "size"}

// parameters reads them in order. Each is overridden before the next is read,
// since that may be a formula of it.
func (r *reader) parameters(all []pair) {
	overrides := map[string][]string{} // the names in Options.Set, for each parameter
	names := slices.Sorted(maps.Keys(r.options.Set))
	for _, name := range names {
		base, _, _ := strings.Cut(name, "[")
		overrides[typed.Key(base)] = append(overrides[typed.Key(base)], name)
	}
	for _, p := range all {
		if r.done() {
			return
		}
		r.builder.Reset()
		if s := r.declare(p, false); s != nil && r.parameter(s, p.value) {
			r.where = where{}
			for _, name := range overrides[typed.Key(p.name)] { // sorted, so t comes before t[3]
				r.override(name)
			}
		}
	}
	r.where = where{}
	for _, name := range names {
		if s, why := r.find(name); s == nil && why == "" && !r.done() {
			r.failAt(position{}, "cannot set %s: there is no such parameter%s", typed.Quote(name),
				typed.Hint(name, r.names(isParameter), "use a name from the file's parameters, or --start for a variable"))
		}
	}
}

func (r *reader) parameter(s *symbol, n *yaml.Node) bool {
	size, key := 0, ""
	if n.Kind == yaml.MappingNode {
		before := len(r.mistakes)
		f := r.fields(n, parameterKeys)
		n, key, size = f.get("value"), "value", r.count(f.get("size"), "size", maxVectorSize)
		if len(r.mistakes) > before || size == 0 && f.get("size") != nil {
			return false
		}
	}
	if isNull(n) {
		r.fail(s.key, "it has no value; write a number, or a list of numbers")
		return false
	}
	v := r.numbers(n, key)
	if v.values == nil || !r.finite(v, "the value") || size > 0 && !r.fits(v, "value", size, true) {
		return false
	}
	if !r.reserve(s, max(size, len(v.values))) {
		return false
	}
	s.size, s.vector = max(size, len(v.values)), size > 0 || v.vector
	s.values = make([]float64, s.size)
	for i := range s.values {
		s.values[i] = v.at(i, 0)
	}
	return true
}

func (r *reader) override(name string) {
	v := r.options.Set[name]
	switch s, why := r.find(name); {
	case s == nil:
		r.failAt(position{}, "cannot set %s: %s", typed.Quote(name), why)
	case math.IsNaN(v) || math.IsInf(v, 0):
		r.failAt(position{}, "cannot set %s to %v; a parameter must be finite", typed.Quote(name), v)
	default:
		for i := range s.values {
			s.values[i] = v
		}
	}
}

// fits reports whether v suits a symbol of a given size.
func (r *reader) fits(v numbers, key string, size int, vector bool) bool {
	switch {
	case !v.vector:
		return true
	case !vector:
		r.fail(v.node, "%s is a list, but there is no size; write one number, or add size: %d", key, len(v.values))
	case len(v.values) != size:
		r.fail(v.node, "%s has %d entries, but size is %d; write %d, or one number for all", key, len(v.values), size, size)
	default:
		return true
	}
	return false
}
