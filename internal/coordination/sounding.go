package coordination

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/element"
)

// A variable that lies near zero, on flat ground, has no size of its own, so no
// move is known to be short or long for it. A sounding moves it alone, by ever
// larger factors, until the Lagrangian clearly rises. That finds its size, and any
// way down that derivatives cannot see, as that of x³ at 0.

// sounding is the state of that search.
type sounding struct {
	Design, Multipliers []float64
	Levels              []float64 // each element's share of the Lagrangian at the design
	Clearly             float64   // a rise that ends a line
	Lines               []line
	Rungs               int
}

// line is one variable's way, up or down.
type line struct {
	Variable int
	Users    []int   // the elements that hold it
	Move     float64 // the next, or the one that ended it
	Rose     bool    // it has ended, and not at a bound
	Ended    bool

	BestMove, BestRise float64
}

const (
	// A line grows by rungFactor, for at most mostRungs. Together they span 18 decades.
	rungFactor, mostRungs = 10, 18
	// mostSounded limits the cost where a whole face of the bounds is flat.
	mostSounded = 12
)

// beginSounding reports whether there is anything to sound among the loose variables.
func (m *Machine) beginSounding(a assessment, loose []int, variation float64) bool {
	const firstShare, firstMove, clearRise = 0.05, 1e-6, 1e-3
	s := &sounding{Design: a.point.X, Multipliers: a.multipliers, Clearly: clearRise * max(math.Abs(a.point.Objective), variation)}
	// Those nearest to zero have the least size of their own.
	slices.SortStableFunc(loose, func(v, w int) int {
		return cmp.Compare(math.Abs(s.Design[v])/m.Scales.Typical[v], math.Abs(s.Design[w])/m.Scales.Typical[w])
	})
	for _, v := range loose {
		x, size := s.Design[v], max(m.Scales.Typical[v], m.Attempts.Sizes[v])
		if len(s.Lines) < 2*mostSounded {
			move := max(firstShare*math.Abs(x), firstMove*min(size, 1))
			users := m.users(v)
			s.Lines = append(s.Lines,
				line{Variable: v, Users: users, Move: move, Ended: x == m.whole.Upper[v]},
				line{Variable: v, Users: users, Move: -move, Ended: x == m.whole.Lower[v]})
		}
	}
	for i, point := range a.points {
		s.Levels = append(s.Levels, m.level(i, point, s.Multipliers))
	}
	m.Attempts.Sounding, m.Phase = s, soundingOut
	m.Pending = m.soundingRound()
	return len(m.Pending.Tasks) > 0
}

func (b *board) level(i int, point *element.Point, multipliers []float64) float64 {
	return point.Objective + floats.Dot(point.Constraints, b.parts[i].ownRows(multipliers))
}

// users lists the elements that hold a variable.
func (h *hierarchy) users(variable int) []int {
	var users []int
	for c, held := range h.copies {
		if p := &h.parts[held.owner]; held.variable == variable && c >= p.first && c < p.first+len(p.Variables) {
			users = append(users, held.owner)
		}
	}
	return users
}

func (m *Machine) soundingRound() round {
	var next round
	s := m.Attempts.Sounding
	x := slices.Clone(s.Design)
	for _, l := range s.Lines {
		if l.Ended {
			continue
		}
		x[l.Variable] = m.whole.Clamp(l.Variable, x[l.Variable]+l.Move)
		for _, i := range l.Users {
			request := element.Request{Start: m.ofPart(i, x), Scale: m.ofPart(i, m.Scales.Current), Tolerance: m.Tolerance}
			next.Tasks = append(next.Tasks, Task{Element: i, Request: request})
		}
		x[l.Variable] = s.Design[l.Variable]
	}
	return next
}

// sound takes the replies to soundingRound, and reports whether the sounding has ended.
func (m *Machine) sound(replies []*element.Reply) bool {
	s := m.Attempts.Sounding
	s.Rungs++
	for n := range s.Lines {
		l := &s.Lines[n]
		if l.Ended {
			continue
		}
		rise := 0.0
		for _, i := range l.Users {
			if rise += m.level(i, replies[0].Point, s.Multipliers) - s.Levels[i]; replies[0].Outcome == element.Unusable {
				rise = math.Inf(1)
			}
			replies = replies[1:]
		}
		if rise < l.BestRise {
			l.BestMove, l.BestRise = l.Move, rise
		}
		to := s.Design[l.Variable] + l.Move
		l.Rose = rise > l.BestRise+s.Clearly
		if l.Ended = l.Rose || m.whole.Clamp(l.Variable, to) != to || s.Rungs >= mostRungs; !l.Ended {
			l.Move *= rungFactor
		}
	}
	m.Pending = m.soundingRound()
	return len(m.Pending.Tasks) == 0
}

// takeSounding notes the sizes that were found, and the lowest point if it is clearly lower.
func (m *Machine) takeSounding() {
	all, s := &m.Attempts, m.Attempts.Sounding
	all.Sounding, all.Lead = nil, nil
	lowest := -m.Tolerance * math.Abs(all.Best.Objective)
	for n, l := range s.Lines {
		if other := s.Lines[n^1]; l.Rose && s.Clearly > 0 && (!other.Rose || math.Abs(l.Move) <= math.Abs(other.Move)) {
			all.Sizes[l.Variable] = max(all.Sizes[l.Variable], math.Abs(l.Move))
		}
		if l.BestRise < lowest {
			lowest, all.Lead = l.BestRise, slices.Clone(s.Design)
			all.Lead[l.Variable] = m.whole.Clamp(l.Variable, s.Design[l.Variable]+l.BestMove)
		}
	}
}
