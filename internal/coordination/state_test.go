package coordination

import "testing"

func keepNumbers[T ~int](t *testing.T, values ...T) {
	t.Helper()
	for number, value := range values {
		if int(value) != number {
			t.Errorf("the %T %d is now stored as %d", value, number, value)
		}
	}
}

// Checkpoints hold these as numbers, so a new value goes at the end.
func TestStoredValuesKeepTheirNumbers(t *testing.T) {
	keepNumbers(t, surveying, solving, checking, computingStart, departing, soundingOut)
	keepNumbers(t, beginning, scouting, reviewing, predicting, gauging, trying, probing, confirming, leaving, looking)
	keepNumbers(t, beyondDoubt, staleSizes, notFirm, notOptimal, notFeasible)
	keepNumbers(t, deciding, recalling, visiting, proposing, foreseeing, visitingForecasts, testingForecasts)
}
