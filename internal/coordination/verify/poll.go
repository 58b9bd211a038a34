package verify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// A variable that lies near zero, on flat ground, has no scale of its own, so no
// move is known to be short or long for it. A poll moves it alone, by ever
// larger factors, until the Lagrangian clearly rises. That finds its scale, and any
// way down that derivatives cannot see, as that of x³ at 0.

// poll is the state of that search.
type poll struct {
	Design, Multipliers []float64
	Levels              []float64 // each element's share of the Lagrangian at the design
	Clearly             float64   // a rise that ends a line
	Lines               []line
	Expansions          int `stored:"Rungs"`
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
	expansion, mostExpansions = 10, 18
	// mostPolled limits the cost where a whole face of the bounds is flat.
	mostPolled = 12
)

// beginPoll reports whether there is anything to sound among the loose variables.
func (m *Solve) beginPoll(a coordination.Assessment, loose []int, variation float64) bool {
	const firstShare, firstMove, clearRise = 0.05, 1e-6, 1e-3
	s := &poll{Design: a.Point.X, Multipliers: a.Multipliers, Clearly: clearRise * max(math.Abs(a.Point.Objective), variation)}
	// Those nearest to zero have the least scale of their own.
	slices.SortStableFunc(loose, func(v, w int) int {
		return cmp.Compare(math.Abs(s.Design[v])/m.Scales.Typical[v], math.Abs(s.Design[w])/m.Scales.Typical[w])
	})
	for _, v := range loose {
		x, size := s.Design[v], max(m.Scales.Typical[v], m.Restarts.Scales[v])
		if len(s.Lines) < 2*mostPolled {
			move := max(firstShare*math.Abs(x), firstMove*min(size, 1))
			users := m.Users(v)
			s.Lines = append(s.Lines,
				line{Variable: v, Users: users, Move: move, Ended: x == m.Whole.Upper[v]},
				line{Variable: v, Users: users, Move: -move, Ended: x == m.Whole.Lower[v]})
		}
	}
	for i, point := range a.Points {
		s.Levels = append(s.Levels, m.level(i, point, s.Multipliers))
	}
	m.Restarts.Poll, m.Phase = s, coordination.Polling
	m.Pending = m.pollRound()
	m.Trace.Note(pollsVariables, "", coordination.Given("variables", float64(len(s.Lines)/2)))
	return len(m.Pending.Tasks) > 0
}

func (m *Solve) level(i int, point *element.Point, multipliers []float64) float64 {
	return point.Objective + floats.Dot(point.Constraints, m.Parts[i].OwnRows(multipliers))
}

func (m *Solve) pollRound() coordination.Round {
	var next coordination.Round
	s := m.Restarts.Poll
	x := slices.Clone(s.Design)
	for _, l := range s.Lines {
		if l.Ended {
			continue
		}
		x[l.Variable] = m.Whole.Clamp(l.Variable, x[l.Variable]+l.Move)
		for _, i := range l.Users {
			request := element.Request{Start: m.OfPart(i, x), Scale: m.OfPart(i, m.Scales.Current), Tolerance: m.Tolerance}
			next.Tasks = append(next.Tasks, coordination.Task{Element: i, Request: request})
		}
		x[l.Variable] = s.Design[l.Variable]
	}
	return next
}

// poll takes the replies to pollRound, and reports whether the poll has ended.
func (m *Solve) poll(replies []*element.Reply) bool {
	s := m.Restarts.Poll
	s.Expansions++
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
		if l.Ended = l.Rose || m.Whole.Clamp(l.Variable, to) != to || s.Expansions >= mostExpansions; !l.Ended {
			l.Move *= expansion
		}
	}
	m.Pending = m.pollRound()
	return len(m.Pending.Tasks) == 0
}

// takePoll notes the scales that were found, and the lowest point if it is clearly lower.
func (m *Solve) takePoll() {
	all, s := &m.Restarts, m.Restarts.Poll
	all.Poll, all.Lead = nil, nil
	lowest := -m.Tolerance * math.Abs(all.Best.Objective)
	for n, l := range s.Lines {
		if other := s.Lines[n^1]; l.Rose && s.Clearly > 0 && (!other.Rose || math.Abs(l.Move) <= math.Abs(other.Move)) {
			all.Scales[l.Variable] = max(all.Scales[l.Variable], math.Abs(l.Move))
		}
		if l.BestRise < lowest {
			lowest, all.Lead = l.BestRise, slices.Clone(s.Design)
			all.Lead[l.Variable] = m.Whole.Clamp(l.Variable, s.Design[l.Variable]+l.BestMove)
		}
	}
}
