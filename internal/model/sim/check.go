package sim

import (
	"cmp"
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/difference"
)

// Report is what a model did at its start.
type Report struct {
	Names         []string // of the outputs
	Outputs       []float64
	RelativeNoise float64
	Compared      int // derivatives that the model gave; 0 for one without gradients
	Mismatches    []Mismatch
	Notes         []string // where its decks are, and where its outputs were found
	Tally
}

// Mismatch is a derivative that finite differences contradict.
type Mismatch struct {
	Output, Input    string
	Given, Estimated float64
}

// Check calls the model of element e at a start, which has a value for each of p's variables,
// and compares any gradients that it gives with central differences. It uses no cache.
func Check(ctx context.Context, p *spec.Problem, e *spec.Element, start []float64) (*Report, error) {
	report := new(Report)
	note := func(line string) { report.Notes = append(report.Notes, line) }
	r, err := Open(e.Model, Options{Element: e.Name, Dir: p.DirOf(e.Model), note: note})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	q := startQuery(p, e, start)
	report.Names = r.layout.Outputs
	if report.Outputs, err = r.Values(ctx, q.X, &report.Tally); err != nil {
		return nil, err
	}
	given, ok, err := r.OwnJacobian(ctx, q.X, &report.Tally)
	if err != nil || !ok {
		return report, err
	}
	return report, r.compare(ctx, q, given, report)
}

func (r *Runner) compare(ctx context.Context, q Query, given []float64, report *Report) error {
	central := func(shortening float64) (*difference.Result, error) {
		shortened := q
		shortened.Scale = floats.ScaleTo(make([]float64, len(q.Scale)), shortening, q.Scale)
		d, err := r.differencer(ctx, shortened, &report.Tally)
		if err != nil {
			return nil, err
		}
		return d.Slopes(difference.Central, 1e-6)
	}
	estimate, err := central(1)
	if err != nil {
		return err
	}
	report.RelativeNoise = estimate.RelativeNoise
	// A start may be a poor guide to the scale. Where the step is at fault, and
	// not the gradient, a shorter one closes the gap.
	closer := sync.OnceValues(func() (*difference.Result, error) { return central(1e-2) })
	for j, slope := range estimate.Jacobian {
		k, i := j/len(q.X), j%len(q.X)
		if q.Lower[i] == q.Upper[i] {
			continue
		}
		report.Compared++
		gap := math.Abs(given[j] - slope)
		// The first term allows for gradients that are printed with few digits.
		if gap <= 1e-4*math.Abs(slope)+10*estimate.Uncertainty[j]+1e-9*math.Abs(report.Outputs[k])/q.Scale[i] {
			continue
		}
		second, err := closer()
		if err != nil {
			return err
		}
		if math.Abs(given[j]-second.Jacobian[j]) > gap/10 {
			report.Mismatches = append(report.Mismatches, Mismatch{r.layout.Outputs[k], r.layout.Variable(i), given[j], slope})
		}
	}
	return nil
}

func startQuery(p *spec.Problem, e *spec.Element, start []float64) Query {
	var q Query
	for _, in := range e.Model.Inputs {
		for _, position := range in.Variables {
			v := p.Variables[e.Variables[position]]
			v.Start = start[e.Variables[position]]
			scale := cmp.Or(v.Scale, math.Abs(v.Start), min(1, v.Upper-v.Lower), 1)
			if spec.IsDiscrete(v) { // no difference may move it
				v.Lower, v.Upper = v.Start, v.Start
			}
			q.X, q.Scale = append(q.X, v.Start), append(q.Scale, scale)
			q.Lower, q.Upper = append(q.Lower, v.Lower), append(q.Upper, v.Upper)
		}
	}
	return q
}
