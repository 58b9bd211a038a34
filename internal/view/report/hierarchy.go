package report

import (
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// hierarchy is the tree of elements: boxes and edges while those can be read,
// and nested bands beyond that.
type hierarchy struct {
	Drawing     template.HTML
	Levels      int
	Wide, Bands bool
	Violated    bool
}

// node is an element placed in the tree. It covers the leaves first to first+leaves.
type node struct {
	*elementRow
	parent        *node
	children      []*node
	links         []string // the variables on the edge from its parent
	violated      bool
	implied       bool
	level         int
	first, leaves int
}

func (n *node) class() string {
	switch {
	case n.violated:
		return "bad"
	case n.Slowest:
		return "hot"
	}
	return ""
}

func (n *node) cost() string {
	if n.implied {
		return "implied"
	}
	return page.Counted(n.Evaluations, "evaluation")
}

func (n *node) note() string {
	note := fmt.Sprintf("%s: %s, %s", n.Name, n.cost(), page.Duration(n.Seconds))
	if len(n.links) > 0 {
		note += "; linked by " + page.Shorten(strings.Join(n.links, ", "), 200)
	}
	return note
}

// layOut returns the nodes, parents first. Several elements without a parent
// hang under an implied root, which the result does not list.
func layOut(r *coordinator.Result, elements []*elementRow) (nodes []*node, leaves, levels int) {
	elements = slices.SortedFunc(slices.Values(elements), func(a, b *elementRow) int { return review.CompareNames(a.Name, b.Name) })
	byName := map[string]*node{}
	for _, e := range elements {
		n := &node{elementRow: e}
		for _, c := range e.Constraints {
			n.violated = n.violated || review.StateOf(c, r) == review.Violated
		}
		byName[e.Name] = n
	}
	for _, link := range r.Links {
		if child := byName[link.Child]; child != nil {
			child.links = append(child.links, link.Variable)
		}
	}
	var tops []*node
	for _, e := range elements {
		n := byName[e.Name]
		if n.parent = byName[e.Parent]; n.parent == nil || e.Parent == "" {
			n.parent, tops = nil, append(tops, n)
		} else {
			n.parent.children = append(n.parent.children, n)
		}
	}
	if len(tops) > 1 {
		root := &node{elementRow: &elementRow{Name: "root"}, children: tops, implied: true}
		for _, top := range tops {
			top.parent = root
		}
		tops = []*node{root}
	}
	var place func(n *node, level int)
	place = func(n *node, level int) {
		nodes = append(nodes, n)
		n.level, n.first, levels = level, leaves, max(levels, level+1)
		for _, child := range n.children {
			place(child, level+1)
		}
		if len(n.children) == 0 {
			leaves++
		}
		n.leaves = leaves - n.first
	}
	for _, top := range tops {
		place(top, 0)
	}
	return nodes, leaves, levels
}

func drawHierarchy(r *coordinator.Result, elements []*elementRow) hierarchy {
	nodes, leaves, levels := layOut(r, elements)
	h := hierarchy{Levels: levels, Bands: leaves > 8 || levels > 7}
	h.Wide = h.Bands || leaves > 4
	h.Violated = slices.ContainsFunc(nodes, func(n *node) bool { return n.violated })
	switch {
	case len(nodes) == 0:
	case h.Bands:
		h.Drawing = drawBands(nodes, leaves, levels)
	default:
		h.Drawing = drawBoxes(nodes, leaves, levels)
	}
	return h
}

func drawBoxes(nodes []*node, leaves, levels int) template.HTML {
	const height, drop = 44.0, 100.0
	pitch := 136.0
	if leaves <= 2 {
		pitch = 220
	}
	width := min(pitch-10, 160)
	middle := func(n *node) float64 { return pitch * (float64(n.first) + float64(n.leaves)/2) }
	top := func(n *node) float64 { return 2 + drop*float64(n.level) }

	var m page.Markup
	m.Begin(pitch*float64(leaves), drop*float64(levels-1)+height+4, "The hierarchy of elements")
	for _, n := range nodes {
		x, y := middle(n), top(n)
		if n.parent != nil {
			m.Add(`<path class="edge" d="M%g %gv18H%gV%g"/>`, middle(n.parent), top(n.parent)+height, x, y)
		}
		m.Add(`<g><title>%s</title><rect class="box %s" x="%g" y="%g" width="%g" height="%g" rx="6"/>`, n.note(), n.class(), x-width/2, y, width, height)
		m.Text(x, y+19, "name middle", page.Shorten(n.Name, int(width/7.5)))
		m.Text(x, y+35, "middle", n.cost())
		m.Text(x, y-15, "halo middle", listWithin(n.links, int(pitch/6.5)))
		m.Add(`</g>`)
	}
	m.Add(`</svg>`)
	return m.HTML()
}

// listWithin names as many as fit in room characters, and counts the others.
func listWithin(names []string, room int) string {
	for n := min(len(names), room); n > 0; n-- {
		list := strings.Join(names[:n], ", ")
		if n < len(names) {
			list += fmt.Sprintf(" +%d", len(names)-n)
		}
		if len([]rune(list)) <= room {
			return list
		}
	}
	if len(names) > 1 {
		return page.Counted(len(names), "link")
	}
	return page.Shorten(strings.Join(names, ""), room)
}

// drawBands sets each element below its parent, as wide as its share of the leaves.
func drawBands(nodes []*node, leaves, levels int) template.HTML {
	const width = 1100.0
	pitch := min(28, 400/float64(levels))
	var m page.Markup
	draw := func(n *node, least float64) {
		x, y := width*float64(n.first)/float64(leaves), pitch*float64(n.level)
		w, h := width*float64(n.leaves)/float64(leaves), pitch
		if w > 4 {
			w--
		}
		if h > 4 {
			h--
		}
		opacity := 15 + int(0.4*n.Bar)
		if n.class() != "" {
			opacity = 65
		}
		m.Add(`<rect class="block %s" x="%g" y="%g" width="%g" height="%g" opacity=".%d"><title>%s</title></rect>`,
			n.class(), min(x, width-least), y, max(w, least), max(h, least), opacity, n.note())
		if room := int(w / 7.5); room >= min(len(n.Name)+1, 8) && h >= 14 {
			m.Text(x+w/2, y+h/2+4, "name middle", page.Shorten(n.Name, room))
		}
	}
	m.Begin(width, pitch*float64(levels)+3, "The hierarchy of elements")
	// One band to a pixel is enough, and those that need attention go on top.
	for _, marked := range []bool{false, true} {
		taken := map[[2]int]bool{}
		for _, n := range nodes {
			pixel := [2]int{int(width) * n.first / leaves, int(pitch * float64(n.level))}
			if (n.class() != "") != marked || taken[pixel] {
				continue
			}
			taken[pixel] = true
			if marked {
				draw(n, 3)
			} else {
				draw(n, 1)
			}
		}
	}
	m.Add(`</svg>`)
	return m.HTML()
}
