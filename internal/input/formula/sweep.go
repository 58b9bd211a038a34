package formula

import (
	"cmp"
	"slices"

	"github.com/cascade/cascade/internal/numeric/sparse"
)

// sweep runs the chain rule backwards over a program's steps, on slots rather
// than on numbers, and records the products that it would form.
//
// Terms wait in numbered lists until all of a list's terms are known. Then those
// with the same key are summed.
type sweep struct {
	budget, terms int

	heads   []int32 // each list's last term in pool; 0 for none
	pool    []term
	free    int32   // a list of the pool's unused terms
	places  []int32 // for each key, 1 + its index in totals
	totals  []total
	curved  []bool // for each slot: it is not linear in the inputs
	next    slot   // the next unused sum
	product []product
	pattern sparse.Pattern
	entries []slot

	// shortcuts holds the gradients of shared steps that are much shorter than their formulas.
	shortcuts map[slot][]total
}

// term is the product a*b, waiting to be added under key.
type term struct {
	key  int32
	a, b slot
	next int32
}

// total is where the sum of a key's terms is found.
type total struct {
	key   int32
	at    slot
	count int32
}

// none marks a partial derivative that is always zero.
const none slot = -1

// local holds the slots of a step's operands and of its partial derivatives.
type local struct {
	operand [2]slot
	first   [2]slot
	second  [2]slot // ∂aa and ∂bb
	mixed   slot
}

func (p *Program) local(s step) local {
	l := local{operand: [2]slot{s.a, s.b}, first: [2]slot{s.d, none}, second: [2]slot{none, none}, mixed: none}
	switch s.op {
	case opAdd:
		l.first = [2]slot{one, one}
	case opSub:
		l.first = [2]slot{one, minusOne}
	case opMul:
		l.first, l.mixed = [2]slot{s.b, s.a}, one
	case opDiv:
		l.first[1], l.mixed, l.second[1] = s.d+1, s.d+2, s.d+3
	case opPow:
		l.first[1], l.mixed, l.second = s.d+1, s.d+2, [2]slot{s.d + 4, s.d + 3}
	case opMin, opMax:
		l.first[1] = s.d + 1
	case opCopy:
		l.first[0] = one
	case opNeg:
		l.first[0] = minusOne
	case opSquare:
		l.second[0] = two
	case opAbs:
	default:
		l.second[0] = s.d + 1
	}
	for k, operand := range l.operand {
		if operand < p.firstInput() {
			l.first[k], l.second[k], l.mixed = none, none, none
		}
	}
	return l
}

// jacobian carries each output's derivative from step to operand, down to the inputs.
//
// A step that many outputs share is not passed on for each of them. It gets a
// row of its own, which is added to theirs at the end.
func (s *sweep) jacobian(p *Program) bool {
	const many = 8
	type shared struct {
		step  slot
		users []total
		size  int // the steps that its row passes through
	}
	var rows []shared

	// Lists below n belong to slots, and are keyed by row. The others are the rows, keyed by input.
	n := p.firstWeight()
	firstShared := n + int32(len(p.outputs))
	s.terms, s.shortcuts = 0, nil
	s.next, s.product = p.firstSum, s.product[:0]
	s.begin(int(firstShared))
	for k, out := range p.outputs {
		s.add(out, n+int32(k), one, one)
	}
	for i := n - 1; i >= p.firstStep() && s.within(); i-- {
		users := s.take(i)
		if len(users) > many {
			row := int32(len(s.heads))
			s.heads, s.places = append(s.heads, 0), append(s.places, 0)
			rows = append(rows, shared{step: i, users: slices.Clone(users)})
			users = append(users[:0], total{key: row, at: one})
		}
		l := p.local(p.steps[i-p.firstStep()])
		for _, user := range users {
			if user.key >= firstShared {
				rows[user.key-firstShared].size++
			}
			s.add(l.operand[0], user.key, user.at, l.first[0])
			s.add(l.operand[1], user.key, user.at, l.first[1])
		}
	}
	for i := p.firstInput(); i < p.firstStep(); i++ {
		for _, user := range s.take(i) {
			s.add(user.key, i, user.at, one)
		}
	}
	for k, r := range slices.Backward(rows) {
		gradient := s.take(firstShared + int32(k))
		for _, entry := range gradient {
			for _, user := range r.users {
				if !s.within() {
					return false
				}
				s.add(user.key, entry.key, user.at, entry.at)
			}
		}
		if r.size > many*len(gradient) {
			if s.shortcuts == nil {
				s.shortcuts = map[slot][]total{}
			}
			s.shortcuts[r.step] = slices.Clone(gradient)
		}
	}
	return s.finish(p, &p.jacobian, n, len(p.outputs))
}

// hessian pushes edges. An edge joins two slots and holds the second derivative
// of the weighted sum by the two. Each step hands its edges on to its operands
// and creates those of its own curvature, until only edges between inputs remain.
func (s *sweep) hessian(p *Program) bool {
	// An edge waits in the list of its later slot, keyed by the earlier one.
	// The key adjoint, which is no varying slot, is the first derivative.
	const adjoint = 0

	// Shortcuts are sums of the Jacobian, so its products must then be formed first.
	if s.shortcuts == nil {
		s.next, s.product = p.firstSum, s.product[:0]
	}
	n := p.firstWeight()
	s.begin(int(n))
	s.curved = zeroed(s.curved, int(n))
	for i, st := range p.steps {
		l := p.local(st)
		s.curved[p.firstStep()+slot(i)] = s.curved[st.a] || s.curved[st.b] ||
			l.mixed != none || l.second != [2]slot{none, none}
	}
	for k, out := range p.outputs {
		if s.curved[out] {
			s.add(out, adjoint, n+slot(k), one)
		}
	}
	pair := make([]total, 2)
	for i := n - 1; i >= p.firstStep() && s.within(); i-- {
		l := p.local(p.steps[i-p.firstStep()])
		gradient, short := s.shortcuts[i]
		if !short {
			gradient = pair[:0]
			for k, d := range l.first {
				if d != none {
					gradient = append(gradient, total{key: l.operand[k], at: d})
				}
			}
		}
		for _, w := range s.take(i) {
			if w.key != adjoint {
				s.push(i, w, gradient)
				continue
			}
			for k, u := range l.operand {
				if s.curved[u] {
					s.add(u, adjoint, w.at, l.first[k])
				}
				s.edge(u, u, w.at, l.second[k])
			}
			s.edge(l.operand[0], l.operand[1], w.at, l.mixed)
		}
	}
	return s.finish(p, &p.hessian, p.firstInput(), p.inputs)
}

func (s *sweep) edge(i, j, a, b slot) { s.add(max(i, j), min(i, j), a, b) }

// push hands the edge w of step i on to the slots in i's gradient.
func (s *sweep) push(i slot, w total, gradient []total) {
	for k, g := range gradient {
		switch {
		case !s.within():
			return
		case w.key == i:
			wg := s.multiply(w.at, g.at)
			for _, other := range gradient[k:] {
				s.edge(g.key, other.key, wg, other.at)
			}
		case w.key == g.key: // the edge stands for both (i, g) and (g, i)
			s.edge(g.key, g.key, s.multiply(w.at, g.at), two)
		default:
			s.edge(g.key, w.key, w.at, g.at)
		}
	}
}

func (s *sweep) begin(lists int) {
	s.heads, s.places = zeroed(s.heads, lists), zeroed(s.places, lists)
	s.pool, s.free = append(s.pool[:0], term{}), 0
	s.entries = s.entries[:0]
	s.pattern = sparse.Pattern{Rows: s.pattern.Rows[:0], Cols: s.pattern.Cols[:0]}
}

func (s *sweep) within() bool { return s.terms <= s.budget }

// finish stores the lists from first on as the rows of d.
func (s *sweep) finish(p *Program, d *derivative, first int32, rows int) bool {
	if !s.within() {
		return false
	}
	for row := range rows {
		totals := s.take(first + int32(row))
		slices.SortFunc(totals, func(a, b total) int { return cmp.Compare(a.key, b.key) })
		for _, t := range totals {
			s.pattern.Add(row, int(t.key-p.firstInput()))
			s.entries = append(s.entries, t.at)
		}
	}
	*d = derivative{
		pattern:  sparse.Pattern{Rows: exact(s.pattern.Rows), Cols: exact(s.pattern.Cols)},
		products: exact(s.product),
		entries:  exact(s.entries),
		end:      s.next,
	}
	return true
}

// add puts a*b in a list, unless b is none or the budget is spent.
func (s *sweep) add(list, key int32, a, b slot) {
	if b == none || !s.within() {
		return
	}
	s.terms++
	at := s.free
	if at == 0 {
		at = int32(len(s.pool))
		s.pool = append(s.pool, term{})
	}
	s.free = s.pool[at].next
	s.pool[at] = term{key, a, b, s.heads[list]}
	s.heads[list] = at
}

// take empties a list and sums it by key. The result is valid until the next call.
func (s *sweep) take(list int32) []total {
	s.totals = s.totals[:0]
	for at := s.heads[list]; at != 0; at = s.pool[at].next {
		key := s.pool[at].key
		if s.places[key] == 0 {
			s.totals = append(s.totals, total{key: key, at: none})
			s.places[key] = int32(len(s.totals))
		}
		s.totals[s.places[key]-1].count++
	}
	for at := s.heads[list]; at != 0; {
		t := s.pool[at]
		if sum := &s.totals[s.places[t.key]-1]; sum.count == 1 {
			sum.at = s.multiply(t.a, t.b)
		} else {
			if sum.at == none {
				sum.at = s.next
				s.next++
			}
			s.product = append(s.product, product{sum.at, t.a, t.b})
		}
		s.pool[at].next, s.free = s.free, at
		at = t.next
	}
	s.heads[list] = 0
	for _, t := range s.totals {
		s.places[t.key] = 0
	}
	return s.totals
}

// multiply returns a slot that holds a*b.
func (s *sweep) multiply(a, b slot) slot {
	switch {
	case a == one:
		return b
	case b == one:
		return a
	}
	s.product = append(s.product, product{s.next, a, b})
	s.next++
	return s.next - 1
}
