package element

import "testing"

// Checkpoints hold these as numbers, so a new value goes at the end.
func TestStoredValuesKeepTheirNumbers(t *testing.T) {
	for number, outcome := range []Outcome{Solved, Inexact, Infeasible, Unbounded, Unusable} {
		if int(outcome) != number {
			t.Errorf("the outcome %d is now %d", number, outcome)
		}
	}
	for number, derivatives := range []Derivatives{Exact, Forward, Central} {
		if int(derivatives) != number {
			t.Errorf("the kind of derivatives %d is now %d", number, derivatives)
		}
	}
	for number, action := range []Action{Predict, Try, Begin, Review, ImproveGeometry, Confirm, Visit, Resume, Repeat} {
		if int(action) != number {
			t.Errorf("the action %d is now %d", number, action)
		}
	}
}
