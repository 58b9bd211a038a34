package checkpoint

// Strategy is the state of any strategy for formulas and differences. Each fills its own fields.
type Strategy struct {
	// newton and all-in-one
	Search    *search
	Stiffness float64
	Setbacks  int

	// the others
	Relaxation struct {
		Held  [][2]float64
		Guard struct {
			Force, Accuracy, Best float64
			Gaps, Moves, Before   []float64
			SinceBest, Infeasible int
		}
	}
	Level, Sweeps, Turn, Passes, Streak                                int
	Total, BestGap                                                     float64
	Gaps, Damped, Before, Up, Down, Best, Yardstick, Previous, Leading []float64
}

type search struct {
	Tolerance, Violation, Optimality, Radius, Start, Force, Penalty float64
	Restarts, Runaway, Stall                                        int
	Trusted, Blind                                                  bool
	Base                                                            *Point
	Step                                                            *step
	ConflictRows, ConflictBounds                                    []int
	Scales                                                          Scales
	Weights, RowSizes                                               []float64
	Watch                                                           *struct {
		Base, First *Point
		Step        *step
		Steps       int
	}
	Progress struct {
		Idle, Creeping, Cornered, SinceBest int
		LastLength                          float64
		Failed, Overflowed, WasFeasible     bool
		Best                                *struct{ Violation, Optimality, Objective float64 }
	}
}

type step struct {
	X, Multipliers, Drag, Constraints []float64
	Change, Length                    float64
	Limited, Convexified, Consistent  bool
}

// Fitting is the state of the trust-region method on fits.
type Fitting struct {
	Stage, Idle, Probes, Retreats, Searches     int
	Radius, Outset                              float64
	Forces, Guesses, Worth, Refuge              []float64
	Content, WasFeasible, ProbesSpent, Inherits bool
	Records                                     []*struct {
		Objective   float64
		Constraints []float64
	}
	Look struct {
		Rescouts, Sides, Upsets int
		Rescouted               float64
		Aside                   []float64
	}
	Trial struct {
		X, Weights, Multipliers         []float64
		Fits                            []*Point
		Retries                         int
		Length, Predicted, Slack, Clear float64
		AtEdge, Limited, IsSlight       bool
	}
	Tour struct {
		Open, Estimated bool
		Design          []float64
		Points          []*Point
	}
	Verdict struct {
		Ending            *ending
		Candidates        [][]float64
		Cuts              int
		Weights           []float64
		LeastGain         float64
		IsRough, Searched bool
	}
	Search struct {
		Leads        [][]float64
		Taken, Jumps int
		Claim        *Claim
		Best         *Findings
	}
}

// Choosing is the state of a search of discrete variables.
type Choosing struct {
	Crew, Queue []*struct {
		Job                     Job
		Node                    *node
		Holds, Retried, Doubted bool
		Stored                  *Solve
	}
	Tree *struct {
		Open, Dives []*node
		Costs       map[int]*struct{ Sum, Count [2]float64 }
		Budget      int
	}
	Tried                                map[string]bool
	Lead, Best                           *ending
	Sizes                                []float64
	Held, Unsolved, Steps, Waves, Upheld int
	Proven, Surrounded                   string
	Exchange                             exchange
}

type ending struct {
	Claim    Claim
	Findings *Findings
}

type node struct {
	Limits       []limit
	Start        []float64
	Bound, Share float64
	Solved       bool
}

type limit struct {
	Variable     int
	Lower, Upper float64
}

type exchange struct {
	Stage, Centre, Settling, Misses int
	Candidates                      []*struct {
		Design                            []float64
		Bound, Value, Margin, Violation   float64
		Solves                            int
		Outcome                           *ending
		Position                          *Position
		Feasible, Final, Visited, Crossed bool
	}
	Trusted  []limit
	Cutoff   float64
	Points   [][]float64
	Foreseen []struct {
		Point         *Point
		Beside, Sizes []float64
		Feasible      bool
	}
}
