package record

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func entry(id uint64, solve string, wave int, x float64, purpose Purpose, outputs ...float64) Entry {
	return Entry{Run: Run{ID: id, Inputs: []float64{x}, Outputs: outputs, Purpose: purpose}, Moment: Moment{solve, wave}, Model: "m"}
}

func TestASolveSeesTheSameRunsInWhateverOrderTheyEnded(t *testing.T) {
	own := []Entry{
		entry(2, "now", 0, 5, Start, 1), entry(3, "now", 0, 4, Start, 1),
		entry(4, "now", 1, 3, Trial), entry(5, "now", 1, 3, Trial, 7), // it failed in an outage, and was tried again
		entry(6, "now", 1, 6, OutageCheck, 1), entry(7, "now", -1, 7, Restoration, 1), entry(8, "now", 2, 8, Trial, 1),
		{Run: Run{ID: 9, Inputs: []float64{1}}, Moment: Moment{"now", 0}, Model: "another"},
	}
	for seed := range uint64(20) {
		var r Record
		r.Add(entry(1, "earlier", 9, 9, Trial, 1))
		for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(len(own)) {
			r.Add(own[i])
		}
		var got []uint64
		for _, e := range r.Before("m", Moment{"now", 2}) {
			got = append(got, e.ID)
		}
		if !slices.Equal(got, []uint64{1, 3, 2, 5}) || len(r.Until("m", Moment{"now", 2})) != 6 {
			t.Fatalf("it sees the runs %v, of %d", got, len(r.Until("m", Moment{"now", 2})))
		}
	}
}

func TestOnlyNewsIsAdded(t *testing.T) {
	var r Record
	for i, c := range []struct {
		Entry
		added bool
	}{
		{entry(1, "a", 0, 1, ModelCheck, 2), true},
		{entry(1, "a", 0, 1, ModelCheck, 2), false}, // reported twice
		{entry(0, "a", 0, 1, Start, 2), true},       // from the cache, but no solve had seen it
		{entry(0, "a", 1, 1, Trial, 2), false},
		{entry(2, "a", 1, 1, Trial, 2), true}, // a lost worker's successor has paid for it again
	} {
		if r.Add(c.Entry) != c.added {
			t.Errorf("entry %d: added is %v", i, !c.added)
		}
	}
}
