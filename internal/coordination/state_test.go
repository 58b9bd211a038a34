package coordination

import "testing"

func TestStoredPhasesKeepTheirNumbers(t *testing.T) {
	for number, p := range []phase{surveying, solving, checking} {
		if int(p) != number {
			t.Errorf("phase %d is now stored as %d", number, p)
		}
	}
}
