package sparse

import (
	"cmp"
	"slices"
)

// hubDegree is the degree above which a node is simply eliminated last.
// Tracking its neighbours would cost time quadratic in their number.
const hubDegree = 100

// eliminationOrder returns an order that keeps the factor sparse: the nodes
// marked early, then the others by minimum degree, then the hubs.
func eliminationOrder(n int, p Pattern, early []bool) []int {
	g := graph{neighbours: neighbours(n, p), gone: make([]bool, n), mark: make([]int, n)}
	var hubs []int
	for v, list := range g.neighbours {
		if len(list) > hubDegree {
			hubs = append(hubs, v)
			g.gone[v] = true
		}
	}
	slices.SortStableFunc(hubs, func(a, b int) int {
		return cmp.Compare(len(g.neighbours[a]), len(g.neighbours[b]))
	})

	order := make([]int, 0, n)
	for v := range n {
		if early[v] && !g.gone[v] {
			g.eliminate(v)
			order = append(order, v)
		}
	}

	// A node is queued again whenever its degree changes; stale entries are skipped.
	var byDegree [][]int
	lowest := 0
	enqueue := func(v int) {
		if g.gone[v] {
			return
		}
		degree := len(g.neighbours[v])
		for len(byDegree) <= degree {
			byDegree = append(byDegree, nil)
		}
		byDegree[degree] = append(byDegree[degree], v)
		lowest = min(lowest, degree)
	}
	for v := range n {
		enqueue(v)
	}
	for lowest < len(byDegree) {
		queue := byDegree[lowest]
		if len(queue) == 0 {
			lowest++
			continue
		}
		v := queue[len(queue)-1]
		byDegree[lowest] = queue[:len(queue)-1]
		if g.gone[v] || len(g.neighbours[v]) != lowest {
			continue
		}
		g.eliminate(v)
		order = append(order, v)
		for _, u := range g.neighbours[v] {
			enqueue(u)
		}
	}
	return g.postorder(append(order, hubs...), len(order))
}

// postorder puts each node right after those that feed into it. That changes no
// pivot, and keeps the work on one subtree in the cache. The first nodes of the
// order were eliminated, and still list the neighbours that they had then.
func (g *graph) postorder(order []int, eliminated int) []int {
	position, size, parent := g.mark, make([]int, len(order)), make([]int, eliminated)
	for k, v := range order {
		position[v] = k
	}
	for k, v := range order[:eliminated] {
		parent[k] = len(order)
		for _, u := range g.neighbours[v] {
			parent[k] = min(parent[k], position[u])
		}
		if size[k]++; parent[k] < eliminated {
			size[parent[k]] += size[k]
		}
	}
	// Each subtree takes the last free places in its parent's span.
	sorted, end, free := slices.Clone(order), make([]int, eliminated), eliminated
	for k := eliminated - 1; k >= 0; k-- {
		span := &free
		if parent[k] < eliminated {
			span = &end[parent[k]]
		}
		end[k] = *span - 1
		sorted[end[k]] = order[k]
		*span -= size[k]
	}
	return sorted
}

type graph struct {
	neighbours [][]int
	gone       []bool // eliminated, or a hub
	mark       []int
	stamp      int
}

// eliminate removes v and joins its neighbours to each other.
func (g *graph) eliminate(v int) {
	g.gone[v] = true
	for _, u := range g.neighbours[v] {
		if g.gone[u] {
			continue
		}
		g.stamp++
		g.mark[u] = g.stamp
		kept := g.neighbours[u][:0]
		for _, w := range g.neighbours[u] {
			if w != v {
				g.mark[w] = g.stamp
				kept = append(kept, w)
			}
		}
		for _, w := range g.neighbours[v] {
			if g.mark[w] != g.stamp {
				kept = append(kept, w)
			}
		}
		g.neighbours[u] = kept
	}
}

// neighbours lists each node's distinct neighbours in a symmetric pattern.
func neighbours(n int, p Pattern) [][]int {
	degree := make([]int, n)
	for k, i := range p.Rows {
		degree[i]++
		degree[p.Cols[k]]++
	}
	lists := make([][]int, n)
	free := make([]int, 2*p.Len())
	for v, d := range degree {
		lists[v], free = free[:0:d], free[d:]
	}
	for k, i := range p.Rows {
		if j := p.Cols[k]; i != j {
			lists[i] = append(lists[i], j)
			lists[j] = append(lists[j], i)
		}
	}
	for v := range lists {
		slices.Sort(lists[v])
		lists[v] = slices.Compact(lists[v])
	}
	return lists
}
