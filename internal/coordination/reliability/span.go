package reliability

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A fit is no evidence where nothing has run. So before it is used, each input that scatters has been far out on
// both sides. Before a verdict, the runs near the design also lie in every direction, and at the neighbouring choices.

const (
	// spanRadius is in standard deviations. An earlier run does as well if it is spanShare of that way out, and within spanReach sizes.
	spanRadius, spanShare, spanReach = 3.0, 0.6, 0.5
	// nearby, in sizes, is a move over which a fit's error stays much the same.
	nearby = 0.03
	// The runs that give the slopes lie within poisedReach sizes, beside the scatter, and each has newShare of a new direction.
	poisedReach, newShare = 0.15, 0.1
)

// span runs what is lacking about a design, and reports whether there was any.
func (w *work) span(x []float64, poised bool) (ran bool, err error) {
	extremes, err := w.propagate(realizations(x, w.axes(spanRadius)), w.follow)
	if err != nil {
		return false, err
	}
	var tasks []coordination.Task
	for i, sizes := 0, w.sizes(x); i < len(w.Parts); i++ {
		if !w.Parts[i].Fitted {
			continue
		}
		p := w.newPlan(i, x, sizes)
		if p.reachOut(extremes); poised {
			p.poise()
			p.visitNeighbours()
		}
		if len(p.points) > 0 {
			tasks = append(tasks, w.batch(i, p.points, x, sizes))
			tasks[len(tasks)-1].Request.Realizations.Spans = []element.Span{{Count: 1}}
		}
	}
	if len(tasks) == 0 {
		return false, nil
	}
	w.note(spansScatter, "")
	_, err = w.run(tasks, record.ScatterSpan)
	return true, err
}

// plan gathers the points at which one model is to run.
type plan struct {
	*work
	fit.Region
	x      []float64
	inputs []int        // variables
	runs   []fit.Sample // those that failed too, lest they be asked for again
	reach  float64      // of the scatter, in sizes
	points [][]float64
}

func (w *work) newPlan(i int, x, sizes []float64) *plan {
	p := &plan{work: w, x: x}
	for _, j := range w.Parts[i].Inputs {
		v := w.VariableOf(i, j)
		lower, upper := w.Variables[v].Lower, w.Variables[v].Upper
		if w.reached[v] {
			lower, upper = math.Inf(-1), math.Inf(1)
		} else if spec.IsDiscrete(w.Variables[v]) {
			lower, upper = x[v], x[v]
		}
		p.inputs, p.Centre, p.Scale = append(p.inputs, v), append(p.Centre, x[v]), append(p.Scale, sizes[v])
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	for _, run := range w.host.Runs(i) {
		p.runs = append(p.runs, fit.Sample{X: run.Inputs, Y: []float64{}})
	}
	return p
}

func (p *plan) inputsAt(x []float64) []float64 {
	inputs := make([]float64, len(p.inputs))
	for j, v := range p.inputs {
		inputs[j] = x[v]
	}
	return inputs
}

func (p *plan) add(x []float64) {
	p.points, p.runs = append(p.points, x), append(p.runs, fit.Sample{X: p.inputsAt(x), Y: []float64{}})
}

func (p *plan) addMove(j int, by float64) {
	x := slices.Clone(p.x)
	x[p.inputs[j]] += by
	p.add(x)
}

// isNear reports whether a run is within spanReach of the design in all inputs but one.
func (p *plan) isNear(run fit.Sample, but int) bool {
	offset := p.Offset(run.X)
	if but >= 0 {
		offset[but] = 0
	}
	return !slices.ContainsFunc(offset, func(u float64) bool { return math.Abs(u) > spanReach })
}

func (p *plan) reachOut(extremes [][]float64) {
	const noticeable = 1e-6 // of its size
	for j, v := range p.inputs {
		for _, side := range []float64{1, -1} {
			far := 0.0
			for _, x := range extremes {
				if move := side * (x[v] - p.x[v]); move > far && !math.IsInf(move, 0) {
					far = move
				}
			}
			p.reach = max(p.reach, far/p.Scale[j])
			if far > noticeable*p.Scale[j] && !slices.ContainsFunc(p.runs, func(run fit.Sample) bool {
				move := side * (run.X[j] - p.Centre[j])
				return move >= spanShare*far && move <= max(far/spanShare, spanReach*p.Scale[j]) && p.isNear(run, j)
			}) {
				p.addMove(j, side*far)
			}
		}
	}
}

func (p *plan) poise() {
	for _, j := range p.Unexplored(p.runs, nearby/coordination.Clearly/coordination.Clearly, poisedReach+p.reach, newShare) {
		p.addMove(j, p.Point(p.Axis(j, nearby), nearby)[j]-p.Centre[j])
	}
}

// visitNeighbours takes each discrete input to its next value, up and down. The other columns of a catalogue follow.
func (p *plan) visitNeighbours() {
	for _, v := range p.inputs {
		variable := &p.Variables[v]
		if !spec.IsDiscrete(*variable) {
			continue
		}
		below, _ := variable.Around(math.Nextafter(p.x[v], math.Inf(-1)))
		_, above := variable.Around(math.Nextafter(p.x[v], math.Inf(1)))
		for _, value := range []float64{below, above} {
			if math.IsInf(value, 0) {
				continue
			}
			x := p.chosen(v, value)
			if wanted := p.inputsAt(x); !slices.ContainsFunc(p.runs, func(run fit.Sample) bool { return p.hasChoice(run, wanted) }) {
				p.add(x)
			}
		}
	}
}

// chosen returns the design with another value of a discrete variable.
func (p *plan) chosen(v int, value float64) []float64 {
	x, allowed := slices.Clone(p.x), p.Variables[v].Allowed
	x[v] = value
	for other, column := range p.Variables {
		if a := column.Allowed; allowed.Rows != nil && a != nil && a.Catalogue == allowed.Catalogue {
			x[other] = a.Values[slices.Index(allowed.Values, value)]
		}
	}
	return x
}

func (p *plan) hasChoice(run fit.Sample, wanted []float64) bool {
	for j, v := range p.inputs {
		if gap := math.Abs(run.X[j] - wanted[j]); gap > spanReach*p.Scale[j] || spec.IsDiscrete(p.Variables[v]) && gap > p.deviation(p.x, v) {
			return false
		}
	}
	return true
}
