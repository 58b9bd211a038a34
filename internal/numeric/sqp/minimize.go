package sqp

// Evaluator computes a point, with the Hessian at the given multipliers. It
// returns nil where the functions cannot be evaluated. An error ends the search.
type Evaluator func(x, multipliers []float64) (*Point, error)

// Minimize runs a search to its verdict, which is Searching after maxSteps. The
// answer is search.Base, and search.Step holds its multipliers.
func (s *Solver) Minimize(search *Search, maxSteps int, evaluate Evaluator) (Verdict, error) {
	for range maxSteps {
		if verdict := s.Propose(search); verdict != Searching {
			return verdict, nil
		}
		trial, err := evaluate(search.Step.X, search.Step.Multipliers)
		if err != nil {
			return Searching, err
		}
		s.Judge(search, trial)
	}
	search.Unwatch()
	search.Restarts = 0
	return s.Propose(search), nil
}
