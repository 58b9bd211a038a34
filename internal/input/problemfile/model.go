package problemfile

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

var (
	commonModelKeys = []string{"inputs", "outputs", "gradients", "timeout", "concurrency"}
	modelKeys       = slices.Concat(kindKeys(), commonModelKeys, []string{"files"})
	outputKeys      = []string{"name", "size", "unit"}
)

// response is a model's output that is also a variable.
type response struct {
	variable *symbol
	output   int // the identifier of its first entry
	key      *yaml.Node
	convert  units.Conversion // from the unit in Problem.Variables to the model's
}

func (r *reader) model(d *draft, p pair) {
	r.part("model", "")
	before := len(r.mistakes)
	f := r.fields(p.value, modelKeys)
	m := &spec.Model{Concurrency: 1}
	if r.user != nil {
		m.Part = r.path
	}
	d.Model = m
	for _, key := range [...]string{"inputs", "outputs"} {
		if len(items(f.get(key))) == 0 && len(r.mistakes) == before {
			r.fail(p.key, "it has no %s; list their names, as in %s: [a, b]", key, key)
		}
	}
	r.modelInputs(d, f.get("inputs"))
	r.modelOutputs(d, f.get("outputs"))
	for _, p := range f {
		r.part("model", "")
		switch n := p.value; {
		case isNull(n):
		case p.name == "gradients":
			m.Gradients = r.yesOrNo(n, p.name)
		case p.name == "timeout":
			m.Timeout = r.timeout(n)
		case p.name == "concurrency":
			m.Concurrency = r.count(n, p.name, maxConcurrency)
		case p.name == "files":
			m.Files = r.words(n, "a file's name")
		}
	}
	r.part("model", "")
	m.Source = r.source(f)
}

func (r *reader) modelInputs(d *draft, n *yaml.Node) {
	var all []pair
	for _, item := range r.nameList(n) {
		item, unit := r.nameAndUnit(item)
		s := r.reference(item, "inputs", anySymbol)
		if s == nil {
			continue
		}
		s = r.inModelUnit(s, unit)
		all = append(all, pair{name: s.name, key: item})
		in := spec.Input{Name: s.name, Vector: s.vector, Values: s.values}
		if s.variable {
			in.Values, in.Convert = nil, s.convert
			// These become positions in Element.Variables once those are all known.
			before := len(d.Variables)
			r.use(d, s)
			in.Variables = append(in.Variables, d.Variables[before:]...)
		} else {
			r.spend(d, s.size)
		}
		d.Model.Inputs = append(d.Model.Inputs, in)
	}
	whole := map[string]bool{}
	for _, p := range r.distinct(all) {
		whole[p.name] = true
	}
	for _, p := range all {
		if vector, _, isEntry := strings.Cut(p.name, "["); isEntry && whole[vector] {
			r.fail(p.key, "inputs has both %s and its entry %s; keep one", typed.Quote(vector), typed.Quote(p.name))
		}
	}
}

func (r *reader) modelOutputs(d *draft, n *yaml.Node) {
	var all []pair
	unitOf := map[*yaml.Node]*yaml.Node{} // by the output's name
	for _, item := range r.nameList(n) {
		p := pair{key: item}
		if item.Kind == yaml.MappingNode {
			f := r.fields(item, outputKeys)
			if p.key, p.value = f.get("name"), f.get("size"); p.key == nil {
				r.fail(item, "this output has no name; write a vector as {name: stress, size: 20}")
				continue
			}
			unitOf[p.key] = f.get("unit")
		}
		var ok bool
		if p.name, ok = r.label(p.key, "a name in outputs"); ok {
			all = append(all, p)
		}
	}
	for _, p := range r.distinct(all) {
		r.part("output", p.name)
		out := spec.Output{Name: p.name, Vector: p.value != nil, Size: 1, Unit: r.unitLabel(unitOf[p.key])}
		if out.Vector {
			out.Size = r.count(p.value, "size", maxVectorSize)
			r.part("output", p.name)
		}
		id := len(r.problem.Variables) + d.modelled
		switch s := r.symbols[typed.Key(p.name)]; {
		case out.Size == 0:
			d.scope.add(p.name, nil)
		case s != nil && s.variable && out.Vector && (!s.vector || s.size != out.Size):
			r.fail(p.value, "the variable of that name has another size, on line %d; leave this size out", s.key.Line)
		case s != nil && s.variable:
			out.Vector, out.Size = s.vector, s.size
			d.responses = append(d.responses, response{s, id, p.key, r.inModelUnit(s, unitOf[p.key]).convert})
		case r.checkName(p) && r.undeclared(p):
			d.scope.add(p.name, new(formula.Inputs(id, out.Size, out.Vector)))
		}
		if !r.spend(d, out.Size) {
			return
		}
		d.modelled += out.Size
		d.Model.Outputs = append(d.Model.Outputs, out)
	}
}

// holdResponses adds the constraint variable == output for each response.
func (r *reader) holdResponses(d *draft) {
	b := &r.builder
	for _, c := range d.responses {
		s := c.variable
		if err := b.Room(3 * s.size); err != nil {
			r.stop(c.key, "%v", err)
			return
		}
		name, output := s.name, formula.Inputs(c.output, s.size, s.vector).Converted(c.convert.Inverse())
		if d.named[entryName(name, s.vector, 0)] != nil {
			name += ".response"
		}
		for i := range s.size {
			r.constrain(d, pair{name: entryName(name, s.vector, i), key: c.key}, true, b.Subtract(b.Input(s.first+i), b.Entry(output, i)))
		}
	}
}

func (r *reader) yesOrNo(n *yaml.Node, key string) *bool {
	word, ok := r.label(n, key)
	switch strings.ToLower(word) {
	case "true", "yes", "on", "y", "1":
		return new(true)
	case "false", "no", "off", "n", "0":
		return new(false)
	}
	if ok {
		r.fail(n, "%s is %s; write true or false", key, typed.Quote(word))
	}
	return nil
}
