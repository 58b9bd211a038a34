package learner

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// The rows of a table guide a fit, but they may be of another model, rounded, or mistyped. So a row is run
// again before the first fit, and one near the design before a verdict. A run in a new direction then tests the slopes.

// Table is a file of earlier runs.
type Table struct {
	Name, Digest string
	Rows         []fit.Sample
	Lines        []int // of each row, in the file
}

// standing is what the model has shown of a table. It is stored as its number.
type standing int

const (
	unchecked    standing = iota
	exact                 // a row has repeated to the model's last digit, or within its noise
	rough                 // a row has nearly repeated, so the table only guides the long steps
	retired               // the search needs more than the table can tell
	contradicted          // a row has not repeated
)

type tableState struct {
	Digest        string
	Standing      standing
	Note          string    // why it is not used
	CheckedAt     []float64 // the centre at the last check
	Misses        []float64 // of each output, then
	SkipsFailures bool
}

func (t tableState) inUse() bool { return t.Standing == exact || t.Standing == rough }

const (
	// A row repeats exactly within the first share of an output, and nearly within the second. That allows for inputs of three digits.
	exactShare, roughShare = 1e-9, 2e-2
	// A fit's slopes hold if a short move bears out all but this share of the change that they predict.
	slopeShare = 0.1
)

// rows yields those of the tables in use.
func (l *Learner) rows() iter.Seq[fit.Sample] {
	return func(yield func(fit.Sample) bool) {
		for t, state := range l.Tables {
			if !state.inUse() || l.usesGradients() {
				continue
			}
			for _, row := range l.model.Tables[t].Rows {
				if row.Y == nil {
					row.Cause = fit.InRegion
				}
				if (row.Y != nil || !state.SkipsFailures) && !yield(row) {
					return
				}
			}
		}
	}
}

// TableRows counts the rows that have guided the fit, and that the model has not contradicted.
func (l *Learner) TableRows() (count int) {
	for t, state := range l.Tables {
		if state.Standing != unchecked && state.Standing != contradicted {
			count += len(l.model.Tables[t].Rows)
		}
	}
	return count
}

// Refitted reports whether the fit has dropped rows of a table, since it was opened.
func (l *Learner) Refitted() bool { return l.refitted }

func (m *memory) tableChecks() (centres [][]float64) {
	for _, state := range m.Tables {
		centres = append(centres, state.CheckedAt)
	}
	return centres
}

// adoptTables forgets what another solve has learnt of other tables.
func (l *Learner) adoptTables() {
	if slices.EqualFunc(l.Tables, l.model.Tables, func(state tableState, t Table) bool { return state.Digest == t.Digest }) {
		return
	}
	if centre := l.find(l.Region.Centre); centre != nil && centre.Table > 0 { // that solve was stopped on its tour of them
		l.memory = memory{Format: memoryFormat}
	}
	l.Samples, l.Tables = slices.DeleteFunc(l.Samples, func(s fit.Sample) bool { return s.Table > 0 }), nil
	for _, t := range l.model.Tables {
		l.Tables = append(l.Tables, tableState{Digest: t.Digest})
	}
}

func (l *Learner) tableNotes() (notes []string) {
	for t, state := range l.Tables {
		if state.Note != "" {
			notes = append(notes, state.Note)
		} else if l.usesGradients() {
			notes = append(notes, fmt.Sprintf("the runs in %s are not used, as the model gives gradients and they have none", l.model.Tables[t].Name))
		}
	}
	return notes
}

// checkTables runs the nearest row of each table that has not been checked within some distance of the centre.
func (l sampling) checkTables(within float64) error {
	l.purpose = record.TableCheck
	for t, table := range l.model.Tables {
		state := &l.Tables[t]
		if l.usesGradients() || state.Standing > rough || state.CheckedAt != nil && l.Region.Distance(state.CheckedAt) <= within {
			continue
		}
		i := l.nearestRow(table)
		if i < 0 {
			continue
		}
		outputs, err := l.runAt(table.Rows[i].X)
		if err != nil {
			return err
		}
		state.CheckedAt = l.Region.Centre
		if found := l.weighRow(table, i, outputs, state); found == contradicted {
			err = l.dropTable(t, contradicted)
		} else {
			state.Standing = max(state.Standing, found)
		}
		if l.draw(); err != nil {
			return err
		}
	}
	return nil
}

// nearestRow returns one that worked and may be run, or -1.
func (l *Learner) nearestRow(table Table) int {
	nearest, least := -1, math.Inf(1)
	for i, row := range table.Rows {
		if distance := l.Region.Distance(row.X); row.Y != nil && distance < least && l.model.MayRun(row.X) {
			nearest, least = i, distance
		}
	}
	return nearest
}

// weighRow sets row i against what the model gives there.
func (l *Learner) weighRow(table Table, i int, outputs []float64, state *tableState) standing {
	const dropped = "the runs in %s are not used, as the model contradicts them: at line %d, "
	if outputs == nil {
		state.Note = fmt.Sprintf(dropped+"it fails", table.Name, table.Lines[i])
		return contradicted
	}
	found := exact
	state.Misses = make([]float64, len(outputs))
	for k, y := range outputs {
		listed := table.Rows[i].Y[k]
		if state.Misses[k] = math.Abs(listed - y); state.Misses[k] <= exactShare*math.Abs(y) {
			state.Misses[k] = 0
			continue
		}
		var magnitudes []float64
		for _, row := range table.Rows {
			if row.Y != nil {
				magnitudes = append(magnitudes, math.Abs(row.Y[k]))
			}
		}
		if state.Misses[k] > roughShare*max(math.Abs(y), fit.Median(magnitudes))+fit.FormatOf(table.Rows, k).Unit(listed) {
			state.Note = fmt.Sprintf(dropped+"%s is %.6g, and the model gives %.6g", table.Name, table.Lines[i], l.model.Outputs[k], listed, y)
			return contradicted
		}
		found = rough
	}
	return found
}

// dropTable takes a table's rows out of the fit, and runs what that then lacks.
func (l sampling) dropTable(t int, why standing) error {
	wasUsed := l.Tables[t].inUse()
	if l.Tables[t].Standing = why; !wasUsed {
		return nil
	}
	l.dropRows(func(s fit.Sample) bool { return s.Table == t+1 })
	clear(l.Tuned)
	l.draw()
	return l.initialDesign()
}

func (l *Learner) dropRows(chosen func(fit.Sample) bool) {
	l.Samples = slices.DeleteFunc(l.Samples, chosen)
	l.Runs, l.surfaces, l.refitted = l.Runs+1, nil, true
}

// retireRoughTables is for a search that has come to small differences. A table stays only if its misses are the model's own noise.
func (l sampling) retireRoughTables() error {
	for t := range l.Tables {
		state := &l.Tables[t]
		if state.Standing != rough {
			continue
		}
		if l.Estimate.At == nil {
			if err := l.estimateNoise(); err != nil {
				return err
			}
		}
		if slices.EqualFunc(state.Misses, l.Estimate.Limits, func(miss, noise float64) bool { return miss <= beyondNoise*noise }) {
			state.Standing = exact
		} else if err := l.dropTable(t, retired); err != nil {
			return err
		}
	}
	return nil
}

// dropFailedRows keeps a verdict from resting on an edge that only a table has shown.
func (l sampling) dropFailedRows() error {
	for t := range l.Tables {
		l.Tables[t].SkipsFailures = true
	}
	if failed := func(s fit.Sample) bool { return s.Table > 0 && s.Y == nil }; slices.ContainsFunc(l.Samples, failed) {
		l.dropRows(failed)
	}
	return nil
}

// checkRowSlopes tests a fit that rests on rows, by a run in a direction that no symmetry favours. A wrong slope shows in any such.
func (l sampling) checkRowSlopes(influence []float64, length float64) error {
	r := l.Region
	if !slices.ContainsFunc(l.Samples, func(s fit.Sample) bool { return s.Table > 0 }) || l.SlopesCheckedAt != nil && r.Distance(l.SlopesCheckedAt) <= stillNear*length {
		return nil
	}
	l.purpose, l.SlopesCheckedAt = record.TableCheck, r.Centre
	l.Build()
	direction := genericDirection(r)
	x := r.Point(direction, length/floats.Norm(direction, 2))
	predicted, _ := l.Predict(x)
	here, _ := l.Predict(r.Centre)
	allowed := make([]float64, len(here))
	for k, surface := range l.surfaces {
		allowed[k] = beyondNoise*surface.Noise() + slopeShare*math.Abs(predicted[k]-here[k])
		if f, ok := surface.(*fit.Regression); ok {
			allowed[k] += f.Variation() * length * length
		}
	}
	outputs, err := l.propose(x)
	holds := err == nil && outputs[0] != nil
	if holds { // each output counts by its weight in the problem
		misses := floats.SubTo(make([]float64, len(here)), outputs[0], predicted)
		holds = floats.Norm(floats.MulTo(misses, misses, influence), 2) <= floats.Norm(floats.MulTo(allowed, allowed, influence), 2)
	}
	for t, state := range l.Tables {
		if !holds && err == nil && state.inUse() {
			l.Tables[t].Note = fmt.Sprintf("the runs in %s are not used near the design, as the model does not bear out their slopes there", l.model.Tables[t].Name)
			err = l.dropTable(t, retired)
		}
	}
	return err
}
