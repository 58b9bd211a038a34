package difference

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	roundoff  = 0x1p-52
	minShrink = 0x1p-20

	// Decimals are kept with this added, so that the zero output knows nothing.
	decimalsBias = 400
)

// output is what is known about one output of the model.
type output struct {
	varies bool // two different values have been seen

	// The most significant digits and decimals that any value has shown. Each
	// is a lower bound on what the model prints, whichever format it uses.
	digits, decimals float64

	scatter     float64 // noise that the digits do not explain, such as an iterative solver's
	scatterSize float64 // the output's size when that was measured; 0 until it is known

	size  float64 // max(|value|, Σ|slope|·length) at the last point
	terms float64 // Σ|slope·x| there, the size of what is rounded inside the model
	slope float64 // the largest |slope|·length there
	bend  float64 // the like for curvature, which is all that is left at a minimum
}

func (o *output) observe(v float64) {
	if v == 0 {
		return
	}
	digits, exponent := Decimal(v)
	o.digits = max(o.digits, float64(digits))
	o.decimals = max(o.decimals, float64(digits-1-exponent+decimalsBias))
}

// Decimal returns the count of digits in v's shortest decimal form, and its exponent.
func Decimal(v float64) (digits, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', -1, 64), "e")
	exponent, _ = strconv.Atoi(power)
	return max(1, len(mantissa)-1), exponent
}

// rounding is the error that printing and arithmetic leave in a value near v.
func (o *output) rounding(v float64) float64 {
	arithmetic := roundoff * max(math.Abs(v), o.terms)
	if !o.varies || o.digits == 0 {
		return arithmetic // a constant's few digits say nothing about the format
	}
	unit := math.Pow10(decimalsBias - int(o.decimals))
	if v != 0 {
		_, exponent := Decimal(v)
		unit = max(unit, math.Pow10(exponent+1-int(o.digits)))
	}
	return max(arithmetic, unit/2)
}

// noise is the error to expect in a value near v. Scatter may be absolute or
// grow with the output, so the larger of the two is assumed.
func (o *output) noise(v float64) float64 {
	scatter := o.scatter
	if o.scatterSize > 0 && (o.size > o.scatterSize || o.scatterIsRoundoff()) {
		scatter *= o.size / o.scatterSize
	}
	return max(o.rounding(v), scatter)
}

func (o *output) scatterIsRoundoff() bool { return o.scatter <= 100*roundoff*o.scatterSize }

// stale tells that the scatter was measured where the output was far larger,
// so that it may be far smaller here.
func (o *output) stale() bool { return !o.scatterIsRoundoff() && o.size < o.scatterSize/100 }

// variation is how much the output changes over a length; 0 for a constant. Its
// floor keeps one nearly flat output from spoiling the step for the others.
func (o *output) variation(v float64) float64 {
	if !o.varies {
		return 0
	}
	return max(o.slope, o.bend, 1e-3*math.Abs(v), o.noise(v))
}

// The state is a header that begins with the version, then each input's shrink,
// then each output's fields.
const (
	stateVersion = 1
	stateHeader  = 3
)

func (o *output) fields() []*float64 {
	return []*float64{&o.digits, &o.decimals, &o.scatter, &o.scatterSize, &o.size, &o.terms, &o.slope, &o.bend}
}

func (d *Differencer) encode() []float64 {
	state := append([]float64{stateVersion, d.plannedAt, d.plannedNoise}, d.shrink...)
	for _, o := range d.outputs {
		varies := 0.0
		if o.varies {
			varies = 1
		}
		state = append(state, varies)
		for _, field := range o.fields() {
			v := *field
			if !(v <= math.MaxFloat64) { // sizes may overflow
				v = math.MaxFloat64
			}
			state = append(state, v)
		}
	}
	return state
}

func (d *Differencer) decode() error {
	n := len(d.X)
	d.outputs = make([]output, d.Outputs)
	d.shrink = slices.Repeat([]float64{1}, n)
	if len(d.State) == 0 {
		return nil
	}
	width := 1 + len(new(output).fields())
	if want := stateHeader + n + width*d.Outputs; len(d.State) != want || d.State[0] != stateVersion {
		return fmt.Errorf("the noise state has %d entries and version %v, not %d and %d", len(d.State), d.State[0], want, stateVersion)
	}
	valid := !slices.ContainsFunc(d.State, func(v float64) bool { return !(0 <= v && v <= math.MaxFloat64) })
	d.plannedAt, d.plannedNoise = d.State[1], d.State[2]
	for i := range d.shrink {
		d.shrink[i] = d.State[stateHeader+i]
		valid = valid && minShrink <= d.shrink[i] && d.shrink[i] <= 1
	}
	for k := range d.outputs {
		o, saved := &d.outputs[k], d.State[stateHeader+n+k*width:]
		o.varies = saved[0] != 0
		for j, field := range o.fields() {
			*field = saved[1+j]
		}
		valid = valid && o.digits <= 17 && o.decimals <= 2*decimalsBias
	}
	if !valid {
		return errors.New("the noise state holds a value that is out of range")
	}
	return nil
}
