package problemfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// tie is an entry of `with`: what the using file puts in the place of a part's symbol.
type tie struct {
	user   *reader
	where  where
	value  *yaml.Node
	target *symbol // nil unless the value is a name, or an entry of one

	visited, followed bool
}

// isAlias tells whether s is another name for a variable of the using file.
func (s *symbol) isAlias() bool {
	return s.tie != nil && s.tie.target != nil && s.tie.target.variable
}

func (r *reader) readTies(part *reader, e elementEntry) {
	r.where = where{kind: "element", name: e.name}
	for _, p := range r.pairs(e.fields.get("with"), "with", "load: 1200") {
		r.part("with", p.name)
		switch s := part.lookUp(p.name); {
		case part.isLost(p.name):
		case strings.Contains(p.name, "["):
			r.fail(p.key, "with ties a whole vector; drop the index")
		case s == nil:
			r.fail(p.key, "%s has no such variable or parameter%s", part.file,
				typed.Hint(p.name, part.names(anySymbol), "the part's name comes first, and this file's after the colon"))
		case s.chooses:
			r.fail(p.key, "%s", part.notANumber(s))
		case s.tie != nil:
			r.fail(p.key, "%s ties it already, on line %d; remove one of the two", s.tie.user.file, s.tie.value.Line)
		case isNull(p.value):
			r.fail(p.key, "it has no value; write a variable, a parameter or a number")
		default:
			s.tie = &tie{user: r, where: r.where, value: p.value}
		}
	}
}

func (t *tie) fail(format string, args ...any) {
	t.user.where = t.where
	t.user.fail(t.value, format, args...)
}

// followTies finds what each tie names, and with it which parameters have become
// variables. It returns the symbols that are tied to a name, each after its target.
func (r *reader) followTies() (order []*symbol) {
	var follow func(s *symbol)
	follow = func(s *symbol) {
		t := s.tie
		if t == nil || t.visited {
			return
		}
		t.visited = true
		defer func() { t.followed = true }()
		target := t.user.named(t.value)
		if target == nil {
			return
		}
		if follow(target); target.tie != nil && !target.tie.followed {
			t.fail("the ties form a cycle; remove one, so that %s stands for both", typed.Quote(t.user.nameOf(s)))
			r.stopped = true
			return
		}
		if t.target = target; (target.variable || target.scatters) && !s.variable {
			s.variable, s.moves, s.scatters = true, 1, false
		}
		order = append(order, s)
	}
	for _, file := range r.readers {
		for _, s := range file.declared {
			follow(s)
		}
	}
	spreadUnits(order)
	return order
}

// named returns the symbol if n is only its name, or one entry of it.
func (r *reader) named(n *yaml.Node) *symbol {
	base, index, isEntry := strings.Cut(typed.Unquote(n.Value), "[")
	if isEntry && strings.IndexByte(index, ']') != len(index)-1 {
		return nil
	}
	return r.lookUp(base)
}

// constant reads the number or parameter that s is tied to, in the unit of s.
func (t *tie) constant(s *symbol) numbers {
	t.user.where = t.where
	scope := &parameterScope{tableScope: tableScope{t.user}}
	if t.value.Kind == yaml.ScalarNode && t.target == nil {
		// The usual advice for a variable in a constant's place does not fit here.
		t.user.builder.Expression(formulaText(t.value), scope)
	}
	if scope.variable != "" {
		t.fail("a formula of the variable %s cannot be tied; make it a variable of its own, and hold that with ==", typed.Quote(scope.variable))
		return numbers{}
	}
	v := t.user.quantities(t.value, "with", measure{declared: true, unit: s.unit, mustFollow: true})
	t.user.where = t.where
	return v
}

// fits reports whether what is given has the size that the part wants for s.
func (t *tie) fits(s *symbol, given int, givenVector bool, wanted int, wantedVector bool) bool {
	shape := func(size int, vector bool) string {
		if vector {
			return fmt.Sprintf("a vector of %d", size)
		}
		return "one number"
	}
	if given != wanted && given > 0 {
		t.fail("this is %s, and in %s it is %s; they need the same size", shape(given, givenVector), s.file.file, shape(wanted, wantedVector))
	}
	return given == wanted
}

// hold fixes the entries of a variable that is tied to a number or a parameter.
func (t *tie) hold(s *symbol, entries []spec.Variable) {
	v := t.constant(s)
	if v.values == nil || entries == nil || !t.user.finite(v, "the value") || v.vector && !t.fits(s, len(v.values), true, s.size, s.vector) {
		return
	}
	for i := range entries {
		e, x := &entries[i], v.at(i, 0)
		var ok bool
		if x, _, ok = v.convert.Overlap(e.Lower, e.Upper, x, x); !ok {
			t.fail("%g is outside the bounds [%g, %g] that %s sets; change one", v.at(i, 0), e.Lower, e.Upper, s.file.file)
			return
		}
		if e.Nearest(x) != x {
			t.fail("%g is not among the values that %s allows; the nearest is %g", x, s.file.file, e.Nearest(x))
			return
		}
		e.Lower, e.Upper, e.Start, e.HasStart = x, x, x, true
	}
}

// join makes s another name for the variable that it is tied to, if it is. The
// bounds of both hold, and the part fills in a start and a scale that are missing.
func (r *reader) join(s *symbol) {
	if !s.isAlias() || r.done() {
		return
	}
	var entries []spec.Variable
	if s.moves == 0 {
		entries = r.variable(s)
	}
	t, size := s.tie, s.size
	s.size = 0 // until all is well
	target, why := t.user.find(typed.Unquote(t.value.Value))
	if target == nil {
		t.fail("%s", why)
		return
	}
	if size == 0 || !t.fits(s, target.size, target.vector, size, s.vector) {
		return
	}
	t.user.where = t.where
	convert, ok := t.user.conversion(t.value, target.unit, s.unit)
	if !ok {
		return
	}
	s.size, s.first, s.convert = size, target.first, target.convert.Then(convert)
	if n := s.fields.get("scatter"); n != nil && s.moves > 0 && !r.problem.Variables[s.first].Scatter.Scatters() {
		t.fail("%s scatters in %s, and this variable takes its place; give the variable a scatter", typed.Quote(s.name), r.file)
	}
	for i, own := range entries {
		v := &r.problem.Variables[s.first+i]
		lower, upper := s.convert.UndoBounds(own.Lower, own.Upper)
		low, high, ok := s.convert.Overlap(v.Lower, v.Upper, lower, upper)
		if !ok {
			t.fail("%s keeps %s in [%g, %g], which leaves nothing of [%g, %g]; widen one", r.file, typed.Quote(v.Name), lower, upper, v.Lower, v.Upper)
			return
		}
		v.Lower, v.Upper, v.Scale = low, high, cmp.Or(v.Scale, own.Scale/s.convert.Factor())
		v.AdoptScatter(own.Scatter, s.convert)
		if !t.joinAllowed(v, own, s) {
			return
		}
		switch {
		case v.HasStart:
			if warning := v.SetStart(v.Start); warning != "" {
				t.user.warn(t.value, "%s", warning)
			}
		case own.HasStart:
			v.Start, v.HasStart = v.Nearest(s.convert.Undo(own.Start)), true
		default:
			v.Start = v.DefaultStart()
		}
	}
}

// spreadUnits gives a tied symbol without a unit that of the other side. It takes
// the symbols in the order of followTies.
func spreadUnits(tied []*symbol) {
	// Upwards first: a file without units means those of its parts, as when it is solved alone.
	origin := map[*symbol]*symbol{} // for a symbol without a unit, the one that it will take it from
	for _, s := range tied {
		if s.unit == "" {
			origin[s] = cmp.Or(origin[s.tie.target], s.tie.target)
		}
	}
	for _, s := range slices.Backward(tied) {
		t, target := s.tie, s.tie.target
		if target.file != t.user {
			target = cmp.Or(origin[target], target)
		}
		t.user.where = t.where
		t.user.lend(t.value, target, s.unit, typed.Quote(s.file.prefix+s.name))
	}
	for _, s := range tied {
		s.unit = cmp.Or(s.unit, s.tie.target.unit)
	}
}
