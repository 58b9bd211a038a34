package problemfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/model"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

var (
	commonModelKeys = []string{"inputs", "outputs", "gradients", "timeout", "concurrency", "runs"}
	modelKeys       = slices.Concat(kindKeys(), commonModelKeys, []string{"files"})
	outputKeys      = append([]string{"name", "as", "size", "unit"}, kindOutputKeys()...)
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
	r.modelInputs(d, f.get("inputs"))
	outputs := r.modelOutputs(d, f.get("outputs"))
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
	m.Source = r.source(d, f, outputs)
	switch {
	case len(r.mistakes) > before:
	case len(m.Inputs) == 0 && len(items(f.get("inputs"))) == 0 && (f.get("templates") == nil || !r.failed()):
		r.fail(p.key, "it has no inputs; list their names, as in inputs: [a, b]")
	case len(items(f.get("outputs"))) == 0:
		r.fail(p.key, "it has no outputs; list their names, as in outputs: [a, b]")
	}
	r.modelRuns(d, f.get("runs"))
}

func (r *reader) modelInputs(d *draft, n *yaml.Node) {
	var all []pair
	seen := aliases{}
	for _, item := range r.nameList(n) {
		item, f := r.inputFields(item)
		s := r.reference(item, "inputs", anySymbol)
		if s == nil {
			continue
		}
		s = r.inModelUnit(s, f.get("unit"))
		all = append(all, pair{name: s.name, key: item})
		r.addInput(d, s, seen.read(r, s.name, item, f.get("as")))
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

func (r *reader) addInput(d *draft, s *symbol, as string) {
	in := spec.Input{Name: s.name, As: as, Vector: s.vector}
	if s.variable {
		a := r.problem.Variables[s.first].Allowed
		in.Convert, in.Discrete, in.Whole = s.convert, a != nil, a != nil && a.Whole && s.convert.IsNone()
		in.Counts = s.counts && s.convert.IsNone()
		if slices.ContainsFunc(r.problem.Variables[s.first:][:s.size], func(v spec.Variable) bool { return v.Scatter.Scatters() }) {
			in.Discrete, in.Whole, in.Counts = false, false, false
		}
		// These become positions in Element.Variables once those are all known.
		before := len(d.Variables)
		r.use(d, s)
		in.Variables = append(in.Variables, d.Variables[before:]...)
	} else {
		in.Values, in.Whole = s.values, isCount(s)
		r.spend(d, s.size)
	}
	d.Model.Inputs, d.inputs = append(d.Model.Inputs, in), append(d.inputs, s)
}

var pointOrExponent = regexp.MustCompile(`\.|\d[eEdD][-+]?\d`)

// isCount tells whether a parameter is whole, and was typed without a point or an exponent.
func isCount(s *symbol) bool { return areCounts(s.values, s.fields.get("value")) }

func areCounts(values []float64, written *yaml.Node) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) || math.Abs(v) > 1<<53 }) &&
		!slices.ContainsFunc(items(written), func(n *yaml.Node) bool { return pointOrExponent.MatchString(n.Value) })
}

// modelOutputs returns the keys of each output, for the model's kind.
func (r *reader) modelOutputs(d *draft, n *yaml.Node) (declared []model.Output) {
	var all []pair
	fieldsOf := map[*yaml.Node]fields{} // by the output's name
	for _, item := range r.nameList(n) {
		p := pair{key: item}
		if item.Kind == yaml.MappingNode {
			f := r.fields(item, outputKeys)
			if p.key, p.value = f.get("name"), f.get("size"); p.key == nil {
				r.fail(item, "this output has no name; write a vector as {name: stress, size: 20}")
				continue
			}
			fieldsOf[p.key] = f
		}
		var ok bool
		if p.name, ok = r.label(p.key, "a name in outputs"); ok {
			all = append(all, p)
		}
	}
	seen := aliases{}
	for _, p := range r.distinct(all) {
		r.part("output", p.name)
		unit := fieldsOf[p.key].get("unit")
		out := spec.Output{Name: p.name, Vector: p.value != nil, Size: 1, Unit: r.unitLabel(unit)}
		out.As = seen.read(r, p.name, p.key, fieldsOf[p.key].get("as"))
		if out.Vector {
			out.Size = r.count(p.value, "size", maxVectorSize)
			r.part("output", p.name)
		}
		id, meantUnit := len(r.problem.Variables)+d.modelled, out.Unit
		switch s := r.symbols[typed.Key(p.name)]; {
		case out.Size == 0:
			d.scope.add(p.name, nil)
		case s != nil && s.scatters:
			r.undeclared(p)
		case s != nil && s.variable && out.Vector && (!s.vector || s.size != out.Size):
			r.fail(p.value, "the variable of that name has another size, on line %d; leave this size out", s.key.Line)
		case s != nil && s.variable:
			out.Vector, out.Size, meantUnit = s.vector, s.size, cmp.Or(out.Unit, s.unit)
			d.responses = append(d.responses, response{s, id, p.key, r.inModelUnit(s, unit).convert})
		case r.checkName(p) && r.undeclared(p):
			d.scope.add(p.name, new(formula.Inputs(id, out.Size, out.Vector)))
			d.plain = append(d.plain, plainOutput{p, id, out.Size})
		}
		if !r.spend(d, out.Size) {
			break
		}
		d.modelled += out.Size
		d.Model.Outputs = append(d.Model.Outputs, out)
		declared = append(declared, model.Output{Fields: r.entriesOf(fieldsOf[p.key]), Name: p.name, Vector: out.Vector, Unit: meantUnit, Place: entry{r, pair{p.name, p.key, p.key}}})
	}
	return declared
}

// plainOutput is one that is no response. Its entries are numbered from first.
type plainOutput struct {
	pair
	first, size int
}

// warnOfUnusedOutputs catches a limit that was forgotten. The element's formulas use the given inputs.
func (r *reader) warnOfUnusedOutputs(d *draft, used []int) {
	if len(d.plain) == 0 {
		return
	}
	used = slices.Sorted(slices.Values(used))
	for _, out := range d.plain {
		if i, _ := slices.BinarySearch(used, out.first); i == len(used) || used[i] >= out.first+out.size {
			r.part("", "")
			r.warn(out.key, "no objective or constraint uses the output %s, so it has no effect on the design", typed.Quote(out.name))
		}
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
			entry, variable, value := entryName(name, s.vector, i), b.Input(s.first+i), b.Entry(output, i)
			r.constrain(d, pair{name: entry, key: c.key}, true, b.Subtract(variable, value))
			d.readings.compare(spec.Comparison{Name: entry, Relation: "==", Unit: r.problem.Variables[s.first+i].Unit, Response: true}, variable, value)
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
