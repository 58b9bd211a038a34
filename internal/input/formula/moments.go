package formula

import "github.com/cascade/cascade/internal/input/typed"

// MomentScope is a Scope in which mean() and std() have a meaning.
type MomentScope interface {
	// Moment returns the input that stands for std(x), or else for what mean(x) exceeds x by.
	// If there can be none, it says why.
	Moment(x Node, deviation bool) (input Node, why string)
}

// isMoment reports whether a call is one of mean() or std(). A user's own name keeps its meaning.
func (p *parser) isMoment(t token, name string) bool {
	_, hasMoments := p.scope.(MomentScope)
	_, taken := p.scope.Lookup(p.spelling(t))
	return hasMoments && !taken && (name == "mean" || name == "std")
}

func (p *parser) moment(t token, deviation bool) Value {
	open := p.take()
	v := p.nested((*parser).sum)
	if p.token.kind == ',' {
		return p.fail(p.token.start, "%s takes one argument, and is taken over the scatter", typed.Quote(p.spelling(t)))
	}
	if p.close(open, ')'); len(p.mistakes) > 0 || !p.room(t.start, v.Len()) {
		return v
	}
	var inputs Value
	for i := range v.Len() {
		input, why := p.scope.(MomentScope).Moment(v.At(i), deviation)
		if why != "" {
			return p.fail(t.start, "%s", why)
		}
		if inputs.scalar = input; v.IsVector() {
			inputs.entries = append(inputs.entries, input)
		}
	}
	if deviation {
		return inputs
	}
	return p.apply(t, opAdd, v, inputs)
}
