package slope

import (
	"errors"
	"math"
)

// A model may round a step away: on the way in, where a deck has few decimals, or on the way out. One
// difference cannot show that, so each is set against a longer one. Rounding and noise shrink as the step
// grows, and curvature grows with it. The steps are round decimal numbers, which a deck holds exactly.

// Response is a rise that has passed through models.
type Response struct {
	Rise
	Deaf  bool // some model got other inputs, and changed no output
	Still bool // some such model left an output as it was, which may hide a change below the noise
}

// Setting is what is known before any step.
type Setting struct {
	Size      float64 // of the parameter
	Whole     bool    // a model may take the parameter for a count
	Objective float64
	Noise     float64 // of the objective
}

// The ways in which no step gives a figure.
var (
	ErrDeaf  = errors.New("no change of it moves any output of the model")
	ErrRough = errors.New("short and long steps disagree on it")
)

const (
	// stepRatio is that of a long step to a short one. If the short one is not rounded away,
	// rounding takes at most a twentieth of the long one.
	stepRatio = 10
	// The first short step is a fifth of the cube root of the relative noise, which balances the errors of
	// the two steps. It lies between these shares of the parameter.
	balance, leastStep, mostFirstStep = 0.2, 1e-3, 5e-3
	// mostStep is the longest short step, as a share of the parameter.
	mostStep = 2.5e-2
	// leastCount is the smallest whole parameter for which 1 is a short step.
	leastCount = 20
	// mostError is the largest estimated error of a figure, as a share of its terms.
	mostError = 0.03
	// luck allows for a short step whose rounding happens to be smaller than it could be.
	luck = 3
	// A slope that no step shows is 0 if the noise could hide no more than this elasticity.
	noElasticity = 1e-3
)

// ThroughModels is Find for rises that may be rounded. It lengthens the steps until two of them agree.
func ThroughModels(s Setting, at func(step float64) (Response, error)) (Sides, error) {
	var short, long span
	for _, pair := range s.steps() {
		var err error
		if long.step == pair[0] {
			short = long
		} else if short, err = spanOf(pair[0], at); err != nil {
			return Sides{}, err
		}
		if math.IsNaN(short.down.Plain) && math.IsNaN(short.up.Plain) {
			return Sides{math.NaN(), math.NaN()}, nil
		}
		if long, err = spanOf(pair[1], at); err != nil {
			return Sides{}, err
		}
		if long.deaf() || long.terms() == 0 && long.still() {
			continue
		}
		if sides, from, doubt := s.compare(short, long); doubt <= mostError*max(short.terms(), long.terms()) {
			return withExtras(sides, from.down.Rise, from.up.Rise, max(alike*from.terms(), aboveNoise*s.Noise/from.step)), nil
		}
	}
	switch {
	case long.deaf():
		return Sides{}, ErrDeaf
	case long.terms() == 0 && long.still() && s.hidden(long)*s.Size <= noElasticity*math.Abs(s.Objective):
		return withExtras(Sides{}, long.down.Rise, long.up.Rise, 0), nil
	}
	return Sides{}, ErrRough
}

// steps lists the pairs to try, each a short step and a long one.
func (s Setting) steps() (pairs [][2]float64) {
	share := balance * math.Cbrt(s.Noise/(math.Abs(s.Objective)+s.Noise+math.SmallestNonzeroFloat64))
	step, last := roundDown(s.Size*min(max(share, leastStep), mostFirstStep)), roundDown(s.Size*mostStep)
	if s.Whole && s.Size >= leastCount && step < 1 {
		step = 1
		if long := max(2, roundDown(s.Size*mostFirstStep*stepRatio)); long < stepRatio {
			pairs = append(pairs, [2]float64{step, long})
		}
	}
	for ; step < last; step = roundDown(step * stepRatio) {
		pairs = append(pairs, [2]float64{step, roundDown(step * stepRatio)})
	}
	if s.Whole && s.Size >= leastCount && last < 1 {
		return pairs
	}
	return append(pairs, [2]float64{last, roundDown(last * stepRatio)})
}

// roundDown returns the largest of 1, 2 and 5 times a power of ten that x reaches.
func roundDown(x float64) float64 {
	const slack = 1 + 1e-9 // for an x that is such a number but for its last bit
	unit := math.Pow10(int(math.Floor(math.Log10(x * slack))))
	for _, digit := range []float64{5, 2} {
		if digit*unit <= x*slack {
			return digit * unit
		}
	}
	return unit
}

// span is a step each way. Its rises are per unit of the parameter.
type span struct {
	step     float64
	down, up Response
}

func spanOf(step float64, at func(float64) (Response, error)) (s span, err error) {
	if s.down, err = at(-step); err == nil {
		s.up, err = at(step)
	}
	s.step, s.down.Rise, s.up.Rise = step, s.down.per(-step), s.up.per(step)
	return s, err
}

func (s span) central() float64 { return (s.down.Plain + s.up.Plain) / 2 }
func (s span) jump() float64    { return s.up.Plain - s.down.Plain }
func (s span) terms() float64   { return max(finite(s.down.Terms), finite(s.up.Terms)) }
func (s span) still() bool      { return s.down.Still || s.up.Still }

// deaf reports whether a step could be taken, and none was heard.
func (s span) deaf() bool {
	return (s.down.Deaf || s.up.Deaf) && (s.down.Deaf || math.IsNaN(s.down.Plain)) && (s.up.Deaf || math.IsNaN(s.up.Plain))
}

// hidden is the largest slope that outputs which did not move could conceal.
func (s Setting) hidden(long span) float64 {
	if !long.still() {
		return 0
	}
	return s.Noise / (2 * long.step)
}

// compare returns the best slopes that two spans give, the span that they are from, and their estimated error.
func (s Setting) compare(short, long span) (sides Sides, from span, doubt float64) {
	ratio, hidden := long.step/short.step, s.hidden(long)
	downGap, upGap := math.Abs(long.down.Plain-short.down.Plain), math.Abs(long.up.Plain-short.up.Plain)
	if math.IsNaN(downGap) && math.IsNaN(upGap) {
		return Sides{}, short, math.Inf(1)
	}
	eachSide := max(finite(downGap), finite(upGap))
	isKink := math.Abs(short.jump()) > max(alike*short.terms(), aboveNoise*s.Noise/short.step, aboveNoise*eachSide)
	switch {
	case isKink, math.IsNaN(short.central()):
		return Sides{extrapolate(short.down.Plain, long.down.Plain, ratio), extrapolate(short.up.Plain, long.up.Plain, ratio)}, short, eachSide + hidden
	case short.down.Deaf, short.up.Deaf: // which leaves open how coarse the rounding is
		return Sides{}, short, math.Inf(1)
	case math.IsNaN(long.central()):
		return Sides{short.central(), short.central()}, short, eachSide + hidden
	}

	// For a power law, a central difference is off by about two thirds of the square of its sides' relative spread.
	spread := long.jump() / 2
	curvature, gap := 2*spread*spread/3/(long.terms()+math.SmallestNonzeroFloat64), math.Abs(long.central()-short.central())
	// Rounding shows in the gap, and where the short step's sides differ by more than curvature explains.
	rough := max(gap, math.Abs(short.jump()-long.jump()/ratio)/2)
	from, doubt = long, curvature+luck*rough/ratio
	if rough <= 2*curvature {
		from, doubt = short, max(rough, curvature) // its rounding may happen to match the curvature
	}
	return Sides{from.central(), from.central()}, from, doubt + hidden
}
