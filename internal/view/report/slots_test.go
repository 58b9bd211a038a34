package report

import (
	"reflect"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/output/runlog"
)

// The first round waits for a spare run of wing, and the second for two runs of tail, one after the other.
func TestTheSlotsAndTheWaitsAddUp(t *testing.T) {
	r := &coordinator.Result{Seconds: 20, Elements: map[string]coordinator.ElementResult{"wing": {Slots: 3}, "tail": {Slots: 1}}}
	calls := []rundir.Call{
		{Element: "wing", Start: 1, Seconds: 8}, {Element: "tail", Start: 1, Seconds: 2},
		{Element: "wing", Start: 10, Seconds: 4}, {Element: "tail", Start: 10, Seconds: 9},
	}
	use := newSlotUse(r, calls, []runlog.Tally{
		{Element: "wing", Spans: []runlog.Span{{Start: 1, End: 3, Purpose: "trial"}, {Start: 1, End: 9, Purpose: "spare"}, {Start: 10, End: 14, Purpose: "trial"}}},
		{Element: "tail", Spans: []runlog.Span{{Start: 1, End: 3, Purpose: "trial"}, {Start: 10, End: 13, Purpose: "noise"}, {Start: 13, End: 19, Purpose: "trial"}}},
	})
	if tail, wing := use.Models.Shown[0], use.Models.Shown[1]; !reflect.DeepEqual(wing.Each, []float64{30, 40, 0}) || wing.Longest != 8 || tail.Busy != 55 {
		t.Errorf("the slots are %+v", use.Models.Shown)
	}
	if want := []wait{{"wing: spare", 8, 40}, {"tail: trial", 6, 30}, {ownWork, 3, 15}, {"tail: noise", 3, 15}}; !reflect.DeepEqual(use.Waits.Shown, want) {
		t.Errorf("the waits are %+v", use.Waits.Shown)
	}
}
