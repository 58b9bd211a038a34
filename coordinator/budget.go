package coordinator

import (
	"context"
	"fmt"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/incumbent"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
)

// Under a cap, each call of a wave gets an equal share of the runs that are left, so that it never depends
// on timing which call gets the last ones. A call that needs more is repeated with what the others have left.

// mostReserved is the share of a cap that may be kept back for finding a feasible design.
const mostReserved = 0.25

// reserve is the runs that are kept back, of all elements together and of each.
type reserve struct{ total, each int }

// reserveRuns keeps back what a restoration needs. It also refuses a worker that would ignore the cap.
func (d *driver) reserveRuns() error {
	models := 0
	for i, described := range d.described {
		if d.book.IsCapped(i) && described.Revision < element.RecordsRuns {
			return fmt.Errorf("the worker of element %q is too old to keep to --max-runs; update it", d.problem.Elements[i].Name)
		} else if described.Fitted {
			models++
		}
	}
	if models == 0 || d.options.MaxRuns == 0 && len(d.options.MaxRunsOf) == 0 {
		return nil
	}
	each := incumbent.Tries(d.hierarchy)
	d.reserve = reserve{min(models*each, int(mostReserved*float64(d.options.MaxRuns))), each}
	return nil
}

// left returns the runs that a call to element i may start, if the wave has so many calls that may run a model: in all, and to that element.
func (d *driver) left(i, calls, ownCalls int) int {
	total, own := d.book.Left(i)
	kept := min(d.reserve.each, int(mostReserved*float64(d.options.MaxRunsOf[d.problem.Elements[i].Name])))
	return max(0, min((total-d.reserve.total)/calls, (own-kept)/ownCalls))
}

// shares returns each task's. They count only for an element that is capped.
func (d *driver) shares(tasks []coordination.Task) []int {
	shares, calls, ownCalls := make([]int, len(tasks)), 0, map[int]int{}
	for _, t := range tasks {
		if d.hasModel(t.Element) {
			calls++
			ownCalls[t.Element]++
		}
	}
	for t, task := range tasks {
		if ownCalls[task.Element] > 0 {
			shares[t] = d.left(task.Element, calls, ownCalls[task.Element])
		}
	}
	return shares
}

// spendReserve seeks a feasible design, and reports whether there was a reserve to do so with.
func (d *driver) spendReserve(ctx context.Context) bool {
	if d.reserve == (reserve{}) {
		return false
	}
	d.reserve = reserve{}
	err := incumbent.Restoration{
		Working: d.solves.Leader().Working(),
		OnFits: func(tasks []coordination.Task) ([]*element.Reply, error) {
			return d.wave(ctx, coordination.Step{Tasks: tasks, Free: true}, d.aside())
		},
		Try: func() coordination.Ask { return d.askAside(ctx, record.Restoration) },
	}.Run()
	d.log.Debug("the last runs have sought a feasible design", zap.Error(err)) // a fault that matters will meet the solve too
	return true
}

// capped says which limit an element has met.
func (d *driver) capped(i int) ending {
	name, reason := d.problem.Elements[i].Name, fmt.Sprintf("reached the limit of %d runs", d.options.MaxRuns)
	total, own := d.book.Left(i)
	if own < total {
		reason = fmt.Sprintf("reached the limit of %d runs of %s", d.options.MaxRunsOf[name], name)
	}
	if min(total, own) > 0 {
		reason += fmt.Sprintf(", as the next step needs more runs than are left (%d)", min(total, own))
	}
	return ending{Status: Limit, Reason: reason}
}

// cappedError is meter.ErrCapped, with the element that has met it.
type cappedError struct{ element int }

func (cappedError) Error() string { return "the limit of --max-runs has been reached" }
