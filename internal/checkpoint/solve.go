package checkpoint

// Solve is one solve of a run.
type Solve struct {
	Job      Job
	Position Position
	Course   Course
	Strategy []byte // the gob of a Strategy, a Fitting or a Choosing
}

// Job is what sets a solve apart from the others.
type Job struct {
	Start, Lower, Upper, Sizes                []float64
	MostRounds                                int
	Again, Inner, Undecomposed, OnFits, Spare bool
	Last                                      []*Point
}

// Position is where a solve stands.
type Position struct {
	Points                               []*Point
	Outcomes                             []int
	Copies, Design, Multipliers, Weights []float64
	Scales                               Scales
	Iterations, Refutations              int
	Optimality                           float64
	Memories                             [][]byte // each the gob of a Fit
	Notes                                [][]string
	Refuted                              bool
}

// Course is how far a solve has got.
type Course struct {
	Phase   int
	Pending struct {
		Tasks   []Task
		Claim   *Claim
		Free    bool
		Purpose string
	}
	Computing struct {
		Step, Sweeps       int
		Change, LastChange float64
	}
	Start []float64
	First *struct {
		Design               []float64
		Objective            float64
		Consistent, Feasible bool
	}
	Surveys, Rounds, Nudges int
	Diagnosed, Sharpened    bool
	Attempts                attempts
	Warnings                []string
	Final                   *Findings
	TakenOverBy             string
	Updates, Takeovers      int
}

type attempts struct {
	Count, Began, Doubt, Tried int
	Claim                      *Claim
	Best                       *Findings
	First                      float64
	Sizes, Flat, Lead          []float64
	Sounding                   *struct {
		Design, Multipliers, Levels []float64
		Clearly                     float64
		Rungs                       int
		Lines                       []struct {
			Variable                 int
			Users                    []int
			Move, BestMove, BestRise float64
			Rose, Ended              bool
		}
	}
}

// Task is a call that has yet to be answered.
type Task struct {
	Element int
	Spare   bool
	Request struct {
		Fingerprint, Run, Purpose               string
		Round, MaxIterations, Derivatives       int
		OnFits, KeepMultipliers, ValuesOnly     bool
		Start, Lower, Upper, Scale, Multipliers []float64
		Last                                    *Point
		Tolerance                               float64
		Penalties                               []struct {
			Variable                                  int
			Center, Linear, Quadratic, Up, Down, Rate float64
		}
		Compute []struct {
			Variable, Row int
			Needs         []int
			FromModel     bool
		}
		Lesson *struct {
			Action            int
			Memory            []byte
			MayEstimate       bool
			Radius, LeastGain float64
			Moves, Points     [][]float64
		}
		Variant *struct {
			Definition string
			Variant    struct {
				Set    map[string]float64
				Expose []struct {
					Element, Name string
					Size          int
				}
			}
		}
	}
}

// Claim is how a solve means to end.
type Claim struct {
	Status, Reason string
	Conflicts      []string
}

// Findings are one design, measured.
type Findings struct {
	Figures struct {
		Iterations                                      int
		Objective, Inconsistency, Violation, Optimality float64
	}
	Maximized              bool
	Tolerance, Uncertainty float64
	Evidence, Search       string
	Variables              []struct {
		Variable                   variable
		Value, Multiplier          float64
		AtLower, AtUpper, Computed bool
	}
	Constraints []struct {
		Constraint struct {
			Name     string
			Equality bool
		}
		Element, Gives              string
		Value, Multiplier           float64
		Active, Violated, FromModel bool
		Row                         int
	}
	Links []struct {
		Variable, Parent, Child              string
		Target, Response, Multiplier, Weight float64
	}
	Elements []struct {
		Sense     int
		Objective float64
		Outputs   []float64
	}
	Optimum     *Point
	TakenOverBy string
	Warnings    []string
}

type variable struct {
	Name, Unit                 string
	Lower, Upper, Start, Scale float64
	HasStart                   bool
	Role                       int
	Scatter                    struct {
		Kind     int
		Spread   float64
		Relative bool
	}
	Allowed *struct {
		Whole     bool
		Values    []float64
		Catalogue string
		Rows      []string
	}
}

// Point is a problem or an element at one design.
type Point struct {
	X, Constraints, Multipliers, Gradient, Jacobian, Hessian, Memory, Outputs []float64
	Objective, Noise, GradientError                                           float64
}

// Scales are those of the variables and the functions.
type Scales struct {
	Typical, Current, Rows []float64
	Objective              float64
	Given                  []bool
}
