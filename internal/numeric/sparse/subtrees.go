package sparse

import "github.com/cascade/cascade/internal/numeric/cores"

// span is the positions from its first entry up to its second.
type span [2]int

// schedule parts the positions into subtrees of the elimination tree, which share no
// number and so can be worked on side by side, and the trunk above them. That changes no bit.
type schedule struct{ subtrees, trunk []span }

// newSchedule takes each position's parent, or -1.
func newSchedule(parent []int32) (s schedule) {
	n := len(parent)
	if n < cores.WorthSharing {
		return schedule{trunk: []span{{0, n}}}
	}
	// A position is low if those that feed it are few, and are the ones right before it.
	size, first, high := make([]int, n), make([]int, n), make([]bool, n)
	for k := range first {
		first[k] = k
	}
	for k, p := range parent {
		size[k]++
		high[k] = high[k] || size[k] > n/cores.Pieces || k-first[k]+1 != size[k]
		if p >= 0 {
			size[p], first[p], high[p] = size[p]+size[k], min(first[p], first[k]), high[p] || high[k]
		}
	}
	for k, p := range parent {
		if high[k] {
			s.trunk = extend(s.trunk, span{k, k + 1}, n)
		} else if p < 0 || high[p] {
			s.subtrees = extend(s.subtrees, span{first[k], k + 1}, n/cores.Pieces)
		}
	}
	return s
}

// extend joins next to the last span if they touch, and are together no longer than most.
func extend(spans []span, next span, most int) []span {
	if last := len(spans) - 1; last >= 0 && spans[last][1] == next[0] && next[1]-spans[last][0] <= most {
		spans[last][1] = next[1]
		return spans
	}
	return append(spans, next)
}

// onSubtrees calls do for each subtree, on all cores.
func (s schedule) onSubtrees(do func(span)) {
	cores.Each(len(s.subtrees), func(i int) { do(s.subtrees[i]) })
}

// SubtreeSizes counts, for each node, the nodes whose elimination feeds into it, itself included.
func (f *LDL) SubtreeSizes() []int32 {
	sizes := make([]int32, len(f.order))
	for k, v := range f.order {
		if sizes[v]++; f.columnStart[k] < f.columnStart[k+1] {
			parent := f.rowIndex[f.columnStart[k]]
			sizes[f.order[parent]] += sizes[v]
		}
	}
	return sizes
}
