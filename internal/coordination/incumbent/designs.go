package incumbent

import (
	"iter"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/record"
)

// design is a run of each model, which agree on the inputs that they share.
type design struct {
	x       []float64
	isInput []bool      // of each variable
	outputs [][]float64 // of each element; nil without a model

	// Once it is complete:
	points []*element.Point
	point  *sqp.Point
}

// run is one that worked, with its inputs as the coordinator's variables.
type run struct {
	record.Entry
	x []float64
}

// designs joins each run, the latest first, with the other models' runs at a design around which to look. With
// byTime, it also joins it with those that were asked for at about the same time, as a trial's are.
func designs(h *coordination.Hierarchy, entries [][]record.Entry, around []float64, byTime bool) iter.Seq[design] {
	j := newJoin(h, entries, around)
	return func(yield func(design) bool) {
		seen := map[string]bool{}
		for age := range j.longest {
			for _, i := range j.models {
				if age >= len(j.runs[i]) {
					continue
				}
				for _, partners := range [][][]run{j.atAround, j.ofDesigns} {
					if d, joined := j.join(i, j.runs[i][len(j.runs[i])-1-age], partners); joined && !seen[record.Key(d.x)] {
						if seen[record.Key(d.x)] = true; !yield(d) {
							return
						}
					}
					if !byTime || len(j.models) == 1 {
						break
					}
				}
			}
		}
	}
}

type join struct {
	*coordination.Hierarchy
	around  []float64
	models  []int   // the elements that have one
	inputs  [][]int // of each element, as variables
	longest int

	runs, atAround, ofDesigns [][]run // of each element: all, the one at around, and those of whole designs
}

func newJoin(h *coordination.Hierarchy, entries [][]record.Entry, around []float64) *join {
	n := len(h.Parts)
	j := &join{Hierarchy: h, around: around, inputs: make([][]int, n), runs: make([][]run, n), atAround: make([][]run, n), ofDesigns: make([][]run, n)}
	for i, part := range h.Parts {
		if part.Model == "" {
			continue
		}
		for _, position := range part.Inputs {
			j.inputs[i] = append(j.inputs[i], h.CopyInfo[part.First+position].Variable)
		}
		for _, e := range entries[i] {
			r := run{e, part.InputsOf(e.Run)}
			if e.Outputs == nil || !j.isAllowed(i, r) {
				continue
			}
			if j.runs[i] = append(j.runs[i], r); e.Purpose.IsDesign() {
				j.ofDesigns[i] = append(j.ofDesigns[i], r)
			}
			if j.agrees(i, r, around, nil) {
				j.atAround[i] = []run{r}
			}
		}
		j.models, j.longest = append(j.models, i), max(j.longest, len(j.runs[i]))
	}
	return j
}

// isAllowed is false of a run that an earlier solve has made under other bounds.
func (j *join) isAllowed(i int, r run) bool {
	for k, v := range j.inputs[i] {
		if x := j.Variables[v].Nearest(min(max(r.x[k], j.Variables[v].Lower), j.Variables[v].Upper)); !isSame(x, r.x[k]) {
			return false
		}
	}
	return true
}

func isSame(a, b float64) bool { return math.Abs(a-b) <= record.SameInput*math.Abs(a) }

// agrees compares a run with x in the variables that are set, or in all.
func (j *join) agrees(i int, r run, x []float64, isSet []bool) bool {
	for k, v := range j.inputs[i] {
		if (isSet == nil || isSet[v]) && !isSame(x[v], r.x[k]) {
			return false
		}
	}
	return true
}

// join finds element i's run a partner in each other model: the nearest in time of those that agree with it.
func (j *join) join(i int, first run, partners [][]run) (d design, joined bool) {
	d = design{x: slices.Clone(j.around), isInput: make([]bool, len(j.around)), outputs: make([][]float64, len(j.Parts))}
	j.take(&d, i, first)
	for _, other := range j.models {
		if other == i {
			continue
		}
		nearest, least := -1, math.MaxInt
		for p, r := range partners[other] {
			if apart := timeApart(first.Moment, r.Moment); apart < least && j.agrees(other, r, d.x, d.isInput) {
				nearest, least = p, apart
			}
		}
		if nearest < 0 {
			return d, false
		}
		j.take(&d, other, partners[other][nearest])
	}
	return d, j.takeRows(&d)
}

func (j *join) take(d *design, i int, r run) {
	for k, v := range j.inputs[i] {
		d.x[v], d.isInput[v] = j.Variables[v].Nearest(min(max(r.x[k], j.Variables[v].Lower), j.Variables[v].Upper)), true
	}
	d.outputs[i] = r.Outputs
}

func timeApart(a, b record.Moment) int {
	if a.Solve != b.Solve {
		return math.MaxInt - 1
	}
	return max(a.Wave-b.Wave, b.Wave-a.Wave)
}

// takeRows gives a catalogue's other columns the row of those that are inputs, and reports whether there is one.
func (j *join) takeRows(d *design) bool {
	if !j.HasChoices {
		return true
	}
	for _, c := range spec.Catalogues(j.Variables) {
		misses := func(row int, inputsOnly bool) bool {
			return slices.ContainsFunc(c.Columns, func(v int) bool { return (d.isInput[v] || !inputsOnly) && j.Variables[v].Allowed.Values[row] != d.x[v] })
		}
		rows := c.Open(j.Variables)
		if slices.ContainsFunc(rows, func(row int) bool { return !misses(row, false) }) {
			continue
		}
		at := slices.IndexFunc(rows, func(row int) bool { return !misses(row, true) })
		if at < 0 {
			return false
		}
		for _, v := range c.Columns {
			d.x[v] = j.Variables[v].Allowed.Values[rows[at]]
		}
	}
	return true
}
