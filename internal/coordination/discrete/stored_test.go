package discrete

import "testing"

// Checkpoints hold these as numbers, so a new value goes at the end.
func TestStoredValuesKeepTheirNumbers(t *testing.T) {
	for number, value := range []exchangeStage{deciding, recalling, visiting, proposing, foreseeing, visitingForecasts, testingForecasts} {
		if int(value) != number {
			t.Errorf("the value %d is now stored as %d", number, value)
		}
	}
}
