package problemfile

import (
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// readReliability reads the file's own. A part without one has its user's.
func (r *reader) readReliability() {
	if r.where = (where{}); r.reliable != nil {
		r.builder.Reset()
		r.reliability = r.probability(r.reliable)
	} else if r.user != nil {
		r.reliability = r.user.reliability
	}
}

func (r *reader) probability(n *yaml.Node) float64 {
	v := r.share(n, "reliability")
	x := v.at(0, 0)
	if v.values != nil && (v.vector || !(x > 0 && x < 1)) {
		r.fail(n, "reliability is the chance that a limit holds, so it is one number above 0 and below 1, such as 0.999")
	}
	return x
}

// reliabilities reads an element's key, which is one number, or a number for each of some constraints.
func (r *reader) reliabilities(d *draft, n *yaml.Node) {
	d.Reliability = r.reliability
	switch r.part("", ""); {
	case n == nil:
	case n.Kind != yaml.MappingNode:
		d.Reliability = r.probability(n)
	case d.Private:
		r.fail(n, "the constraints of a private element are in its worker's file; give their reliabilities there, or one number here")
	default:
		d.Reliabilities = map[string]float64{}
		for _, p := range r.pairs(n, "reliability", "stress: 0.9999") {
			r.checkReliable(d, p)
			d.Reliabilities[typed.Key(p.name)] = r.probability(p.value)
		}
	}
}

// checkReliable reports a name under reliability that is no inequality of the element.
func (r *reader) checkReliable(d *draft, p pair) {
	var names []string
	for _, c := range d.Constraints {
		written := spec.WrittenNames(c.Name)
		if slices.ContainsFunc(written, func(name string) bool { return typed.Key(name) == typed.Key(p.name) }) {
			if c.Equality {
				r.fail(p.key, "reliability: %s is an equality, which holds in every realization; name an inequality", typed.Quote(p.name))
			}
			return
		}
		names = append(names, written[len(written)-1])
	}
	if !r.failed() {
		r.fail(p.key, "reliability: the element has no constraint %s%s", typed.Quote(p.name), typed.Hint(p.name, names, "name one of its inequalities"))
	}
}
