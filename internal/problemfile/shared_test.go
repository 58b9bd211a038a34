package problemfile

import (
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/internal/testkit/testenv"
)

func TestPublishedProblemsLoad(t *testing.T) {
	paths, _ := filepath.Glob("../../../shared/hock-schittkowski/*/*.yaml")
	if len(paths) == 0 {
		testenv.Lacks(t, "the Hock-Schittkowski problems in ../shared")
	}
	for _, path := range paths {
		if _, err := Load(path, Options{}); err != nil {
			t.Error(err)
		}
	}
}
