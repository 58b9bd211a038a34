package crash

import (
	"errors"
	"os"
	"testing"
)

// die begins the points together, and returns a copy of dir as a kill would then leave it.
func die(t *testing.T, dir string, points ...string) string {
	t.Helper()
	for _, point := range points {
		end, err := Guard(dir, "run", point)
		if err != nil {
			t.Fatalf("%s: %v", point, err)
		}
		defer end()
	}
	left := t.TempDir()
	if err := os.CopyFS(left, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	return left
}

func wantVerdict(t *testing.T, dir, run, point string, want error) {
	t.Helper()
	end, err := Guard(dir, run, point)
	if !errors.Is(err, want) {
		t.Errorf("%s of %s: got %v, want %v", point, run, err, want)
	}
	if err == nil {
		end()
	}
}

func TestAPointThatDiedTwiceIsRefusedInThatRun(t *testing.T) {
	dir := die(t, die(t, t.TempDir(), "a"), "a")
	wantVerdict(t, dir, "run", "a", ErrFatalPoint)
	wantVerdict(t, dir, "run", "a", ErrFatalPoint)
	wantVerdict(t, dir, "run", "b", nil)
	wantVerdict(t, dir, "another run", "a", nil)
}

func TestAnEvaluationThatEndsClearsItsPoint(t *testing.T) {
	dir := die(t, t.TempDir(), "a")
	wantVerdict(t, dir, "run", "a", nil)
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestBystandersAreNotBlamed(t *testing.T) {
	dir := die(t, die(t, t.TempDir(), "a", "b"), "a", "b")
	end, err := Guard(dir, "run", "a")
	if err != nil {
		t.Fatal(err)
	}
	if floor.TryRLock() {
		floor.RUnlock()
		t.Error("a suspect does not run alone")
	}
	end()
	dir = die(t, dir, "b")
	wantVerdict(t, dir, "run", "a", nil)
	wantVerdict(t, dir, "run", "b", ErrFatalPoint)
}

func TestAPointThatIsStillRunningHasNotDied(t *testing.T) {
	dir := die(t, t.TempDir(), "a", "a", "a", "a")
	wantVerdict(t, dir, "run", "a", nil)
}
