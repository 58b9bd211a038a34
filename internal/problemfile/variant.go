package problemfile

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"sync"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// varier implements spec.Problem.Vary.
type varier struct {
	name    string
	options Options
	base    *spec.Problem

	mutex sync.Mutex
	last  *spec.Problem // each element in this process asks for the same
}

func (v *varier) vary(change spec.Variant, against *spec.Against) (*spec.Problem, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if against == nil && v.last != nil && reflect.DeepEqual(v.last.Variant, change) {
		return v.last, nil
	}
	o := v.options
	o.Included, o.Units, o.Set = v.base.Included, maps.Clone(o.Units), map[string]float64{}
	for name, value := range v.base.Set {
		if _, overridden := change.Set[spec.VectorOf(name)]; !overridden {
			o.Set[name] = value
		}
		delete(o.Units, name)
	}
	maps.Copy(o.Set, change.Set)
	o.expose, o.against, o.varied = change.Expose, against, true
	p, err := Parse(v.name, v.base.Source, o)
	if err != nil {
		return nil, err
	}
	p.Path, p.Dir, p.Base, p.Variant, p.Vary = v.base.Path, v.base.Dir, v.base, change, v.vary
	v.last = p
	return p, nil
}

// addVariables adds those of the exposures.
func (r *reader) addVariables() {
	for _, e := range r.options.expose {
		if e.Size < 0 || e.Size > maxVectorSize || !r.reserve(&symbol{key: r.entries[0].key}, e.Size) {
			r.stop(r.entries[0].key, "%s cannot have %d entries", typed.Quote(e.Variable()), e.Size)
			return
		}
		r.exposed = append(r.exposed, exposed{e, len(r.problem.Variables)})
		for i := range max(e.Size, 1) {
			r.addFree(entryName(e.Variable(), e.Size > 0, i))
		}
	}
}

// addFree adds a variable without bounds, and returns its index.
func (r *reader) addFree(name string) int {
	r.problem.Variables = append(r.problem.Variables, spec.Variable{Name: name, Lower: math.Inf(-1), Upper: math.Inf(1), Start: 1})
	return len(r.problem.Variables) - 1
}

type exposed struct {
	spec.Exposure
	first int // in Problem.Variables
}

// holdExposed adds the constraint variable == value for each exposure of the element.
func (r *reader) holdExposed(d *draft) {
	for _, e := range r.exposed {
		if e.Element != d.Name {
			continue
		}
		s, size := d.scope.local[typed.Key(e.Name)], max(e.Size, 1)
		if s == nil || s.Size() != size {
			r.fail(d.key, "it has no output or definition %s of %d entries", typed.Quote(e.Name), size)
			return
		}
		for i := range size {
			name, variable, value := entryName(e.Variable(), e.Size > 0, i), r.builder.Input(e.first+i), r.builder.Entry(*s, i)
			r.constrain(d, pair{name: name, key: d.key}, true, r.builder.Subtract(variable, value))
			d.readings.compare(spec.Comparison{Name: name, Relation: "==", Response: true}, variable, value)
		}
	}
}

// addAgainst hangs the second objective below the root.
func (r *reader) addAgainst() {
	a, b := r.options.against, &r.builder
	if a == nil || r.failed() {
		return
	}
	b.Reset()
	r.where = where{}
	d := &draft{Element: spec.Element{Name: spec.AgainstElement, Level: 2}, key: r.entries[0].key, named: map[string]*yaml.Node{}}
	d.scope.tableScope = tableScope{r}
	for _, e := range r.exposed {
		s := new(formula.Inputs(e.first, max(e.Size, 1), e.Size > 0))
		d.scope.add(e.Variable(), s)
		d.scope.add(e.Name, s)
	}
	v, mistakes := b.Expression(a.Formula, &d.scope)
	for _, m := range mistakes {
		r.failAt(position{}, "--against: %s", m.Message)
	}
	if _, constant := b.ConstantValue(v.At(0)); !r.failed() && constant {
		r.failAt(position{}, "--against uses no variable, so there is nothing to trade")
	} else if v.Len() > 1 {
		r.failAt(position{}, "--against is a vector of %d entries; make it one number, as with max(...) or sum(...)", v.Len())
	}
	if r.failed() {
		return
	}
	d.outputs = []formula.Node{b.Constant(0)}
	d.readings.define(spec.AgainstName, v)
	d.readings.Unit = r.unitOf(d, a.Formula)
	limit := pair{name: spec.AgainstName, key: d.key}
	switch {
	case a.Weight > 0:
		minimized := v.At(0)
		if len(b.Pieces(minimized)) > 1 { // a level above all its smooth pieces has no kink
			minimized = b.Input(r.addFree(spec.AgainstLevel))
			r.constrain(d, limit, false, b.Subtract(v.At(0), minimized))
		}
		d.Sense, d.outputs[0] = spec.Minimize, b.Multiply(b.Constant(a.Weight), minimized)
	case a.Limit != nil:
		r.constrain(d, limit, false, b.Subtract(v.At(0), b.Constant(*a.Limit)))
	}
	r.holdRanges(d)
	r.compile(d)
	r.problem.Elements = append(r.problem.Elements, d.Element)
}

// origin resolves Options.From and Options.Fix, given the starts that were asked for.
func (r *reader) origin(starts map[string]float64) spec.Origin {
	o := spec.Origin{From: r.options.From, Started: map[string]bool{}, Fixed: r.byVariable(r.options.Fix)}
	for name := range starts {
		o.Started[typed.Key(name)] = true
	}
	if slices.ContainsFunc(r.problem.Elements, func(e spec.Element) bool { return e.Private }) {
		return o // its workers have yet to name their variables
	}
	for _, name := range slices.Sorted(maps.Keys(r.options.Fix)) {
		switch s, why := r.find(name); {
		case s != nil && isParameter(s):
			r.failAt(position{}, "cannot fix %s: it is a parameter; use --set", typed.Quote(name))
		case s == nil && why == "":
			why = fmt.Sprintf("there is no such variable%s", typed.Hint(name, r.names(isVariable), "use a name from the file's variables"))
			fallthrough
		case s == nil:
			r.failAt(position{}, "cannot fix %s: %s", typed.Quote(name), why)
		}
	}
	return o
}
