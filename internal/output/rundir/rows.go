package rundir

// Row is a line of history.csv: the run after one round. A figure that is not
// finite is an empty cell, and reads back as NaN.
type Row struct {
	Round, Iteration                                int
	Objective, Inconsistency, Violation, Optimality float64
	Evaluations                                     int     // so far
	Seconds                                         float64 // so far
	Runs, ReusedRuns, FormulaEvaluations            int     // so far
}

func (r *Row) hasRuns() bool { return r.Runs+r.ReusedRuns > 0 }

// Call is a line of timeline.csv: one solve by one element.
type Call struct {
	Round          int
	Element        string
	Start, Seconds float64 // Start counts from the beginning of the run
	Evaluations    int
}

// A new column is a field above and a line here. A name, once released, stays.

var history = table[Row]{file: "history.csv", columns: []column[Row]{
	count(roundColumn, func(r *Row) *int { return &r.Round }),
	count("iteration", func(r *Row) *int { return &r.Iteration }),
	number("objective", func(r *Row) *float64 { return &r.Objective }),
	number("inconsistency", func(r *Row) *float64 { return &r.Inconsistency }),
	number("violation", func(r *Row) *float64 { return &r.Violation }),
	number("optimality", func(r *Row) *float64 { return &r.Optimality }),
	count("evaluations", func(r *Row) *int { return &r.Evaluations }),
	number("seconds", func(r *Row) *float64 { return &r.Seconds }),
	count("runs", func(r *Row) *int { return &r.Runs }).onlyFor((*Row).hasRuns),
	count("reused_runs", func(r *Row) *int { return &r.ReusedRuns }).onlyFor((*Row).hasRuns),
	count("formula_evaluations", func(r *Row) *int { return &r.FormulaEvaluations }).onlyFor((*Row).hasRuns),
}, fewest: 8}

var timeline = table[Call]{file: "timeline.csv", columns: []column[Call]{
	count(roundColumn, func(c *Call) *int { return &c.Round }),
	text("element", func(c *Call) *string { return &c.Element }),
	number("start", func(c *Call) *float64 { return &c.Start }),
	number("seconds", func(c *Call) *float64 { return &c.Seconds }),
	count("evaluations", func(c *Call) *int { return &c.Evaluations }),
}, fewest: 5}
