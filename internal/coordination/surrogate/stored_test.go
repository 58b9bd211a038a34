package surrogate

import "testing"

// Checkpoints hold these as numbers, so a new value goes at the end.
func TestStoredValuesKeepTheirNumbers(t *testing.T) {
	for number, value := range []stage{beginning, sampling, reviewing, predicting, assessing, trying, improvingGeometry, confirming, restarting, looking, tryingCandidate, landing} {
		if int(value) != number {
			t.Errorf("the value %d is now stored as %d", number, value)
		}
	}
}
