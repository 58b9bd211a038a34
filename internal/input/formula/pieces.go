package formula

// The limits on splitting one formula. A sum of n kinks has 2ⁿ pieces.
const (
	maxSumPieces = 64
	maxSplitWork = 100_000
)

// Pieces returns formulas whose largest is x, with as few kinks as it can. So
// x <= 0 holds where all pieces do, and a solver need never meet the kinks of
// max, min and abs. A formula that cannot be split is its own only piece.
func (b *Builder) Pieces(x Node) []Node {
	if !b.nodes[x].kinked || b.Room(0) != nil {
		return []Node{x}
	}
	s := splitter{Builder: b}
	before := len(b.nodes)
	pieces := s.split(nil, x, 1)
	b.work += len(b.nodes) - before
	if len(pieces) == 1 || s.work > maxSplitWork || b.Room(0) != nil {
		b.nodes = b.nodes[:before]
		return []Node{x}
	}
	return pieces
}

// hasKink reports whether o(x, y) has a kink that Pieces may reach.
func (b *Builder) hasKink(o op, x, y Node) bool {
	switch o {
	case opMax, opMin, opAbs:
		return true
	case opAdd, opSub, opMul, opDiv, opNeg, opCopy:
		return b.nodes[x].kinked || b.nodes[y].kinked
	default:
		return false
	}
}

type splitter struct {
	*Builder
	work int
}

// split appends the pieces of factor·x.
func (s *splitter) split(pieces []Node, x Node, factor float64) []Node {
	if s.work++; s.work > maxSplitWork {
		return append(pieces, x)
	}
	n := s.nodes[x]
	if !n.kinked {
		return append(pieces, s.times(factor, x))
	}
	u, aFixed := s.ConstantValue(n.a)
	v, bFixed := s.ConstantValue(n.b)
	switch {
	case n.op == opMax && factor > 0, n.op == opMin && factor < 0:
		return s.split(s.split(pieces, n.a, factor), n.b, factor)
	case n.op == opAbs && factor > 0:
		return s.split(s.split(pieces, n.a, factor), n.a, -factor)
	case n.op == opCopy:
		return s.split(pieces, n.a, factor)
	case n.op == opNeg:
		return s.split(pieces, n.a, -factor)
	case n.op == opMul && aFixed:
		return s.split(pieces, n.b, factor*u)
	case n.op == opMul && bFixed:
		return s.split(pieces, n.a, factor*v)
	case n.op == opDiv && bFixed && v != 0:
		return s.split(pieces, n.a, factor/v)
	case n.op == opAdd || n.op == opSub:
		if sums, ok := s.splitSum(pieces, n, factor); ok {
			return sums
		}
	}
	return append(pieces, s.times(factor, x))
}

func (s *splitter) times(factor float64, x Node) Node {
	if factor == 1 {
		return x
	}
	return s.apply(opMul, s.Constant(factor), x)
}

func (s *splitter) splitSum(pieces []Node, n node, factor float64) ([]Node, bool) {
	left := s.split(nil, n.a, factor)
	if n.op == opSub {
		factor = -factor
	}
	right := s.split(nil, n.b, factor)
	count := len(left) * len(right)
	if min(len(left), len(right)) > 1 && count > maxSumPieces {
		s.work += maxSplitWork // half a split would only add constraints
	}
	if s.work += count; s.work > maxSplitWork {
		return nil, false
	}
	for _, l := range left {
		for _, r := range right {
			pieces = append(pieces, s.apply(opAdd, l, r))
		}
	}
	return pieces, true
}
