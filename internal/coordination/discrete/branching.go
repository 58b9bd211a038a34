package discrete

import (
	"math"
	"slices"
)

// tree is a branch and bound over the choices. It says which solves it needs, and takes their outcomes.
// It dives from each node to its nearer child, so that a good design comes early, and
// takes up the lowest bound when a dive ends. A bound is a local optimum, so it is sure only in a convex problem.
type tree struct {
	Open   []*node // the lowest bound last
	Dives  []*node // these go first
	Costs  map[int]*pseudocost
	Budget int // of relaxations
}

// node is a part of the choices.
type node struct {
	Limits []limit
	Start  []float64
	Bound  float64 // on the objective to minimize

	Share  float64 // of the gap between two values, by which its last limit moved the design; negative for down
	Solved bool    // Start is its own relaxation's answer, so it only waits to be split
}

// pseudocost is the mean rise of the bound for a whole step of a variable, down and up.
type pseudocost struct{ Sum, Count [2]float64 }

// onValue is the share of a step within which a variable has taken an allowed value.
const onValue = 1e-5

func newTree(start []float64, limits []limit, budget int) *tree {
	return &tree{Dives: []*node{{Limits: limits, Start: start, Bound: math.Inf(-1)}}, Budget: budget}
}

// exhausted reports whether every choice has been ruled in or out.
func (t *tree) exhausted() bool { return len(t.Open)+len(t.Dives) == 0 }

// pop returns the next node that may beat the cutoff, or nil.
func (t *tree) pop(cutoff float64) *node {
	for t.Budget > 0 && len(t.Dives)+len(t.Open) > 0 {
		list := &t.Dives
		if len(t.Dives) == 0 {
			list = &t.Open
		}
		n := (*list)[len(*list)-1]
		if *list = (*list)[:len(*list)-1]; n.Bound < cutoff {
			return n
		}
	}
	return nil
}

func (t *tree) postpone(n *node) {
	at, _ := slices.BinarySearchFunc(t.Open, n.Bound, func(open *node, bound float64) int {
		if open.Bound >= bound {
			return -1
		}
		return 1
	})
	t.Open = slices.Insert(t.Open, at, n)
}

// learn notes what a node's last limit has cost.
func (t *tree) learn(n *node, bound float64) {
	if math.Abs(n.Share) < onValue || math.IsInf(n.Bound, 0) {
		return
	}
	v, side := n.Limits[len(n.Limits)-1].Variable, 0
	if n.Share > 0 {
		side = 1
	}
	if t.Costs == nil {
		t.Costs = map[int]*pseudocost{}
	}
	if t.Costs[v] == nil {
		t.Costs[v] = new(pseudocost)
	}
	t.Costs[v].Sum[side] += max(bound-n.Bound, 0) / math.Abs(n.Share)
	t.Costs[v].Count[side]++
}

// rates returns each variable's pseudocosts. One that has not been tried gets the highest, so that it will be.
func (t *tree) rates(variables []int) [][2]float64 {
	rates, highest := make([][2]float64, len(variables)), 0.0
	for i, v := range variables {
		for side := range 2 {
			if rates[i][side] = math.NaN(); t.Costs[v] != nil && t.Costs[v].Count[side] > 0 {
				rates[i][side] = t.Costs[v].Sum[side] / t.Costs[v].Count[side]
				highest = max(highest, rates[i][side])
			}
		}
	}
	const least = 1e-6 // of the highest, so that a free side does not hide the other
	for i := range rates {
		for side, rate := range rates[i] {
			if rates[i][side] = 1; rate >= 0 && highest > 0 {
				rates[i][side] = max(rate/highest, least)
			}
		}
	}
	return rates
}

// gap is the two allowed values between which a variable's range is split.
type gap struct {
	variable     int
	below, above float64
	share        float64 // of the way from below to above, at which the design lies
}

// gapAt returns the gap that holds x. At an allowed value, it takes the side with more room.
func (c *choices) gapAt(v int, x float64) gap {
	variable := &c.variables[v]
	x = min(max(x, variable.Lower), variable.Upper)
	below, above := variable.Around(x)
	if next := steps(variable, x); below == above && variable.Upper-x >= x-variable.Lower && x < variable.Upper {
		above = next[len(next)-1]
	} else if below == above {
		below = next[0]
	}
	return gap{v, below, above, (x - below) / (above - below)}
}

// split divides the choices of a node that has more than one. It prefers the variable whose
// two children should both rise the most, and else the one furthest from the nearest allowed design.
func (t *tree) split(n *node, c *choices) {
	free := slices.DeleteFunc(slices.Clone(c.used), func(v int) bool { return c.variables[v].Lower == c.variables[v].Upper })
	rounded, rates := c.round(n.Start), t.rates(free)
	var best gap
	var most [2]float64
	for i, v := range free {
		g := c.gapAt(v, n.Start[v])
		merit := [2]float64{0, math.Abs(n.Start[v]-rounded[v]) / (g.above - g.below)}
		if min(g.share, 1-g.share) > onValue {
			merit[0] = g.share * rates[i][0] * (1 - g.share) * rates[i][1]
		}
		if i == 0 || slices.Compare(merit[:], most[:]) > 0 {
			best, most = g, merit
		}
	}
	child := func(lower, upper, share float64) *node {
		return &node{Limits: append(slices.Clip(n.Limits), limit{best.variable, lower, upper}), Start: n.Start, Bound: n.Bound, Share: share}
	}
	near, far := child(math.Inf(-1), best.below, -best.share), child(best.above, math.Inf(1), 1-best.share)
	if best.share >= 0.5 {
		near, far = far, near
	}
	t.Dives = append(t.Dives, near)
	t.postpone(far)
}

// isAllowed reports whether a relaxed design has all but taken a choice.
func (c *choices) isAllowed(x []float64) bool {
	rounded := c.round(x)
	return !slices.ContainsFunc(c.used, func(v int) bool {
		if x[v] == rounded[v] || c.variables[v].Lower == c.variables[v].Upper {
			return false
		}
		g := c.gapAt(v, x[v])
		return math.Abs(x[v]-rounded[v]) > onValue*(g.above-g.below)
	})
}
