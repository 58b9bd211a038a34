package problemfile

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// placed is an element whose Parent is an index into assembly.placed.
type placed struct {
	spec.Element
	file   *reader    // the one that gives it its parent
	parent *yaml.Node // where it does
}

// hierarchy reads the elements of all files into the problem.
func (r *reader) hierarchy() {
	r.positions, r.placed = make(map[string]int, len(r.entries)), make([]placed, 0, len(r.entries))
	if r.elements(); !r.done() {
		r.arrange(r.placed)
		r.checkHosted()
	}
}

// elements places those of the file and of its parts. It returns the ones without a parent.
func (r *reader) elements() (tops []int) {
	own := make([]int, len(r.entries))
	for i, e := range r.entries {
		if r.done() {
			return nil
		}
		r.where = where{kind: "element", name: e.name}
		if part, isPart := r.parts[typed.Key(e.name)]; isPart {
			own[i] = r.hang(part, e)
		} else {
			own[i] = r.place(r.element(e.pair, e.fields))
		}
		if _, taken := r.positions[typed.Key(r.prefix+e.name)]; taken {
			r.fail(e.key, "a part has an element of this name; rename this one")
		}
		r.positions[typed.Key(r.prefix+e.name)] = own[i]
	}
	for i, e := range r.entries {
		at := &r.placed[own[i]]
		at.file, at.parent = r, e.fields.get("parent")
		if at.Parent = r.parent(e.name, at.parent); at.Parent < 0 {
			tops = append(tops, own[i])
		}
	}
	return tops
}

func (r *reader) place(e spec.Element) int {
	r.placed = append(r.placed, placed{Element: e})
	return len(r.placed) - 1
}

// checkHosted reports an Options.Element that the problem lacks.
func (r *reader) checkHosted() {
	hosted := r.options.Element
	if _, known := r.positions[typed.Key(hosted)]; known || hosted == "" {
		return
	}
	names := make([]string, len(r.placed))
	for i, e := range r.placed {
		names[i] = e.Name
	}
	const most = 10
	mend := "its elements are " + strings.Join(names[:min(most, len(names))], ", ")
	if len(names) > most {
		mend += ", …"
	}
	r.where = where{}
	r.failAt(position{}, "there is no element %s%s", typed.Quote(hosted), typed.Hint(hosted, names, mend))
}

// arrange stores the elements level by level, under one root. Siblings keep their order.
func (r *reader) arrange(all []placed) {
	var order []int // indices into all
	children := make([][]int, len(all))
	for i, e := range all {
		if e.Parent < 0 {
			order = append(order, i)
		} else {
			children[e.Parent] = append(children[e.Parent], i)
		}
	}
	sorted := make([]spec.Element, 0, len(all)+1)
	if len(order) > 1 {
		sorted = append(sorted, r.impliedRoot(r.positions))
	}
	top := len(sorted) - 1
	place := slices.Repeat([]int{-1}, len(all))
	for k := 0; k < len(order); k++ {
		e := all[order[k]].Element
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
		reportCycles(all, place)
	}
}

// parent returns the index of the element that n names, or -1.
func (r *reader) parent(element string, n *yaml.Node) int {
	if n == nil || r.done() {
		return -1
	}
	r.where = where{kind: "element", name: element}
	if n.Kind == yaml.SequenceNode {
		r.fail(n, "an element has one parent; elements are linked by the variables they share, whatever their parents")
		return -1
	}
	name, ok := r.label(n, "the parent")
	if i, known := r.positions[typed.Key(r.prefix+name)]; ok && known {
		return i
	}
	// A worker's own file may keep the name of a parent that it lacks, and may serve as a part.
	standsAlone := typed.Key(r.prefix+element) == typed.Key(r.options.Element) && r.user == nil || len(r.entries) == 1 && r.user != nil
	if ok && !standsAlone && !r.isLost(name) {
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
func reportCycles(all []placed, place []int) {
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
		r := all[i].file
		r.where = where{kind: "element", name: all[i].Name}
		r.fail(all[i].parent, "the parents form a cycle, %s -> %s; leave parent out of the top element",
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
			s := r.lookUp(base)
			s.file.where = where{}
			s.file.stop(s.key,
				"there are more than %d links; move the elements that share variables closer together", maxLinks)
			return counts
		}
	}
	slices.SortFunc(p.Links, func(a, b spec.Link) int { return cmp.Or(a.Child-b.Child, a.Variable-b.Variable) })
	return counts
}
