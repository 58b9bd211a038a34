package coordinator

import (
	"cmp"
	"fmt"

	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/coordination/solves"
)

// mostStarts keeps a mistyped count from filling the memory.
const mostStarts = 10_000

// Optimum is one of the distinct designs at which the starts of a run converged.
type Optimum struct {
	Objective Number            `json:"objective"`
	Variables map[string]Number `json:"variables"`
	Choices   map[string]string `json:"choices,omitempty"`
	Starts    int               `json:"starts"` // how many reached it
}

// planStarts replaces the plan of one solve, if more starts are wanted.
func (d *driver) planStarts() {
	if d.settings.Starts > 1 {
		each := max(d.options.MaxRounds, method.Of(d.settings).MaxRounds)
		d.plan = solves.NewMultistart(d.hierarchy, d.settings.Starts, d.settings.Seed, each)
	}
}

// roundLimit is the user's, or else the strategy's. A run of many solves limits each of them too.
func (d *driver) roundLimit() int {
	const ofManySolves = 1_000_000
	if d.settings.Starts > 1 || d.chooses {
		return cmp.Or(d.options.MaxRounds, ofManySolves)
	}
	return cmp.Or(d.options.MaxRounds, method.Of(d.settings).MaxRounds)
}

func (d *driver) addOptima(r *Result) {
	if d.settings.Starts <= 1 || d.isShapedByScatter() { // whose optima are those at the means
		return
	}
	converged := 0
	for _, o := range d.solves.Optima() {
		entry := Optimum{Objective: Number(o.Objective), Variables: make(map[string]Number, len(o.Variables)), Choices: choicesOf(o.Findings), Starts: o.Starts}
		for _, v := range o.Variables {
			if v.IsListed() {
				entry.Variables[v.Name] = Number(v.Value)
			}
		}
		r.Optima, converged = append(r.Optima, entry), converged+o.Starts
	}
	if converged < d.settings.Starts && d.solves.Ended() {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of the %d starts did not converge", d.settings.Starts-converged, d.settings.Starts))
	}
}
