package problemfile

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// arrange stores the elements level by level, under one root. Siblings keep their order.
func (r *reader) arrange(all []spec.Element, parents []*yaml.Node) {
	index := make(map[string]int, len(all))
	for i, e := range all {
		index[typed.Key(e.Name)] = i
	}
	var order []int // indices into all
	children := make([][]int, len(all))
	for i := range all {
		if parent := r.parent(all[i].Name, parents[i], index); parent < 0 {
			all[i].Parent, order = -1, append(order, i)
		} else {
			all[i].Parent, children[parent] = parent, append(children[parent], i)
		}
	}
	sorted := make([]spec.Element, 0, len(all)+1)
	if len(order) > 1 {
		sorted = append(sorted, r.impliedRoot(index))
	}
	top := len(sorted) - 1
	place := slices.Repeat([]int{-1}, len(all))
	for k := 0; k < len(order); k++ {
		e := all[order[k]]
		if e.Parent < 0 {
			e.Parent = top
		} else {
			e.Parent = place[e.Parent]
		}
		if e.Level = 1; e.Parent >= 0 {
			e.Level += sorted[e.Parent].Level
		}
		place[order[k]], sorted = len(sorted), append(sorted, e)
		order = append(order, children[order[k]]...)
	}
	r.problem.Elements = sorted
	if len(order) < len(all) {
		r.reportCycles(all, parents, place)
	}
}

// parent returns the index of the element that n names, or -1.
func (r *reader) parent(element string, n *yaml.Node, index map[string]int) int {
	if n == nil || r.done() {
		return -1
	}
	r.where = where{kind: "element", name: element}
	if n.Kind == yaml.SequenceNode {
		r.fail(n, "an element has one parent; elements are linked by the variables they share, whatever their parents")
		return -1
	}
	name, ok := r.label(n, "the parent")
	if i, known := index[typed.Key(name)]; ok && known {
		return i
	}
	if ok && typed.Key(element) != typed.Key(r.options.Element) {
		var others []string
		for _, e := range r.entries {
			if e.name != element {
				others = append(others, e.name)
			}
		}
		mend := "name an element of this file, or leave parent out"
		if len(others) == 0 {
			mend = "leave parent out, or check a worker's own file with --element"
		}
		r.fail(n, "unknown parent %s%s", typed.Quote(name), typed.Hint(name, others, mend))
	}
	return -1
}

func (r *reader) impliedRoot(taken map[string]int) spec.Element {
	name := "root"
	for _, clash := taken[name]; clash; _, clash = taken[name] {
		name += "_"
	}
	var root spec.Element
	if !r.failed() {
		root = r.element(pair{name: name, key: r.entries[0].key}, nil)
	}
	root.Parent, root.Level, root.Implied = -1, 1, true
	return root
}

// reportCycles follows the parents of the elements that no root reaches.
func (r *reader) reportCycles(all []spec.Element, parents []*yaml.Node, place []int) {
	walk := make([]int, len(all)) // 1 + the element from which each was first reached
	for start := range all {
		if place[start] >= 0 || walk[start] != 0 {
			continue
		}
		i := start
		for ; walk[i] == 0; i = all[i].Parent {
			walk[i] = start + 1
		}
		if walk[i] != start+1 {
			continue
		}
		const most = 8
		names := []string{typed.Quote(all[i].Name)}
		for j := all[i].Parent; j != i && len(names) <= most; j = all[j].Parent {
			names = append(names, typed.Quote(all[j].Name))
		}
		if len(names) > most {
			names[most] = "…"
		}
		r.where = where{kind: "element", name: all[i].Name}
		r.fail(parents[i], "the parents form a cycle, %s -> %s; leave parent out of the top element",
			strings.Join(names, " -> "), names[0])
	}
}

// link ties each variable's copies together, on the edges between its users up to
// their lowest common ancestor. It returns the number of users of each variable.
func (r *reader) link() []int {
	p := r.problem
	counts := make([]int, len(p.Variables))
	users := make([][]int32, len(p.Variables))
	for i, e := range p.Elements {
		for _, v := range e.Variables {
			counts[v]++
			users[v] = append(users[v], int32(i))
		}
	}
	joined := slices.Repeat([]int{-1}, len(p.Elements)) // the last variable whose links reach each element
	for v, elements := range users {
		if len(elements) < 2 {
			continue
		}
		up := func(child int) int {
			parent := p.Elements[child].Parent
			p.Links = append(p.Links, spec.Link{Variable: v, Parent: parent, Child: child})
			return parent
		}
		top := int(elements[0])
		joined[top] = v
		for _, user := range elements {
			e := &p.Elements[user]
			e.Linked = append(e.Linked, v)
			for i := int(user); joined[i] != v; {
				if p.Elements[i].Level > p.Elements[top].Level {
					joined[i], i = v, up(i)
				} else {
					top = up(top)
					joined[top] = v
				}
			}
		}
		if len(p.Links) > maxLinks {
			base, _, _ := strings.Cut(p.Variables[v].Name, "[")
			r.stop(r.symbols[typed.Key(base)].key,
				"there are more than %d links; move the elements that share variables closer together", maxLinks)
			return counts
		}
	}
	slices.SortFunc(p.Links, func(a, b spec.Link) int { return cmp.Or(a.Child-b.Child, a.Variable-b.Variable) })
	return counts
}
