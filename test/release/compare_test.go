package release

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
)

// comparison demands that all that the release wrote is still there. Fields may be added.
type comparison struct {
	tolerance float64  // relative
	typeOnly  []string // fields whose values may differ
}

var (
	identical = comparison{}
	// Times vary, and sentences for people may be reworded.
	recomputed = comparison{tolerance: 1e-9, typeOnly: []string{"seconds", "message", "warnings", "conflicts", "last_failure"}}
)

// roundoff is the size below which a residual is only noise.
const roundoff = 1e-13

func (c comparison) check(t *testing.T, path string, got, want any) {
	t.Helper()
	if reflect.TypeOf(got) != reflect.TypeOf(want) {
		t.Errorf("%s is %#v; the release has %#v", path, got, want)
		return
	}
	switch want := want.(type) {
	case object:
		c.checkFields(t, path, got.(object), want)
	case map[string]any:
		c.checkFields(t, path, got.(map[string]any), want)
	case []any:
		got := got.([]any)
		if len(got) != len(want) {
			t.Errorf("%s is %v; the release has %v", path, got, want)
			return
		}
		for i := range want {
			c.check(t, fmt.Sprintf("%s[%d]", path, i), got[i], want[i])
		}
	case float64:
		if math.Abs(got.(float64)-want) > c.tolerance*math.Abs(want)+min(c.tolerance, roundoff) {
			t.Errorf("%s is %v; the release has %v", path, got, want)
		}
	default:
		if got != want {
			t.Errorf("%s is %#v; the release has %#v", path, got, want)
		}
	}
}

func (c comparison) checkFields(t *testing.T, path string, got, want object) {
	t.Helper()
	for name, old := range want {
		switch now, found := got[name]; {
		case !found:
			t.Errorf("%s has lost its field %q", path, name)
		case !slices.Contains(c.typeOnly, name) || reflect.TypeOf(now) != reflect.TypeOf(old):
			c.check(t, path+"."+name, now, old)
		}
	}
}

// wantRowsKept demands that a table still begins with the rows that the release wrote.
func wantRowsKept(t *testing.T, path, releasePath string) {
	t.Helper()
	got, want := readTable(t, path), readTable(t, releasePath)
	if len(got) < len(want) {
		t.Fatalf("%d rows are left of the %d in %s", len(got), len(want), releasePath)
	}
	for i := range want {
		identical.check(t, fmt.Sprintf("%s:%d", releasePath, i+2), got[i], want[i])
	}
}
