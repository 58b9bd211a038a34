// Package widefit fits a model over the whole scatter about a design. Package learner, in contrast, seeks
// the slopes at one point. A wide fit proposes no runs and claims no accuracy: its user checks it with fresh runs.
package widefit

import (
	"bytes"
	"encoding/gob"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/cores"
	"github.com/cascade/cascade/internal/numeric/fit"
)

const (
	// mostTuned is how many outputs have their own prior, beside those that must. The others share one.
	mostTuned = 32
	// leastRuns is how many of the nearest runs a fit may use. The runs at a limit are among the furthest.
	leastRuns = 80
	// Runs within this many scales of each other say the same, and a search leaves many about its optimum.
	crowded = 1e-3
)

// state is all from which a Fit is built. It lives as long as a run, and is never stored.
type state struct {
	Region  fit.Region
	Samples []fit.Sample // the nearest to the centre first
	Shapes  map[int]fit.Shape
}

// Fit is the fit of every output. It is safe for concurrent use.
type Fit struct {
	state
	surfaces []fit.Surface
	shared   *fit.Shared // nil if every output has its own prior
}

// ErrNoRuns says that the model has worked nowhere.
var ErrNoRuns = errors.New("there are no runs to fit")

// New fits the runs about a centre. The outputs that are marked as vital get a prior of their own.
func New(runs []fit.Sample, centre, scales []float64, vital []bool) (*Fit, error) {
	f := &Fit{state: state{Region: fit.Region{Centre: centre, Scale: scales}}}
	if f.choose(runs); len(f.Samples) == 0 {
		return nil, ErrNoRuns
	}
	var tuned []int
	for k := range vital {
		if vital[k] || k%((len(vital)-1)/mostTuned+1) == 0 {
			tuned = append(tuned, k)
		}
	}
	shapes := make([]fit.Shape, len(tuned))
	cores.Each(len(tuned), func(i int) {
		shapes[i] = fit.Tune(f.Region, f.Samples, tuned[i], fit.FormatOf(f.Samples, tuned[i]), fit.Shape{})
	})
	f.Shapes = map[int]fit.Shape{}
	for i, k := range tuned {
		f.Shapes[k] = shapes[i]
	}
	f.build()
	return f, nil
}

// choose takes the samples, and centres the region on the nearest. An input that is positive in all may be fitted as its logarithm.
func (f *Fit) choose(runs []fit.Sample) {
	r := &f.Region
	for _, run := range r.Nearest(runs) {
		isNear := func(s fit.Sample) bool { return floats.Distance(r.Offset(s.X), r.Offset(run.X), math.Inf(1)) < crowded }
		// The design's own run must stay, and so must the few that a narrow scatter puts beside it.
		if len(f.Samples) < max(leastRuns, fit.MostPoints(len(r.Centre))) && (!run.Borrowed || !slices.ContainsFunc(f.Samples, isNear)) {
			f.Samples = append(f.Samples, fit.Sample{X: run.X, Y: run.Y})
		}
	}
	if len(f.Samples) == 0 {
		return
	}
	r.Centre = f.Samples[0].X
	for j := range r.Centre {
		least := slices.MinFunc(f.Samples, func(a, b fit.Sample) int { return int(math.Copysign(1, a.X[j]-b.X[j])) }).X[j]
		if least <= 0 {
			least = math.Inf(-1)
		}
		r.Lower, r.Upper = append(r.Lower, least), append(r.Upper, math.Inf(1))
	}
}

func (f *Fit) build() {
	f.surfaces = make([]fit.Surface, len(f.Samples[0].Y))
	var shapes []fit.Shape
	for k := range f.surfaces {
		format := fit.FormatOf(f.Samples, k)
		if shape, tuned := f.Shapes[k]; !format.Varies {
			f.surfaces[k] = fit.Constant(f.Samples[0].Y[k])
		} else if tuned {
			f.surfaces[k], shapes = fit.Regress(f.Region, f.Samples, k, format, shape), append(shapes, shape)
		}
	}
	for k, surface := range f.surfaces {
		if surface == nil && f.shared == nil {
			f.shared = fit.NewShared(f.Region, f.Samples, shapes)
		}
		if surface == nil {
			f.surfaces[k] = f.shared.Add(k)
		}
	}
}

// stored is state with its shapes in order, so that equal fits have equal bytes.
type stored struct {
	Region  fit.Region
	Samples []fit.Sample
	Tuned   []int
	Shapes  []fit.Shape
}

// Save returns what Open takes.
func (f *Fit) Save() ([]byte, error) {
	s := stored{Region: f.Region, Samples: f.Samples}
	for k := range f.surfaces {
		if shape, tuned := f.Shapes[k]; tuned {
			s.Tuned, s.Shapes = append(s.Tuned, k), append(s.Shapes, shape)
		}
	}
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(s)
	return data.Bytes(), err
}

// Open builds a saved fit of a model with so many inputs and outputs.
func Open(saved []byte, inputs, outputs int) (*Fit, error) {
	var s stored
	if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&s); err != nil {
		return nil, err
	}
	r := s.Region
	if len(s.Samples) == 0 || len(s.Tuned) != len(s.Shapes) ||
		slices.ContainsFunc([][]float64{r.Centre, r.Scale, r.Lower, r.Upper}, func(x []float64) bool { return len(x) != inputs }) ||
		slices.ContainsFunc(s.Samples, func(run fit.Sample) bool { return len(run.X) != inputs || len(run.Y) != outputs }) ||
		slices.ContainsFunc(s.Shapes, func(shape fit.Shape) bool { return !shape.Suits(inputs) }) {
		return nil, errors.New("it is not this model's")
	}
	f := &Fit{state: state{r, s.Samples, map[int]fit.Shape{}}}
	for i, k := range s.Tuned {
		f.Shapes[k] = s.Shapes[i]
	}
	f.build()
	return f, nil
}
