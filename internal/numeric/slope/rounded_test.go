package slope

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func printed(format string, x float64) float64 {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf(format, x), 64)
	return rounded
}

// differentiate takes the slope at p of an objective that is a model's only output. It also counts the runs.
func differentiate(s Setting, p float64, model func(float64) float64) (sides Sides, runs int, err error) {
	s.Size, s.Objective = math.Abs(p), model(p)
	sides, err = ThroughModels(s, func(step float64) (Response, error) {
		runs++
		rise := model(p+step) - s.Objective
		return Response{Rise{Plain: rise, Terms: math.Abs(rise)}, rise == 0, rise == 0}, nil
	})
	return sides, runs, err
}

func TestASmoothModelTakesFourRuns(t *testing.T) {
	got, runs, err := differentiate(Setting{}, 2.5, func(p float64) float64 { return 1 / (p * p * p) })
	if want := -3 / math.Pow(2.5, 4); err != nil || runs != 4 || got.Down != got.Up || math.Abs(got.Up/want-1) > 1e-5 {
		t.Errorf("got %v in %d runs (%v), want %v", got, runs, err, want)
	}
}

func TestAStepThatADeckHoldsGivesTheExactSlope(t *testing.T) {
	for format, p := range map[string]float64{"%.2f": 1.25, "%.1f": 12.53, "%.0f": 75, "%.2e": 4.56e7} {
		got, _, err := differentiate(Setting{}, p, func(p float64) float64 { return 8 * printed(format, p) })
		if err != nil || got.Down != got.Up || math.Abs(got.Up-8) > 1e-9 {
			t.Errorf("%v as %s: %v, %v", p, format, got, err)
		}
	}
}

func TestACountOnlyTakesWholeSteps(t *testing.T) {
	for _, n := range []float64{20, 35, 70, 150, 5000} {
		got, _, err := differentiate(Setting{Whole: true}, n, func(p float64) float64 {
			if p != math.Round(p) {
				t.Errorf("the count %v became %v", n, p)
			}
			return 1 / (p * p * p)
		})
		if want := -3 / math.Pow(n, 4); err != nil || math.Abs(got.Up/want-1) > 0.01 {
			t.Errorf("at %v: got %v (%v), want %v", n, got, err, want)
		}
	}
}

func TestKinksAndEdgesKeepTheirSides(t *testing.T) {
	for name, c := range map[string]struct {
		model func(float64) float64
		want  Sides
	}{
		"a kink":                 {func(p float64) float64 { return max(p, 3*p-4) }, Sides{1, 3}},
		"a kink into flat":       {func(p float64) float64 { return max(2, p) }, Sides{0, 1}},
		"an edge":                {func(p float64) float64 { return p*p + 0*math.Sqrt(2-p) }, Sides{4, math.NaN()}},
		"an edge a little apart": {func(p float64) float64 { return p*p + 0*math.Sqrt(2.01-p) }, Sides{4, 4}},
	} {
		got, _, err := differentiate(Setting{}, 2, c.model)
		if err != nil || fmt.Sprintf("%.4f", got) != fmt.Sprintf("%.4f", c.want) {
			t.Errorf("%s: got %v (%v), want %v", name, got, err, c.want)
		}
	}
}

func TestAParameterThatIsRoundedAwayHasNoSlope(t *testing.T) {
	if got, _, err := differentiate(Setting{}, 0.01, func(p float64) float64 { return 5 + printed("%.1f", p) }); !errors.Is(err, ErrDeaf) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAnUnmovedObjectiveIsOnlyFlatBelowItsNoise(t *testing.T) {
	otherOutputsMove := func(float64) (Response, error) { return Response{Still: true}, nil }
	if got, err := ThroughModels(Setting{Size: 1, Objective: 100, Noise: 1e-4}, otherOutputsMove); err != nil || got != (Sides{}) {
		t.Errorf("with six digits: %v, %v", got, err)
	}
	if got, err := ThroughModels(Setting{Size: 1, Objective: 100, Noise: 1}, otherOutputsMove); !errors.Is(err, ErrRough) {
		t.Errorf("with two digits: %v, %v", got, err)
	}
}

// Each model is a power law. It rounds its input, perhaps in another unit, and its output.
func TestRoundingGivesTheRightSlopeOrNone(t *testing.T) {
	const models = 20000
	random := rand.New(rand.NewPCG(1, 2))
	fine, fineRefused := 0, 0
	for range models {
		p, power := printed("%.3g", math.Pow(10, 3*random.Float64())), []float64{1, 2, 3, 0.5, -1, -3, 0.1}[random.IntN(7)]
		unit, gain := []float64{1, 1, 25.4, 0.4536}[random.IntN(4)], math.Pow(10, random.Float64())
		inputDigits, outputDigits := 2+random.IntN(6), 3+random.IntN(6)
		last := math.Pow10(int(math.Floor(math.Log10(p*unit))) + 1 - inputDigits)
		seen := func(p float64) float64 { return math.Round(p*unit/last) * last / unit }
		model := func(p float64) float64 {
			return printed(fmt.Sprintf("%%.%dg", outputDigits), gain*math.Pow(seen(p), power))
		}
		noise := 0.3 * math.Pow10(int(math.Floor(math.Log10(model(p))))+1-outputDigits)
		got, _, err := differentiate(Setting{Noise: noise}, p, model)
		// The model only ever sees the rounded value, so that is where its slope is.
		want := power * gain * math.Pow(seen(p), power-1)
		if inputDigits >= 4 && outputDigits >= 5 {
			if fine++; err != nil {
				fineRefused++
			}
		}
		wrong := 0.06
		if outputDigits == 3 {
			wrong = 0.1
		}
		if err == nil && got.Down == got.Up && !(math.Abs(got.Up/want-1) <= wrong) {
			t.Errorf("%v^%v in units of %v, with %d digits in and %d out: got %v, want %v", p, power, unit, inputDigits, outputDigits, got.Up, want)
		}
	}
	if fineRefused > fine/100 {
		t.Errorf("%d of %d models with enough digits have no figure", fineRefused, fine)
	}
}
