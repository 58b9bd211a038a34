package reliability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/fixedpoint"
)

// realization is a design with one draw of its scatter.
type realization struct {
	design []float64
	draw   []float64 // an independent standard normal number for each input; nil for the means

	// shifts are added to the computed variables, and say by how much real runs have differed from the fits here. They may be nil.
	shifts []float64
}

func realizations(design []float64, draws [][]float64) []realization {
	all := make([]realization, len(draws))
	for i, u := range draws {
		all[i] = realization{design: design, draw: u}
	}
	return all
}

// point returns a value for each variable. The computed ones are still the design's.
func (s *System) point(r realization, z []float64) []float64 {
	x := slices.Clone(r.design)
	if r.draw == nil {
		return x
	}
	s.copula.Correlate(z, r.draw)
	for i, in := range s.inputs {
		x[in.variable] += in.law.Unit(x[in.variable]) * in.deviate(z[i])
	}
	return x
}

// batchNumbers keeps a call to about 4 MB.
const batchNumbers = 1 << 19

// values returns the wanted functions in each realization. They are NaN where there is no value.
func (w *work) values(all []realization, wanted []function) (values [][]float64, err error) {
	for batch := range slices.Chunk(all, max(1, batchNumbers/max(len(w.Variables), len(wanted)))) {
		points, err := w.propagate(batch, w.follow)
		if err != nil {
			return nil, err
		}
		some, err := w.read(points, batch[0].design, wanted)
		if err != nil {
			return nil, err
		}
		values = append(values, some...)
	}
	return values, nil
}

// batch asks part i about some points.
func (w *work) batch(i int, points [][]float64, design, sizes []float64) coordination.Task {
	t, part := w.task(i, design, sizes), &w.Parts[i]
	flat := make([]float64, 0, len(points)*len(part.Variables))
	for _, x := range points {
		for _, held := range w.CopyInfo[part.First:][:len(part.Variables)] {
			flat = append(flat, x[held.Variable])
		}
	}
	t.Request.Realizations = &element.Realizations{Points: flat, Count: len(points)}
	return t
}

// batches gathers one call for each part that is asked something about some points.
type batches struct {
	*work
	points        [][]float64
	design, scale []float64
	tasks         []coordination.Task
	place         map[int]int // of each part's task
}

func (w *work) newBatches(points [][]float64, design []float64) *batches {
	return &batches{work: w, points: points, design: design, scale: w.sizes(design), place: map[int]int{}}
}

func (b *batches) of(part int) (task int, r *element.Realizations) {
	if _, asked := b.place[part]; !asked {
		b.place[part], b.tasks = len(b.tasks), append(b.tasks, b.batch(part, b.points, b.design, b.scale))
	}
	return b.place[part], b.tasks[b.place[part]].Request.Realizations
}

// read evaluates functions at points whose computed variables are known.
func (w *work) read(points [][]float64, design []float64, wanted []function) ([][]float64, error) {
	b, columns := w.newBatches(points, design), make([]int, len(wanted))
	for k, f := range wanted {
		_, r := b.of(f.part)
		columns[k], r.Spans = len(r.Spans), append(r.Spans, f.Span)
	}
	replies, err := w.predict(b.tasks)
	if err != nil {
		return nil, err
	}
	values := slices.Collect(slices.Chunk(make([]float64, len(points)*max(len(wanted), 1)), max(len(wanted), 1)))
	for k, f := range wanted {
		t, r := b.of(f.part)
		for i := range points {
			values[i][k] = replies[t].Values[i*r.Width()+columns[k]]
		}
	}
	return values, nil
}

// propagate returns the realizations' points, with the computed variables of a plan worked out.
func (w *work) propagate(all []realization, plan coordination.Schedule) ([][]float64, error) {
	points, z := make([][]float64, len(all)), make([]float64, len(w.inputs))
	for i, r := range all {
		points[i] = w.point(r, z)
	}
	if err := w.sweep(all, points, plan.Steps[:plan.FirstLoop]); err != nil {
		return nil, err
	}
	return points, w.settleLoops(slices.Clone(all), slices.Clone(points), plan.Steps[plan.FirstLoop:])
}

// sweep computes some steps in turn.
func (w *work) sweep(all []realization, points [][]float64, steps [][]coordination.Source) error {
	for _, step := range steps {
		b, columns := w.newBatches(points, all[0].design), make([]int, len(step))
		for k, source := range step {
			_, r := b.of(source.Part())
			columns[k], r.Compute = len(r.Compute), append(r.Compute, element.Computed{Variable: source.Variable, Row: source.Row})
		}
		replies, err := w.predict(b.tasks)
		if err != nil {
			return err
		}
		for k, source := range step {
			t, r := b.of(source.Part())
			for i, x := range points {
				if x[source.Gives] = replies[t].Values[i*r.Width()+columns[k]]; all[i].shifts != nil {
					x[source.Gives] += all[i].shifts[source.Gives]
				}
			}
		}
	}
	return nil
}

const (
	// A loop has settled when a sweep changes it by the first share, or by the second and no less than half of what it did before.
	// Differences are taken through loops, so they need nearly all digits.
	settledLoop, roundedLoop = 1e-12, 1e-8
	// A realization whose loop has not settled by then has no value, as when heat runs away.
	mostSweeps = 40
)

// settleLoops solves each point's loop by itself. Those that are still open share their calls.
func (w *work) settleLoops(all []realization, points [][]float64, steps [][]coordination.Source) error {
	loop := slices.Concat(steps...)
	if len(loop) == 0 {
		return nil
	}
	sizes, searches := w.sizes(all[0].design), make([]fixedpoint.Broyden, len(points))
	scaled := func(x []float64) []float64 {
		y := make([]float64, len(loop))
		for k, source := range loop {
			y[k] = x[source.Gives] / sizes[source.Gives]
		}
		return y
	}
	before, changes := make([][]float64, len(points)), slices.Repeat([]float64{math.Inf(1)}, len(points))
	for sweeps := 1; len(points) > 0; sweeps++ {
		for i, x := range points {
			before[i] = scaled(x)
		}
		if err := w.sweep(all, points, steps); err != nil {
			return err
		}
		open := 0
		for i, x := range points {
			after := scaled(x)
			change := floats.Distance(after, before[i], 2) / max(1, floats.Norm(after, math.Inf(1)))
			if change <= settledLoop || change <= roundedLoop && (change > changes[i]/2 || sweeps == mostSweeps) {
				continue
			}
			next := searches[i].Next(before[i], after)
			if math.IsNaN(change) || sweeps == mostSweeps {
				floats.Scale(math.NaN(), next)
			} else {
				all[open], points[open], searches[open], changes[open] = all[i], x, searches[i], change
				open++
			}
			for k, source := range loop {
				x[source.Gives] = next[k] * sizes[source.Gives]
			}
		}
		all, points = all[:open], points[:open]
	}
	return nil
}

// complete works out the computed variables of a design, at the means. One that has no value there keeps the design's.
func (w *work) complete(design []float64) ([]float64, error) {
	points, err := w.propagate([]realization{{design: design}}, w.all)
	if err != nil {
		return nil, err
	}
	for v, x := range points[0] {
		if points[0][v] = min(max(x, w.free.Variables[v].Lower), w.free.Variables[v].Upper); math.IsNaN(x - x) {
			points[0][v] = design[v]
		}
	}
	return points[0], nil
}
