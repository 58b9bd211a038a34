package sim

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/meter"
)

func TestAnOutageIsWaitedForAndFailsNoPoint(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var back time.Time
		u := &unseen{T: t, f: func(a float64) (float64, error) {
			switch {
			case time.Now().Before(back):
				return 0, errors.New("no licence")
			case a < 0:
				return 0, fmt.Errorf("no mesh at %v", a)
			case a == 99:
				back = time.Now().Add(time.Second)
				return 0, errors.New("the server has crashed")
			}
			return a, nil
		}}
		r := u.open("")
		ctx := meter.With(t.Context(), &meter.Meter{Patience: time.Minute})
		ask := func(a float64) (calls int, err error) {
			var tally Tally
			_, err = r.Values(ctx, []float64{a, 1}, &tally)
			return tally.Evaluations, err
		}
		var counts []int
		for _, a := range []float64{1, -1, 2, -2, -3, -4, -5, -6} {
			calls, err := ask(a)
			if counts = append(counts, calls); model.IsFailure(err) != (a < 0) {
				t.Fatalf("at %v: %v", a, err)
			}
		}
		if want := []int{1, 2, 1, 1, 1, 1, 2, 1}; !slices.Equal(counts, want) {
			t.Errorf("the points took %v calls, want %v: a repeat for a new cause, and one for a streak", counts, want)
		}

		back = time.Now().Add(40 * time.Second)
		if _, err := ask(3); err != nil {
			t.Errorf("after an outage of 40 s: %v", err)
		}
		_, err := ask(99)
		wantError(t, err, true, "crashed")

		back = time.Now().Add(time.Hour)
		calls, err := ask(4)
		if wantError(t, err, false, "the model is down: for 1m0s", "no licence"); !errors.Is(err, model.ErrFailed) || calls > 12 {
			t.Errorf("after %d calls: %#v", calls, err)
		}
		time.Sleep(time.Hour)
		if _, err := ask(4); err != nil {
			t.Errorf("the outage is held against the point: %v", err)
		}
	})
}
