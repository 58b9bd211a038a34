package discrete

import "testing"

// Checkpoints hold these as numbers, and older ones hold 4 to 6 too. So a new value begins at 7.
func TestStoredValuesKeepTheirNumbers(t *testing.T) {
	for number, value := range []exchangeStage{deciding, recalling, visiting, proposing} {
		if int(value) != number {
			t.Errorf("the value %d is now stored as %d", number, value)
		}
	}
}
