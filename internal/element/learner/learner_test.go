package learner

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

var (
	twoInputs = Model{Inputs: []string{"a", "b"}, Outputs: []string{"y"}, Concurrency: 1}
	start     = Start{X: []float64{1, 2}, Lower: []float64{0, 1.9}, Upper: []float64{1, 5}, Typical: []float64{1, 2}, Given: []bool{false, false}}
	all       = []float64{1}
)

// bench runs a learner's samplers on a function. Each run must be new, and within the bounds.
type bench struct {
	*Learner
	t     *testing.T
	start Start
	model func(x []float64) (y float64, gradient []float64)
}

func newBench(t *testing.T, s Start, model func([]float64) (float64, []float64)) bench {
	t.Helper()
	l, err := Open(Model{Inputs: twoInputs.Inputs[:len(s.X)], Outputs: twoInputs.Outputs, Concurrency: 1}, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	b := bench{l, t, s, model}
	b.run(l.Try(s.X, record.Trial))
	return b
}

func (b bench) run(sampler Sampler) {
	b.t.Helper()
	for proposal := range sampler {
		var samples []fit.Sample
		for _, x := range proposal.Points {
			region := fit.Region{Lower: b.start.Lower, Upper: b.start.Upper}
			if (b.find(x) != nil) != (proposal.Purposes[0] == record.Repeat) || !slices.Equal(region.Clamp(slices.Clone(x)), x) {
				b.t.Errorf("%v has run before, or is outside the bounds", x)
			}
			y, gradient := b.model(x)
			if !proposal.Gradients {
				gradient = nil
			}
			samples = append(samples, fit.Sample{X: x, Y: []float64{y}, Jacobian: gradient})
		}
		b.Add(samples)
	}
}

func (b bench) confirm() {
	for before := 0; b.Runs > before; {
		before = b.Runs
		b.Review(b.start.X)
		b.run(b.Confirm(all, 0))
	}
}

// confirmed gives a model its initial design, and confirms its start.
func confirmed(t *testing.T, s Start, f func(a, b float64) (y float64, gradient []float64)) bench {
	t.Helper()
	b := newBench(t, s, func(x []float64) (float64, []float64) { return f(x[0], x[1]) })
	b.run(b.Begin(s))
	b.confirm()
	return b
}

func TestConfirmedSlopesAreRightWhateverTheGradientsSay(t *testing.T) {
	for name, c := range map[string]struct {
		share    float64 // of the true gradient, that the model gives; NaN for none
		mostRuns int
		warns    bool
	}{"right": {1, 2, false}, "none": {math.NaN(), 6, false}, "zero": {0, 9, true}, "halved": {0.5, 9, true}, "reversed": {-1, 9, true}} {
		l := confirmed(t, start, func(a, b float64) (float64, []float64) {
			if math.IsNaN(c.share) {
				return a * a * math.Exp(b), nil
			}
			return a * a * math.Exp(b), []float64{c.share * 2 * a * math.Exp(b), c.share * a * a * math.Exp(b)}
		})
		_, slopes := l.Predict(start.X)
		if math.Abs(slopes[0]/math.Exp(2)-2) > 1e-2 || math.Abs(slopes[1]/math.Exp(2)-1) > 1e-2 || l.Runs > c.mostRuns {
			t.Errorf("%s: slopes %v after %d runs", name, slopes, l.Runs)
		}
		if remarks := strings.Join(l.Remarks(), ""); strings.Contains(remarks, "gradient of y contradicts") != c.warns {
			t.Errorf("%s: remarks %q", name, remarks)
		}
	}
}

func TestAKinkIsToldFromANarrowValley(t *testing.T) {
	inside := start
	inside.Lower, inside.Upper = []float64{-5, -5}, []float64{5, 5}
	for _, withGradients := range []bool{false, true} {
		for width, kinked := range map[float64]bool{0: true, 0.05: false} {
			l := confirmed(t, inside, func(a, b float64) (float64, []float64) {
				across := a + b - 3 + 1e-7
				height := math.Hypot(across, width)
				if !withGradients {
					return height + a/9, nil
				}
				return height + a/9, []float64{across/height + 1./9, across / height}
			})
			l.run(l.Visit([][]float64{{1.002, 2.001}, {0.999, 1.998}}))
			l.confirm()
			if (l.kinkedOutput(all) >= 0) != kinked {
				t.Errorf("width %g, gradients %v: kinked is %v", width, withGradients, !kinked)
			}
		}
	}
}

func TestASavedMemoryGivesTheSameFitAndSuitsNoOtherModel(t *testing.T) {
	l := confirmed(t, start, func(a, b float64) (float64, []float64) { return a + math.Sin(a*b), nil })
	saved, err := l.Save()
	if err != nil {
		t.Fatal(err)
	}
	again, err := Open(twoInputs, saved, nil)
	if err != nil {
		t.Fatal(err)
	}
	again.Build()
	x := []float64{0.8, 2.3}
	want, _ := l.Predict(x)
	if got, _ := again.Predict(x); !slices.Equal(got, want) {
		t.Errorf("predicts %v, and before that %v", got, want)
	}
	if _, err := Open(Model{Inputs: []string{"a"}, Outputs: []string{"y"}}, saved, nil); err == nil {
		t.Error("another model took the memory")
	}
	l.Format++
	newer, _ := l.Save()
	if _, err := Open(twoInputs, newer, nil); err == nil || !strings.Contains(err.Error(), "format 2") {
		t.Errorf("a newer format gives %v", err)
	}
}

func TestStoredValuesKeepTheirNumbers(t *testing.T) {
	if got := []int{int(unknown), int(trusted), int(absent), int(fit.Unknown), int(fit.Chance), int(fit.InRegion)}; !slices.Equal(got, []int{0, 1, 2, 0, 1, 2}) {
		t.Errorf("they are now %v", got)
	}
}
