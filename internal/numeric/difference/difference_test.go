package difference

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// bench is a model under test. It records its points, and refuses any outside the bounds.
type bench struct {
	t                   *testing.T
	f                   func(x []float64) []float64
	fails               func(x []float64) bool
	lower, upper, scale []float64
	state               []float64
	seen                map[string]bool
}

func newBench(t *testing.T, n int, f func([]float64) []float64) *bench {
	return &bench{
		t: t, f: f, fails: func([]float64) bool { return false }, seen: map[string]bool{},
		lower: slices.Repeat([]float64{math.Inf(-1)}, n), upper: slices.Repeat([]float64{math.Inf(1)}, n),
		scale: slices.Repeat([]float64{1}, n),
	}
}

func (b *bench) problem(x []float64) Problem {
	return Problem{
		Names: []string{"a", "b", "c"}[:len(x)], X: x, Lower: b.lower, Upper: b.upper, Scale: b.scale,
		Outputs: len(b.f(x)), State: b.state,
		Evaluate: func(points [][]float64) ([]Answer, error) {
			answers := make([]Answer, len(points))
			for j, point := range points {
				for i, v := range point {
					if !(b.lower[i] <= v && v <= b.upper[i]) {
						b.t.Fatalf("%v is outside %v to %v", point, b.lower, b.upper)
					}
				}
				b.seen[fmt.Sprint(point)] = true
				if b.fails(point) {
					answers[j].Failure = &NoSlope{Detail: "no mesh"}
				} else {
					answers[j].Values = b.f(point)
				}
			}
			return answers, nil
		},
	}
}

// try returns the result and how many new points it took, apart from x.
func (b *bench) try(x []float64, scheme Scheme, accuracy float64) (*Result, int, error) {
	b.seen[fmt.Sprint(x)] = true
	before := len(b.seen)
	d, err := New(b.problem(x))
	if err != nil {
		return nil, 0, err
	}
	r, err := d.Slopes(scheme, accuracy)
	if err == nil {
		b.state = r.State
	}
	return r, len(b.seen) - before, err
}

func (b *bench) slopes(x []float64, scheme Scheme, accuracy float64) (*Result, int) {
	b.t.Helper()
	r, cost, err := b.try(x, scheme, accuracy)
	if err != nil {
		b.t.Fatal(err)
	}
	return r, cost
}

// beam has the powers of a structure, and its Jacobian beside it.
func beam(x []float64) []float64 {
	return []float64{7850 * x[0] * x[1], x[2] / (x[0] * x[1] * x[1] * x[1])}
}

func beamJacobian(x []float64) []float64 {
	d := beam(x)[1]
	return []float64{7850 * x[1], 7850 * x[0], 0, -d / x[0], -3 * d / x[1], d / x[2]}
}

// relativeError compares each row with its largest entry, in units of scale.
func relativeError(got, want, scale []float64) float64 {
	worst := 0.0
	for row := 0; row < len(want); row += len(scale) {
		var size, miss float64
		for i, s := range scale {
			size, miss = max(size, math.Abs(want[row+i])*s), max(miss, math.Abs(got[row+i]-want[row+i])*s)
		}
		worst = max(worst, miss/size)
	}
	return worst
}

func printed(format byte, precision int) func(float64, []float64) float64 {
	return func(v float64, _ []float64) float64 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, format, precision, 64), 64)
		return v
	}
}

// dice is uniform in [0, 1), and the same for the same point.
func dice(x []float64) float64 {
	h := fnv.New64a()
	fmt.Fprint(h, x)
	return rand.New(rand.NewPCG(h.Sum64(), 1)).Float64()
}

func spoiled(f func([]float64) []float64, spoil func(float64, []float64) float64) func([]float64) []float64 {
	return func(x []float64) []float64 {
		values := f(x)
		for k := range values {
			values[k] = spoil(values[k], x)
		}
		return values
	}
}

func TestSlopesAreAsGoodAsTheNoiseAllowsAndKnowIt(t *testing.T) {
	for _, c := range []struct {
		name            string
		spoil           func(float64, []float64) float64
		noise, accuracy float64 // about what is there, and what is to be reached
	}{
		{"full precision", printed('g', 17), 2e-16, 1e-6},
		{"12 digits", printed('g', 12), 2e-12, 1e-6},
		{"7 digits", printed('g', 7), 2e-7, 2e-4},
		{"4 digits", printed('g', 4), 2e-4, 2e-2},
		{"6 decimals", printed('f', 6), 5e-7, 1e-3},
		{"float32", func(v float64, _ []float64) float64 { return float64(float32(v)) }, 3e-8, 2e-4},
		{"7 digits, then converted", func(v float64, x []float64) float64 { return printed('g', 7)(v*math.Pi, x) / math.Pi }, 2e-7, 4e-4},
		{"4 digits, then converted", func(v float64, x []float64) float64 { return printed('g', 4)(v*math.Pi, x) / math.Pi }, 2e-4, 4e-2},
		{"iterative", func(v float64, x []float64) float64 { return v * (1 + 2e-6*(dice(x)-0.5)) }, 1e-6, 1e-3},
	} {
		for _, failing := range []float64{0, 0.1} {
			t.Run(fmt.Sprint(c.name, " ", failing), func(t *testing.T) {
				random := rand.New(rand.NewPCG(1, 2))
				var worst, boldest float64
				for range 100 {
					b := newBench(t, 3, spoiled(beam, c.spoil))
					for range 3 {
						x := []float64{0.7 + random.Float64(), 0.7 + random.Float64(), 0.7 + random.Float64()}
						b.fails = func(p []float64) bool { return !slices.Equal(p, x) && dice(append(p, 1)) < failing }
						r, _ := b.slopes(x, Either, 1e-6)
						actual := relativeError(r.Jacobian, beamJacobian(x), b.scale)
						worst, boldest = max(worst, actual), max(boldest, actual/r.Error)
						if r.RelativeNoise < c.noise/100 || r.RelativeNoise > c.noise*30 {
							t.Fatalf("at %v the noise is put at %.1e; it is about %.0e", x, r.RelativeNoise, c.noise)
						}
					}
				}
				t.Logf("worst error %.1e, at most %.1f times the estimate", worst, boldest)
				if allowed := c.accuracy * (1 + 40*failing); worst > allowed || boldest > 10 {
					t.Errorf("want an error below %.0e, and within 10 times the estimate", allowed)
				}
			})
		}
	}
}

func TestCost(t *testing.T) {
	x, next := []float64{1, 1, 1}, []float64{1.1, 0.9, 1.2}
	for _, c := range []struct {
		digits      int
		scheme      Scheme
		accuracy    float64
		first, each int
	}{
		{17, Either, 1e-6, 9, 3},
		{17, Central, 1e-2, 12, 6},
		{7, Either, 1e-2, 9, 3},
		{7, Either, 1e-6, 12, 6},
		{7, Forward, 1e-6, 9, 3},
	} {
		b := newBench(t, 3, spoiled(beam, printed('g', c.digits)))
		_, first := b.slopes(x, c.scheme, c.accuracy)
		_, each := b.slopes(next, c.scheme, c.accuracy)
		_, again := b.slopes(next, c.scheme, c.accuracy)
		if first != c.first || each != c.each || again != 0 {
			t.Errorf("%+v: took %d, %d and %d points", c, first, each, again)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	units := []float64{1e-6, 1e3, 1e9}
	b := newBench(t, 3, spoiled(beam, printed('g', 7)))
	b.scale = units
	x := []float64{1.3e-6, 0.8e3, 2e9}
	r, _ := b.slopes(x, Either, 1e-6)
	if e := relativeError(r.Jacobian, beamJacobian(x), units); e > 2e-4 {
		t.Errorf("error %g", e)
	}
}

func TestBounds(t *testing.T) {
	x := []float64{1, 1.2, 0.9}
	for _, digits := range []int{7, 17} {
		for _, scheme := range []Scheme{Forward, Central} {
			for name, c := range map[string]struct{ lower, upper []float64 }{
				"on the lower": {x, []float64{2, 2, 2}},
				"on the upper": {[]float64{0, 0, 0}, x},
				"just inside":  {[]float64{1 - 1e-12, 0, 0}, []float64{2, 1.2 + 1e-9, 0.9 + 1e-4}},
			} {
				b := newBench(t, 3, spoiled(beam, printed('g', digits)))
				b.lower, b.upper = c.lower, c.upper
				r, _ := b.slopes(x, scheme, 1)
				allowed := map[[2]int]float64{{7, 1}: 3e-3, {7, 2}: 3e-4, {17, 1}: 2e-7, {17, 2}: 1e-9}[[2]int{digits, int(scheme)}]
				if e := relativeError(r.Jacobian, beamJacobian(x), b.scale); e > allowed {
					t.Errorf("%s, %d digits, scheme %d: error %g", name, digits, scheme, e)
				}
			}
		}
	}
}

func TestFixedAndNarrowInputs(t *testing.T) {
	x := []float64{1, 1.2, 0.9}
	b := newBench(t, 3, spoiled(beam, func(v float64, x []float64) float64 { return v * (1 + 1e-7*dice(x)) }))
	b.lower, b.upper = []float64{1, 0, 0.9}, []float64{1, 2, 0.9 + 1e-14}
	r, _ := b.slopes(x, Either, 1e-6)
	want := beamJacobian(x)
	want[0], want[3], want[5] = 0, 0, 0
	if e := relativeError(r.Jacobian, want, b.scale); e > 1e-3 || r.Error > 1e-3 {
		t.Errorf("got %v with the error estimate %g, want %v", r.Jacobian, r.Error, want)
	}

	b = newBench(t, 3, beam)
	b.lower, b.upper = x, x
	if r, cost := b.slopes(x, Central, 1e-6); cost != 0 || slices.Max(r.Jacobian) != 0 {
		t.Errorf("all fixed: %d points gave %v", cost, r.Jacobian)
	}
}

func TestWhatIsNotNoise(t *testing.T) {
	for name, c := range map[string]struct {
		f       func(x float64) float64
		start   float64
		slopeAt func(x float64) float64
	}{
		"a constant":        {func(float64) float64 { return 2.5 }, 1, func(float64) float64 { return 0 }},
		"a root at a bound": {math.Sqrt, 0, func(x float64) float64 { return 0.5 / math.Sqrt(x) }},
		"a pole nearby":     {func(x float64) float64 { return 1 / (x * x) }, 0.02, func(x float64) float64 { return -2 / (x * x * x) }},
		"a kink nearby":     {func(x float64) float64 { return max(0, x-1.012) }, 1, func(float64) float64 { return 1 }},
		"round numbers":     {func(x float64) float64 { return 2 * x }, 1, func(float64) float64 { return 2 }},
	} {
		b := newBench(t, 1, func(x []float64) []float64 { return []float64{c.f(x[0]), x[0] * x[0]} })
		b.lower[0] = 0
		b.slopes([]float64{c.start}, Either, 1e-2)
		r, _ := b.slopes([]float64{1.5}, Either, 1e-6)
		if r.RelativeNoise > 1e-11 || math.Abs(r.Jacobian[0]-c.slopeAt(1.5)) > 1e-6 || math.Abs(r.Jacobian[1]-3) > 3e-6 {
			t.Errorf("%s: noise %g, slopes %v", name, r.RelativeNoise, r.Jacobian)
		}
	}
}

func TestHardShapes(t *testing.T) {
	for name, c := range map[string]struct {
		f             func(x float64) float64
		digits        int
		path          []float64
		want, allowed float64
	}{
		"a large offset":           {func(x float64) float64 { return 1000 + x*x }, 7, []float64{1, 1.3}, 2.6, 0.03},
		"a minimum":                {func(x float64) float64 { return 3 + (x-1)*(x-1) }, 17, []float64{2, 1}, 0, 1e-6},
		"a minimum of 0":           {func(x float64) float64 { return (x - 1) * (x - 1) }, 7, []float64{2, 1}, 0, 1e-6},
		"far below its scale":      {func(x float64) float64 { return 1e-4 / (x * x) }, 7, []float64{1, 0.1, 0.011, 0.01}, -200, 0.2},
		"a value that falls a lot": {func(x float64) float64 { return math.Exp(x) }, 7, []float64{20, 0.3}, math.Exp(0.3), 1e-3},
	} {
		b := newBench(t, 1, func(x []float64) []float64 { return []float64{printed('g', c.digits)(c.f(x[0]), x)} })
		var r *Result
		for _, x := range c.path {
			r, _ = b.slopes([]float64{x}, Either, 1e-6)
		}
		if math.Abs(r.Jacobian[0]-c.want) > c.allowed || r.Error > 0.05 {
			t.Errorf("%s: slope %v with the error estimate %g, want %v", name, r.Jacobian[0], r.Error, c.want)
		}
	}
}

func TestFailingRegion(t *testing.T) {
	x := []float64{1, 1.2, 0.9}
	b := newBench(t, 3, spoiled(beam, printed('g', 7)))
	b.fails = func(p []float64) bool { return p[0] > x[0] }
	r, _ := b.slopes(x, Central, 1e-6)
	if e := relativeError(r.Jacobian, beamJacobian(x), b.scale); e > 3e-4 {
		t.Errorf("on the edge of the region: error %g", e)
	}

	b.fails = func(p []float64) bool { return p[1] != x[1] }
	_, _, err := b.try(x, Central, 1e-6)
	var failure *NoSlope
	if !errors.As(err, &failure) || !strings.Contains(err.Error(), `along "b"`) || !strings.Contains(err.Error(), "no mesh") {
		t.Errorf("with no usable neighbour: %v", err)
	}
}

func TestBadQueries(t *testing.T) {
	b := newBench(t, 3, beam)
	x := []float64{1, 1, 1}
	b.slopes(x, Either, 1e-6)
	for name, spoil := range map[string]func(p *Problem){
		"short state":     func(p *Problem) { p.State = p.State[:3] },
		"other version":   func(p *Problem) { p.State[0] = 2 },
		"NaN in state":    func(p *Problem) { p.State[8] = math.NaN() },
		"too many digits": func(p *Problem) { p.State[7] = 1e300 },
		"zero length":     func(p *Problem) { p.State[3] = 0 },
		"short scale":     func(p *Problem) { p.Scale = p.Scale[:1] },
		"zero scale":      func(p *Problem) { p.Scale = []float64{1, 0, 1} },
		"outside":         func(p *Problem) { p.Lower = []float64{2, 2, 2} },
	} {
		p := b.problem(x)
		p.State = slices.Clone(p.State)
		spoil(&p)
		if _, err := New(p); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

// Whatever the numbers, no point leaves the bounds, and each state is accepted again.
func FuzzSlopes(f *testing.F) {
	f.Add(1.0, 0.5, 0.5, 1.0, 1.0, uint8(7), 0.0)
	f.Add(0.0, 0.0, 1e-300, 1e300, 1e308, uint8(17), 1e300)
	f.Fuzz(func(t *testing.T, x, below, above, scale, size float64, digits uint8, tamper float64) {
		b := newBench(t, 1, func(p []float64) []float64 { return []float64{printed('g', int(digits%18))(size*math.Sin(p[0]), p)} })
		b.lower[0], b.upper[0], b.scale[0] = x-below, x+above, scale
		b.fails = func(p []float64) bool { return !finite(p[0]) || !finite(b.f(p)[0]) }
		for pass := range 3 {
			r, _, err := b.try([]float64{x}, Either, 1e-6)
			if pass == 1 && err != nil && !errors.As(err, new(*NoSlope)) {
				t.Fatalf("its own state is refused: %v", err)
			}
			if err != nil {
				return
			}
			if !finite(r.Jacobian[0]) || !(r.Error <= 1 && r.RelativeNoise <= 1) {
				t.Fatalf("%+v", r)
			}
			if pass == 1 {
				b.state[int(digits)%len(b.state)] = tamper
			}
		}
	})
}
