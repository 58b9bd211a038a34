package difference

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cascade/cascade/internal/numeric/golden"
)

// Noise is what remains when a cubic is fitted to a few points on a short line.
// The line and the spacing are irregular, so that no rounding grid lines up with them.
const (
	tableSize    = 7 // X and six more
	minTableSize = 5
	narrow       = 4e-5 // the spacing, in lengths
	wide         = 4e-3
)

// irregular returns the i-th of a sequence that spreads evenly over [0, 1).
func irregular(i int) float64 { return golden.Number(i + 1) }

// table holds outputs along a line.
type table struct {
	at     []float64 // distances along the line, in lengths
	values [][]float64
}

// measureNoise sets each output's scatter, and a first guess at its variation.
func (d *Differencer) measureNoise() error {
	for k := range d.outputs {
		d.outputs[k].scatter, d.outputs[k].scatterSize = 0, 0
	}
	if !slices.ContainsFunc(d.direction(narrow, d.X), func(v float64) bool { return v != 0 }) {
		return nil // every input is fixed
	}
	near, err := d.tabulate(narrow, tableSize)
	if err != nil {
		return err
	}
	var flat, rough []int
	for k := range d.outputs {
		if near.flat(k) {
			flat = append(flat, k)
		} else if d.read(near, k); d.outputs[k].scatter > 100*roundoff*d.outputs[k].size {
			rough = append(rough, k)
		}
	}
	if err := d.confirm(rough); err != nil {
		return err
	}
	return d.lookFurther(flat)
}

// confirm tells noise from a sharp bend, which a cubic misses too: on a line a
// tenth as long, noise stays and the bend all but vanishes.
func (d *Differencer) confirm(rough []int) error {
	if len(rough) == 0 {
		return nil
	}
	closer, err := d.tabulate(narrow/10, tableSize)
	if err != nil {
		return err
	}
	for _, k := range rough {
		if closer.flat(k) || len(closer.at) < minTableSize {
			continue
		}
		o := &d.outputs[k]
		if _, _, scatter := closer.fit(k); scatter < o.scatter/100 {
			o.scatter = scatter
		} else {
			o.scatter = math.Hypot(o.scatter, scatter) / math.Sqrt2
		}
	}
	return nil
}

// lookFurther tells a constant output from one so coarse that it only seemed so.
func (d *Differencer) lookFurther(flat []int) error {
	if len(flat) == 0 {
		return nil
	}
	if _, err := d.tabulate(5*wide, 2); err != nil {
		return err
	}
	if !slices.ContainsFunc(flat, func(k int) bool { return d.outputs[k].varies }) {
		return nil
	}
	far, err := d.tabulate(wide, tableSize)
	if err != nil {
		return err
	}
	for _, k := range flat {
		if far.flat(k) {
			d.outputs[k].slope = cmp.Or(d.outputs[k].slope, math.Abs(d.values[k])) // nothing better is known
		} else {
			d.read(far, k)
		}
	}
	return nil
}

// read takes what a table says about output k.
func (d *Differencer) read(t table, k int) {
	o := &d.outputs[k]
	slope, curvature, scatter := t.fit(k)
	if o.slope == 0 {
		// Slopes may cancel along the line, so the value has a say too.
		o.slope = max(math.Abs(slope), math.Abs(d.values[k])/2)
		o.size = max(math.Abs(d.values[k]), o.slope)
	}
	if reach := t.at[len(t.at)-1]; math.Abs(curvature)*reach*reach > 100*max(scatter, o.rounding(d.values[k])) {
		o.bend = math.Abs(curvature) / typicalSecond
	}
	if scatter > 2*max(o.rounding(d.values[k]), roundoff*o.size) {
		o.scatter = scatter
	}
}

// tabulate evaluates size points on a line that starts at X or, beside a bound,
// a little inside it: models are often singular on a bound. Where most points
// fail, it tries the opposite direction. The table may still come out short.
func (d *Differencer) tabulate(spacing float64, size int) (table, error) {
	inside := slices.Clone(d.X)
	for i, x := range d.X {
		margin := min(0.01*d.length(i), (d.Upper[i]-d.Lower[i])/4)
		inside[i] = d.clamp(i, min(max(x, d.Lower[i]+margin), d.Upper[i]-margin))
	}
	t, err := d.follow(inside, d.direction(spacing, inside), spacing, size)
	if err != nil || len(t.at) >= min(size, minTableSize) {
		return t, err
	}
	direction := d.direction(spacing, d.X)
	for i, step := range direction {
		if back := d.X[i] - maxReach*spacing*step; d.clamp(i, back) == back {
			direction[i] = -step
		}
	}
	other, err := d.follow(d.X, direction, spacing, size)
	if len(other.at) > len(t.at) {
		return other, err
	}
	return t, err
}

// maxReach is how many spacings a line may extend to replace failed points.
const maxReach = 12

// direction has a step of about a length for each input, shortened to fit its bounds.
func (d *Differencer) direction(spacing float64, origin []float64) []float64 {
	direction := make([]float64, len(origin))
	for i, x := range origin {
		step := (0.5 + irregular(i)/2) * d.length(i)
		reach := maxReach * spacing
		below, above := (x-d.Lower[i])/reach, (d.Upper[i]-x)/reach
		if above >= step && (i%3 != 1 || below < step) || above < step && above >= below {
			direction[i] = min(step, above)
		} else {
			direction[i] = -min(step, below)
		}
	}
	return direction
}

func (d *Differencer) follow(origin, direction []float64, spacing float64, size int) (table, error) {
	var t table
	for next := 0; len(t.at) < size && next < min(maxReach, 2*size); {
		var at []float64
		var points [][]float64
		for ; len(t.at)+len(at) < size && next < maxReach; next++ {
			distance := 0.0
			if next > 0 {
				distance = spacing * (float64(next) + 0.6*irregular(next*next) - 0.3)
			}
			point := make([]float64, len(origin))
			for i, x := range origin {
				point[i] = d.clamp(i, x+distance*direction[i])
			}
			at, points = append(at, distance), append(points, point)
		}
		answers, err := d.Evaluate(points)
		if err != nil {
			return t, err
		}
		before := len(t.at)
		for j, answer := range answers {
			if answer.Failure == nil {
				t.at, t.values = append(t.at, at[j]), append(t.values, answer.Values)
				d.notice(answer.Values)
			}
		}
		if len(points) >= minTableSize && len(t.at)-before <= 1 {
			break // the line runs into a region where the model fails
		}
	}
	return t, nil
}

// flat tells that output k mostly repeats itself, or that there is too little to tell.
func (t table) flat(k int) bool {
	distinct := map[float64]bool{}
	for _, values := range t.values {
		distinct[values[k]] = true
	}
	return len(distinct) < max(2, len(t.values)-2)
}

// fit returns the slope and curvature of output k along the line, and twice the
// deviation of what a cubic leaves over. A short table gives only the slope.
func (t table) fit(k int) (slope, curvature, scatter float64) {
	const terms = 4
	rows, first, last := len(t.at), t.at[0], t.at[len(t.at)-1]
	if rows < minTableSize {
		return (t.values[rows-1][k] - t.values[0][k]) / (last - first), 0, 0
	}
	half := (last - first) / 2
	powers, rises := mat.NewDense(rows, terms, nil), mat.NewVecDense(rows, nil)
	for j, at := range t.at {
		u := (at-first)/half - 1
		powers.SetRow(j, []float64{1, u, u * u, u * u * u})
		rises.SetVec(j, t.values[j][k]-t.values[0][k])
	}
	var cubic, fitted mat.VecDense
	if err := cubic.SolveVec(powers, rises); err != nil {
		return 0, 0, 0
	}
	fitted.MulVec(powers, &cubic)
	scatter = 2 * floats.Distance(fitted.RawVector().Data, rises.RawVector().Data, 2) / math.Sqrt(float64(rows-terms))
	slope, curvature = cubic.AtVec(1)/half, 2*cubic.AtVec(2)/(half*half)
	if sum := slope + curvature + scatter; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return 0, 0, 0 // values near the largest float
	}
	return slope, curvature, scatter
}
