package sweep

import (
	"cmp"
	"math"
	"slices"
)

// curve is the front as far as it is known: designs of which none dominates
// another, by rising g. Lengths along it take both objectives as shares of their
// ranges, and a break in it has none.
type curve struct {
	points int     // that are wanted
	slack  float64 // the share of a step by which one may be out of place

	nodes   []*node
	shunned []float64 // limits at which no design was found
}

type node struct {
	*trade
	covers float64 // up to this limit on g, no design is better
	probed bool    // the far end of the stretch after it has been tried
}

const (
	// Objectives closer than this share of their range are equal, as far as solves can tell.
	equal = 1e-7
	// A design is at its limit within this share of the range.
	atLimit = 1e-3
	// A stretch is a jump of f if its width is below this share of its height squared.
	// A smooth front that ends upright has a width of about the height squared.
	upright = 1e-3
	// A break is closed in on to this share of the range.
	narrow = 2e-3
)

func (c *curve) ranges() (f, g float64) {
	if len(c.nodes) == 0 {
		return 0, 0
	}
	first, last := c.nodes[0], c.nodes[len(c.nodes)-1]
	return first.f - last.f, last.g - first.g
}

func (c *curve) hasConflict() bool {
	f, g := c.ranges()
	return len(c.nodes) > 1 && f > noConflict*math.Abs(c.nodes[0].f) && g > noConflict*math.Abs(c.nodes[0].g)
}

// breaksTie reports whether a design near an end gains more in the other objective than the front's curvature would explain.
func (c *curve) breaksTie(end, near *trade) bool {
	f, g := c.ranges()
	changeF, changeG := (near.f-end.f)/f, (near.g-end.g)/g
	gain, loss := -min(changeF, changeG), max(changeF, changeG)
	return gain > tieBreaking/10 && loss < gain*tieBreaking/10
}

// add reports whether the design is new to the front.
func (c *curve) add(t *trade) bool {
	f, g := c.ranges()
	noWorse := func(a, b *trade) bool { return a.f <= b.f+equal*f && a.g <= b.g+equal*g }
	if slices.ContainsFunc(c.nodes, func(n *node) bool { return noWorse(n.trade, t) }) {
		return false
	}
	c.nodes = append(slices.DeleteFunc(c.nodes, func(n *node) bool { return noWorse(t, n.trade) }), &node{trade: t, covers: t.g})
	slices.SortFunc(c.nodes, func(a, b *node) int { return cmp.Compare(a.g, b.g) })
	return true
}

func (c *curve) reaches(t *trade, limit float64) bool {
	_, g := c.ranges()
	return t.g >= limit-atLimit*g
}

// cover notes that the best design under a limit is known. The solves there may have passed it by their tolerance.
func (c *curve) cover(limit float64, solves []*trade) {
	for _, t := range solves {
		limit = max(limit, t.g)
	}
	for i, n := range slices.Backward(c.nodes) {
		if n.g <= limit {
			n.covers = max(n.covers, limit)
			if i > 0 && c.hasBreak(i) && slices.Contains(solves, n.trade) { // the break before a new lone design may span all of its stretch
				c.nodes[i-1].probed = false
			}
			return
		}
	}
}

// hasBreak reports whether the front stops for a while after node i.
func (c *curve) hasBreak(i int) bool { return !c.reaches(c.nodes[i].trade, c.nodes[i].covers) }

// positions returns each node's length along the curve.
func (c *curve) positions() []float64 {
	f, g := c.ranges()
	at := make([]float64, len(c.nodes))
	for i := 1; i < len(at); i++ {
		width, height := (c.nodes[i].g-c.nodes[i-1].covers)/g, (c.nodes[i-1].f-c.nodes[i].f)/f
		if at[i] = at[i-1]; width >= upright*height*height && (width > narrow || !c.hasBreak(i-1)) {
			at[i] += math.Hypot(width, height)
		}
	}
	return at
}

// breaksBetween reports whether the front stops or jumps between two of its values of g.
func (c *curve) breaksBetween(from, to float64) bool {
	at := c.positions()
	for i := 0; i+1 < len(at); i++ {
		if c.nodes[i].g >= from && c.nodes[i+1].g <= to && (c.hasBreak(i) || at[i] == at[i+1]) {
			return true
		}
	}
	return false
}

// stretchOf returns the node before a length.
func stretchOf(at []float64, length float64) int {
	i, _ := slices.BinarySearch(at, length)
	return min(max(i-1, 0), len(at)-2)
}

// gaps calls visit for each place that lacks a point, with its distance from the nearest in steps.
func (c *curve) gaps(at []float64, visit func(length, distance float64)) {
	step := at[len(at)-1] / float64(c.points-1)
	for k := 1; k < c.points-1; k++ {
		length := float64(k) * step
		i := stretchOf(at, length)
		if distance := min(length-at[i], at[i+1]-length) / step; distance > c.slack {
			visit(length, distance)
		}
	}
}

func (c *curve) inPlace() int {
	if len(c.nodes) < 2 {
		return len(c.nodes)
	}
	count := c.points
	c.gaps(c.positions(), func(float64, float64) { count-- })
	return count
}

// next returns the limit for the place furthest from any known design, and the designs on its two sides.
func (c *curve) next() (limit float64, near, far *trade, ok bool) {
	if len(c.nodes) < 2 {
		return 0, nil, nil, false
	}
	at, furthest := c.positions(), 0.0
	_, g := c.ranges()
	var before *node
	c.gaps(at, func(length, distance float64) {
		i := stretchOf(at, length)
		a, b, wanted := c.nodes[i], c.nodes[i+1], c.limitAt(at, i, length)
		if distance <= furthest || slices.ContainsFunc(c.shunned, func(x float64) bool { return math.Abs(x-wanted) < g/float64(4*c.points) }) {
			return
		}
		limit, near, far, furthest, before = wanted, a.trade, b.trade, distance, a
		if length-at[i] > at[i+1]-length || c.hasBreak(i) {
			near, far = far, near
		}
	})
	if before != nil {
		before.probed = before.probed || !c.reaches(before.trade, before.covers)
	}
	return limit, near, far, before != nil
}

// limitAt estimates g at a length within the stretch after node i.
func (c *curve) limitAt(at []float64, i int, length float64) float64 {
	a, b, span := c.nodes[i], c.nodes[i+1], at[i+1]-at[i]
	_, g := c.ranges()
	width, t := b.g-a.covers, (length-at[i])/span
	if c.hasBreak(i) && !a.probed { // one solve shows a break that spans the whole stretch
		return b.g - min(narrow*g, width)/2
	}
	// A parabola through a third node follows the bend, but must not leave the stretch.
	share, third := t, -1
	for _, k := range []int{i - 1, i + 2} {
		if k >= 0 && k < len(at) && at[k] != at[i] && at[k] != at[i+1] && !c.hasBreak(i) && !c.hasBreak(min(k, i+1)) &&
			(third < 0 || math.Abs(at[k]-length) < math.Abs(at[third]-length)) {
			third = k
		}
	}
	if third >= 0 {
		u := (at[third] - at[i]) / span
		bend := ((c.nodes[third].g-a.covers)/width - u) / (u * (u - 1))
		share += min(max(bend, -1), 1) * t * (t - 1)
	}
	return a.covers + share*width
}

// choose returns the designs nearest to the places, with both ends.
func (c *curve) choose() (chosen []*trade) {
	if len(c.nodes) > 1 && !c.hasConflict() {
		if f, _ := c.ranges(); f <= noConflict*math.Abs(c.nodes[0].f) {
			return []*trade{c.nodes[0].trade}
		}
		return []*trade{c.nodes[len(c.nodes)-1].trade}
	}
	at, spare := c.positions(), len(c.nodes)-c.points
	f, g := c.ranges()
	for i, breaks := 1, 0.0; i < len(at); i++ { // On a front of single designs, only the breaks tell them apart.
		breaks += equal * math.Hypot((c.nodes[i].f-c.nodes[i-1].f)/f, (c.nodes[i].g-c.nodes[i-1].g)/g)
		at[i] += breaks
	}
	for i, k := 0, 0; i < len(c.nodes); i, k = i+1, k+1 {
		length := at[len(at)-1] * float64(k) / float64(c.points-1)
		for ; k > 0 && spare > 0 && (k == c.points-1 || math.Abs(at[i+1]-length) < math.Abs(at[i]-length) || at[i+1] <= length); spare-- {
			i++
		}
		chosen = append(chosen, c.nodes[i].trade)
	}
	return chosen
}
