package sim

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestEachKindOfFailureIsLoggedOnceAndThenCounted(t *testing.T) {
	core, logged := observer.New(zap.InfoLevel)
	r := open(t, product(), Options{Logger: zap.New(core), Func: func(_ context.Context, in values) (values, error) {
		switch a := in["a"]; {
		case a < 0:
			return nil, errors.New("no licence")
		case a < 100:
			return nil, fmt.Errorf("the mesh is tangled\nat node %v", a)
		}
		return nil, errors.New("lost in " + strings.Repeat("x", int(in["b"])))
	}})
	// fail returns the entries that so many failures add to the log.
	fail := func(count int, a, b float64) (entries []string) {
		for i := range count {
			_, _ = r.Values(t.Context(), []float64{a + float64(i), b + float64(i)}, new(Tally))
		}
		for _, entry := range logged.TakeAll() {
			if fields := entry.ContextMap(); fields["cause"] != nil {
				entries = append(entries, entry.Level.String())
			} else if entries = append(entries, fmt.Sprint(fields["count"])); strings.Contains(fmt.Sprint(fields), "\n") {
				t.Errorf("a count takes several lines: %v", fields)
			}
		}
		return entries
	}
	want := func(what string, got []string, entries string) {
		t.Helper()
		if strings.Join(got, " ") != entries {
			t.Errorf("%s logs %v, want %s", what, got, entries)
		}
	}
	want("one kind", fail(26, 1, 1), "warn 2 4 8 16")
	want("a second kind", fail(3, -9, 1), "info 2")
	want("a new kind each time", fail(12, 100, 1), "info info info 1 2 4 8")
	r.ForgetFailures()
	want("the first kind, in the next run", fail(6, 1, 1), "32")
	want("a new kind in the next run", fail(1, 100, 50), "warn")
}
