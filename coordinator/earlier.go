package coordinator

import (
	"context"
	"fmt"
	"math"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/record"
)

// inheritance is what the folder of --from holds of one model.
type inheritance struct {
	element int
	entries []record.Entry
	memory  []byte
	nearest record.Run // that worked, to this run's start
	atStart bool
}

// inherit brings the runs in the folder of --from, for each model that is unchanged. No fingerprint
// sees all that a model depends on, so each must first repeat one of them.
func (d *driver) inherit(ctx context.Context) error {
	earlier, course := d.problem.Earlier(), coordination.NewCourse(d.hierarchy, d.settings, coordination.Job{})
	book, err := runlog.Open(earlier.Folder, d.problem)
	if err != nil {
		return err
	}
	var found []inheritance
	var tasks []coordination.Task
	for i, part := range d.hierarchy.Parts {
		h := inheritance{element: i, entries: book.Until(i, part.Model, record.Moment{}), memory: book.Fit(i, part.Model)}
		switch {
		case !part.Fitted, d.book.Precedes(i, part.Model): // in a sweep, a model's first point brings its runs
		case part.Revision < element.RecordsRuns:
			d.bringsNone(i, "its worker is too old to take them")
		case len(book.Entries(i)) == 0:
			d.bringsNone(i, "that folder has no record of any")
		case len(h.entries) == 0:
			d.bringsNone(i, "its model has changed since, or a parameter that the model reads has another value, or has gained or lost its scatter")
		case h.findNearest(part, course):
			task := course.ValueTasks(course.Design, []int{i})[0]
			task.Request.ValuesOnly, task.Request.Lesson = false, &element.Lesson{Action: element.Repeat, Runs: []record.Run{h.nearest}}
			found, tasks = append(found, h), append(tasks, task)
		}
	}
	replies, err := d.wave(ctx, coordination.Step{Tasks: tasks}, d.aside())
	if err != nil {
		return err
	}
	for t, h := range found {
		if !replies[t].Learnt.Complete {
			d.bringsNone(h.element, "its model no longer gives the answer that it gave there, as when a file that it reads has been edited")
			continue
		}
		if err := d.book.Bring(h.element, d.ledger.Run, h.entries); err != nil {
			return err
		}
		d.book.KeepFit(h.element, h.entries[0].Model, h.memory)
		d.ledger.Costs[h.element].Inherits, d.ledger.Costs[h.element].RanAtStart = true, h.atStart
	}
	return nil
}

// takeInheritance gives the descriptions what inherit has brought, in this process or before a resume.
func (d *driver) takeInheritance() {
	for i, described := range d.described {
		if c := d.ledger.Costs[i]; c.Inherits && described.Memory == nil {
			described.Memory, described.RanAtStart = d.book.FirstFit(i, described.Model), c.RanAtStart
		}
	}
}

func (d *driver) bringsNone(i int, why string) {
	d.ledger.Warnings = append(d.ledger.Warnings, fmt.Sprintf("--from brings no runs of element %q: %s", d.problem.Elements[i].Name, why))
}

// findNearest reports whether some run has worked.
func (h *inheritance) findNearest(part coordination.Part, c *coordination.Course) bool {
	start, scales, least := c.OfPart(h.element, c.Design), c.OfPart(h.element, c.Scales.Current), math.Inf(1)
	for _, e := range h.entries {
		if e.Outputs == nil || !e.Suits(len(part.Inputs)) {
			continue
		}
		distance := 0.0
		for k, x := range part.InputsOf(e.Run) {
			distance = max(distance, math.Abs(x-start[part.Inputs[k]])/scales[part.Inputs[k]])
		}
		if distance < least {
			h.nearest, least = record.Run{Inputs: e.Inputs, Outputs: e.Outputs}, distance
		}
	}
	h.atStart = least <= record.SameInput
	return h.nearest.Outputs != nil
}
