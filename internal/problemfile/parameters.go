package problemfile

import "cmp"

var parameterKeys = []string{"value", "size", "unit", "scatter"}

// parameters reads them in order. Each is overridden before the next is read,
// since that may be a formula of it.
func (r *reader) parameters(overrides map[*symbol][]string) {
	for _, s := range r.declared {
		if s.read || s.variable && s.moves == 0 || r.done() {
			continue
		}
		r.builder.Reset()
		r.where, s.read = where{kind: "parameter", name: s.name}, true
		if r.parameter(s) {
			for _, name := range overrides[s] {
				r.readers[0].override(name, s)
			}
		}
	}
}

func (r *reader) parameter(s *symbol) bool {
	value, _ := s.fields.find("value")
	size := r.count(s.fields.get("size"), "size", maxVectorSize)
	if size == 0 && s.fields.get("size") != nil {
		return false
	}
	if isNull(value.value) {
		r.fail(s.key, "it has no value; write a number, or a list of numbers")
		return false
	}
	key := "value"
	if value.key == nil {
		key = ""
	}
	from, v := r, r.quantities(value.value, key, measure{declared: true, unit: s.unit, mayMove: size == 0 && !s.scatters, mustFollow: true})
	if s.tie != nil && !s.variable && v.values != nil {
		own := v
		from, v = s.tie.user, s.tie.constant(s)
		if size == 0 && !own.vector && !s.tie.fits(s, len(v.values), v.vector, 1, false) {
			return false
		} else if size == 0 && own.vector && !v.vector {
			size = len(own.values)
		}
	}
	if s.variable && size > 0 {
		v.vector = false // only its size is used
	}
	if v.values == nil || !from.finite(v, "the value") || size > 0 && !from.fits(v, "value", size, true) {
		return false
	}
	if !r.reserve(s, max(size, len(v.values))) {
		return false
	}
	s.size, s.vector = cmp.Or(size, len(v.values)), size > 0 || v.vector
	s.values = make([]float64, s.size)
	for i := range s.values {
		s.values[i] = v.at(i, 0)
	}
	if !s.variable {
		s.moves, s.follows, s.convert = v.moves, v.follows, v.convert
	}
	return true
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
