package problemfile

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

var elementKeys = []string{"parent", "minimize", "maximize", "define", "constraints", "reliability", "model", "shares", "address", "use", "with"}

// elementEntry is an element as the file has it.
type elementEntry struct {
	pair
	fields fields
}

// draft is an element while it is read. Its formulas know a variable by its index
// in Problem.Variables, and number the model's outputs after the last variable.
type draft struct {
	spec.Element
	key       *yaml.Node
	scope     elementScope
	outputs   []formula.Node // the objective, then the constraints
	named     map[string]*yaml.Node
	inputs    []*symbol // one for each of Model.Inputs, in the model's unit
	responses []response
	plain     []plainOutput
	readings  readings
	modelled  int // the entries of the model's outputs
}

// part says which part of the current element the next mistakes are in.
func (r *reader) part(part, name string) { r.where.part, r.where.partName = part, name }

func (r *reader) element(p pair, f fields) spec.Element {
	d := r.draft(p, f, uncounted)
	if len(d.scope.moments.found) > 0 && !r.failed() {
		d = r.draft(p, f, r.addMoments(d))
	}
	if r.reliabilities(d, f.get("reliability")); !r.failed() && !d.Private {
		r.compile(d)
	}
	return d.Element
}

func (r *reader) draft(p pair, f fields, firstMoment int) *draft {
	r.builder.Reset()
	d := &draft{Element: spec.Element{Name: r.prefix + p.name}, key: p.key, scope: elementScope{tableScope: tableScope{r}, moments: &moments{first: firstMoment}}}
	d.Address = r.address(f.get("address"))
	if r.shares(d, p.name, f); d.Private {
		return d
	}
	if model, ok := f.find("model"); ok {
		r.model(d, model)
	}
	r.definitions(d, f.get("define"))
	r.objective(d, f)
	r.constraints(d, f.get("constraints"))
	r.part("", "")
	r.holdResponses(d)
	r.holdExposed(d)
	r.holdRanges(d)
	return d
}

func ascending(indices []int) []int {
	slices.Sort(indices)
	return slices.Compact(indices)
}

// spend counts an element's constraints and variables against the limit.
func (r *reader) spend(d *draft, count int) bool {
	if r.uses += count; r.uses > maxUses {
		r.stop(d.key, "the elements have more than %d variables and constraints in all; use shorter vectors", maxUses)
	}
	return !r.stopped
}

// use makes a variable's entries the element's own.
func (r *reader) use(d *draft, s *symbol) {
	if r.spend(d, s.size) {
		for i := range s.size {
			d.Variables = append(d.Variables, s.first+i)
		}
	}
}

// nameList returns a list's items. It also takes names with commas and no brackets.
func (r *reader) nameList(n *yaml.Node) []*yaml.Node {
	if isNull(n) || n.Kind != yaml.ScalarNode {
		return items(n)
	}
	var all []*yaml.Node
	for name := range strings.SplitSeq(n.Value, ",") {
		all = append(all, &yaml.Node{Kind: yaml.ScalarNode, Value: name, Line: n.Line, Column: n.Column})
	}
	return all
}

// reference returns the symbol that an item of a list names, or nil.
func (r *reader) reference(n *yaml.Node, key string, allowed func(*symbol) bool) *symbol {
	name, ok := r.label(n, "a name in "+key)
	if !ok || r.done() {
		return nil
	}
	switch s, why := r.find(name); {
	case why != "":
		r.fail(n, "%s: %s", key, why)
	case r.isLost(name):
	case s == nil:
		r.fail(n, "%s: unknown name %s%s", key, typed.Quote(name), typed.Hint(name, r.names(allowed), "declare it under variables"))
	case !allowed(s):
		r.fail(n, "%s: %s is a %s; list only variables", key, typed.Quote(name), s.kind())
	case !s.variable && s.moves > 0:
		r.fail(n, "%s: %s is a formula of a variable that `with` ties to this part; make it a variable, and hold it with ==", key, typed.Quote(name))
	case s.follows:
		r.fail(n, "%s: %s is a formula of a parameter that scatters; make it a variable, and hold it with ==", key, typed.Quote(name))
	case s.size > 0:
		return s
	}
	return nil
}

func (r *reader) address(n *yaml.Node) string {
	if n == nil || n.Kind != yaml.SequenceNode {
		return r.oneAddress(n)
	}
	var all []string
	for _, item := range n.Content {
		address := r.oneAddress(item)
		if slices.Contains(all, address) {
			r.fail(item, "the address %s is listed twice; give each worker once", typed.Quote(address))
		}
		all = append(all, address)
	}
	if len(all) == 0 {
		r.fail(n, "the list of addresses is empty; write it like [node1:7070, node2:7070]")
	}
	return strings.Join(all, ",")
}

func (r *reader) oneAddress(n *yaml.Node) string {
	if n == nil || !r.scalar(n, "the address") {
		return ""
	}
	address := typed.Unquote(n.Value)
	host, port, err := net.SplitHostPort(address)
	if number, _ := strconv.Atoi(port); err != nil || host == "" || strings.ContainsAny(host, ",/ \t\n") || number < 1 || number > 65535 {
		r.fail(n, "the address %s is not HOST:PORT; write it like battery.example.com:7070", typed.Quote(address))
	}
	return address
}

// formulaList reads named formulas from a mapping, or from a list. A list's
// items may go without a name if prefix is set, and are numbered from 1.
func (r *reader) formulaList(n *yaml.Node, what, example, prefix string) []pair {
	if n == nil || n.Kind == yaml.MappingNode || colonHint(n) != "" {
		return r.pairs(n, what, example)
	}
	var all []pair
	for i, item := range items(n) {
		switch {
		case isNull(item):
		case item.Kind == yaml.MappingNode || prefix == "":
			all = append(all, r.pairs(item, what, example)...)
		case n.Style&yaml.FlowStyle != 0 && i+1 < len(n.Content) && item.Style == 0 && leavesOpen(item.Value):
			r.fail(item, "inside [ ], a comma ends the formula; put the formula in quotes")
			return nil
		default:
			all = append(all, pair{prefix + strconv.Itoa(i+1), item, item})
		}
	}
	return r.distinct(all)
}

func (r *reader) definitions(d *draft, n *yaml.Node) {
	r.part("", "")
	all := r.formulaList(n, "define", "area: width^2", "")
	for i, p := range all {
		r.part("definition", p.name)
		if r.done() || !r.checkName(p) || !r.undeclared(p) {
			continue
		}
		if _, taken := d.scope.local[typed.Key(p.name)]; taken {
			r.fail(p.key, "%s is already an output of the model; rename one", typed.Quote(p.name))
			continue
		}
		d.scope.pending = all[i:]
		if v, ok := r.expression(p.value, &d.scope); ok {
			d.scope.add(p.name, new(formula.Defined(v)))
			d.readings.define(p.name, v)
		} else {
			d.scope.add(p.name, nil)
		}
	}
	d.scope.pending = nil
}

func (r *reader) objective(d *draft, f fields) {
	d.outputs = append(d.outputs, r.builder.Constant(0))
	for _, p := range f {
		if p.name != "minimize" && p.name != "maximize" {
			continue
		}
		r.part(p.name, "")
		if d.Sense != spec.NoObjective {
			r.fail(p.key, "an element has one objective; subtract what is maximized from what is minimized")
			return
		}
		v, ok := r.expression(p.value, &d.scope)
		if ok && v.Len() > 1 {
			r.fail(p.value, "the objective is a vector of %d entries; make it one number, as with sum(...)", v.Len())
		}
		d.Sense, d.outputs[0] = spec.Minimize, v.At(0)
		d.readings.Objective = strings.Join(strings.Fields(formulaText(p.value)), " ")
		d.readings.Unit = r.unitOf(d, d.readings.Objective)
		if p.name == "maximize" {
			d.Sense, d.outputs[0] = spec.Maximize, r.builder.Negate(v.At(0))
		}
	}
}

func (r *reader) constraints(d *draft, n *yaml.Node) {
	r.part("", "")
	all := r.formulaList(n, "constraints", "stress: load/area <= 250e6", "c")
	d.Constraints = make([]spec.Constraint, 0, len(all))
	d.named = make(map[string]*yaml.Node, len(all))
	for _, p := range all {
		r.part("constraint", p.name)
		if r.done() || !r.scalar(p.value, "a formula") {
			continue
		}
		if p.value.Value == "" && strings.ContainsAny(p.name, "<>=≤≥") {
			r.fail(p.key, "this formula stands where a name belongs; write name: formula, or a list in [ ]")
			continue
		}
		comparisons, mistakes := r.builder.Constraint(formulaText(p.value), &d.scope)
		if !r.accept(p.value, mistakes) {
			continue
		}
		for _, c := range comparisons {
			name := p.name
			if c.Side != "" {
				name += "." + c.Side
			}
			for i := range c.Value.Len() {
				entry := entryName(name, c.Value.IsVector(), i)
				r.constrain(d, pair{name: entry, key: p.key}, c.Equality, c.Value.At(i))
				r.readSides(d, entry, c, i)
			}
		}
	}
}

// constrain adds one constraint, which holds where all the values do.
func (r *reader) constrain(d *draft, p pair, equality bool, values ...formula.Node) {
	if old, taken := d.named[p.name]; taken {
		r.duplicate(p, old)
	}
	pieces := values
	if !equality {
		pieces = nil
		for _, value := range values {
			pieces = append(pieces, r.builder.Pieces(value)...)
		}
	}
	if r.spend(d, len(pieces)) {
		d.named[p.name] = p.key
		for _, piece := range pieces {
			d.Constraints = append(d.Constraints, spec.Constraint{Name: p.name, Equality: equality})
			d.outputs = append(d.outputs, piece)
		}
	}
}

func (r *reader) compile(d *draft) {
	firstOutput, arguments := len(r.problem.Variables), d.arguments()
	used := r.builder.Used(slices.Concat(d.outputs, arguments))
	r.warnOfUnusedOutputs(d, used)
	used = slices.DeleteFunc(used, func(id int) bool { return id >= firstOutput })
	listed := len(d.Variables)
	d.Variables = ascending(append(used, d.Variables...))
	if !r.spend(d, len(d.Variables)-listed) || !r.screenModel(d) {
		return
	}
	inputs := slices.Clip(d.Variables)
	for k := range d.modelled {
		inputs = append(inputs, firstOutput+k)
	}
	var err error
	if d.Formulas, err = r.builder.Compile(inputs, d.outputs); err == nil && arguments != nil {
		d.Arguments, err = r.builder.Compile(inputs, arguments)
	}
	if err != nil {
		r.stop(d.key, "%v", err)
		return
	}
	d.Definition = r.definition(d, slices.Concat(d.outputs, arguments))
	r.compileReadings(d)
	if d.Model != nil {
		for _, in := range d.Model.Inputs {
			for k, v := range in.Variables {
				in.Variables[k], _ = slices.BinarySearch(d.Variables, v)
			}
		}
	}
}

// definition digests what the element computes. See spec.Element.Definition.
func (r *reader) definition(d *draft, outputs []formula.Node) string {
	variables := r.problem.Variables
	text := r.builder.AppendDefinition(r.scratch[:0], outputs, func(id int) string {
		if id >= len(variables) {
			return strconv.Itoa(id - len(variables))
		}
		return variables[id].Name
	})
	text = append(text, 0xff, byte(d.Sense))
	for _, v := range d.Variables {
		if variables[v].IsMoment() {
			text = append(text, byte(variables[v].Role))
		}
	}
	for _, c := range d.Constraints {
		text = append(strconv.AppendBool(append(append(text, c.Name...), 0), c.Equality), 0)
	}
	if d.Model != nil {
		for _, in := range d.Model.Inputs {
			text = fmt.Appendf(text, "in %q %t %d %.13g", in.Name, in.Vector, len(in.Variables), in.Values)
			if !in.Convert.IsNone() {
				text = fmt.Appendf(text, "times %.13g plus %.13g", in.Convert.Factor(), in.Convert.Offset())
			}
			if in.As != "" {
				text = fmt.Appendf(text, "as %q", in.As)
			}
			if r.user != nil { // a part's own names do not tell which variables these are
				for _, v := range in.Variables {
					text = fmt.Appendf(text, " %q", variables[v].Name)
				}
			}
		}
		for _, out := range d.Model.Outputs {
			text = fmt.Appendf(text, "out %q %t %d", out.Name, out.Vector, out.Size)
			if out.As != "" {
				text = fmt.Appendf(text, "as %q", out.As)
			}
		}
	}
	r.scratch = text
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:16])
}
