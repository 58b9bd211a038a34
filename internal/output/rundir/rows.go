package rundir

import (
	"math"
	"strconv"

	"github.com/cascade/cascade/internal/output/csvtext"
)

// Row is a line of history.csv: the run after one round. A figure that is not
// finite is an empty cell, and reads back as NaN.
type Row struct {
	Round, Iteration                                int
	Objective, Inconsistency, Violation, Optimality float64
	Evaluations                                     int     // so far
	Seconds                                         float64 // so far
}

// Call is a line of timeline.csv: one solve by one element.
type Call struct {
	Round          int
	Element        string
	Start, Seconds float64 // Start counts from the beginning of the run
	Evaluations    int
}

var history = table[Row]{
	file:   "history.csv",
	header: []string{"round", "iteration", "objective", "inconsistency", "violation", "optimality", "evaluations", "seconds"},
	cells: func(r Row) []string {
		return []string{
			strconv.Itoa(r.Round), strconv.Itoa(r.Iteration),
			cell(r.Objective), cell(r.Inconsistency), cell(r.Violation), cell(r.Optimality),
			strconv.Itoa(r.Evaluations), cell(r.Seconds),
		}
	},
	parse: func(c *cells) Row {
		return Row{c.count(), c.count(), c.number(), c.number(), c.number(), c.number(), c.count(), c.number()}
	},
	round: func(r Row) int { return r.Round },
}

var timeline = table[Call]{
	file:   "timeline.csv",
	header: []string{"round", "element", "start", "seconds", "evaluations"},
	cells: func(c Call) []string {
		return []string{strconv.Itoa(c.Round), csvtext.Escape(c.Element), cell(c.Start), cell(c.Seconds), strconv.Itoa(c.Evaluations)}
	},
	parse: func(c *cells) Call {
		return Call{c.count(), csvtext.Unescape(c.next()), c.number(), c.number(), c.count()}
	},
	round: func(c Call) int { return c.Round },
}

func cell(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// cells reads a line from left to right, and remembers whether any cell was bad.
type cells struct {
	rest []string
	bad  bool
}

func (c *cells) next() string {
	text := c.rest[0]
	c.rest = c.rest[1:]
	return text
}

func (c *cells) count() int {
	n, err := strconv.Atoi(c.next())
	c.bad = c.bad || err != nil
	return n
}

func (c *cells) number() float64 {
	text := c.next()
	if text == "" {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(text, 64)
	c.bad = c.bad || err != nil
	return x
}
