package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/view/page"
)

// Setting is one way to solve a problem.
type Setting struct {
	Strategy  string
	Classic   bool
	Beta      float64 // 0 for the strategy's own
	Tolerance float64
}

func (s Setting) apply(o coordinator.Options) coordinator.Options {
	o.Strategy, o.Classic, o.Beta, o.Tolerance = s.Strategy, s.Classic, s.Beta, s.Tolerance
	return o
}

// Flags returns the setting as the flags of cascade solve.
func (s Setting) Flags() string {
	flags := "--strategy " + s.Strategy
	if s.Classic {
		flags += " --classic"
	}
	if s.Beta != 0 {
		flags += " --beta " + page.Figure(15, s.Beta)
	}
	return flags + " --tolerance " + toleranceText(s.Tolerance)
}

// toleranceText prints 1e-2 rather than 0.01, so that a sweep reads evenly.
func toleranceText(tolerance float64) string {
	return strings.NewReplacer("e-0", "e-", "e+00", "").Replace(strconv.FormatFloat(tolerance, 'e', -1, 64))
}

// Grid returns every combination once, in the order given. An empty list stands
// for its default. newton has no β and no classic form, and is run as it is.
func Grid(strategies []string, betas, tolerances []float64, classic bool) ([]Setting, error) {
	if len(strategies) == 0 {
		strategies = []string{"newton", "al", "al-ad", "dqa", "tdqa"}
	}
	if len(tolerances) == 0 {
		tolerances = []float64{1e-2, 1e-4, 1e-6}
	}
	if i := slices.IndexFunc(betas, func(beta float64) bool { return !(beta >= 1) }); i >= 0 {
		return nil, fault.BadInput("--beta is %g; it must be at least 1", betas[i])
	}
	if i := slices.IndexFunc(tolerances, func(tolerance float64) bool { return !(tolerance > 0) }); i >= 0 {
		return nil, fault.BadInput("--tolerance is %g; it must be above 0", tolerances[i])
	}
	if n := len(strategies) * max(len(betas), 1) * len(tolerances); n > maxRuns {
		return nil, tooManyRuns(n)
	}
	var settings []Setting
	seen := map[Setting]bool{}
	for _, strategy := range strategies {
		strategy = strings.ToLower(strings.TrimSpace(strategy))
		if strategy == "" {
			return nil, fault.BadInput("--strategy has an empty entry; write a list such as al,dqa")
		}
		own := betas
		if len(betas) == 0 || strategy == "newton" {
			own = []float64{0}
		}
		for _, beta := range own {
			for _, tolerance := range tolerances {
				s := Setting{strategy, classic && strategy != "newton", beta, tolerance}
				if !seen[s] {
					settings, seen[s] = append(settings, s), true
				}
			}
		}
	}
	return settings, nil
}

// maxRuns stops a slip in a list from filling the memory.
const maxRuns = 1_000_000

func tooManyRuns(n int) error {
	return fault.BadInput("the study has %s runs, and the limit is %s; use fewer values or starts", page.Count(n), page.Count(maxRuns))
}

// Numbers reads the entries of a list flag. "1.1,1.2,...,3" goes on in the step
// between the two numbers before the dots.
func Numbers(flag string, entries []string) ([]float64, error) {
	var numbers []float64
	dots := false
	for i, entry := range entries {
		if entry = strings.TrimSpace(entry); entry == "..." || entry == "…" {
			if dots || len(numbers) < 2 || i == len(entries)-1 {
				return nil, fault.BadInput("%s: the dots need two numbers before them and one after, as in 1.1,1.2,...,3", flag)
			}
			dots = true
			continue
		}
		x, err := typed.Number(entry)
		if err == nil && math.IsInf(x, 0) {
			err = fmt.Errorf("%s is not finite", typed.Quote(entry))
		}
		if err == nil && dots {
			numbers, err = fill(numbers, x)
		}
		if err != nil {
			return nil, fault.BadInput("%s: %w", flag, err)
		}
		numbers, dots = append(numbers, x), false
	}
	return numbers, nil
}

// fill continues the last step of numbers, up to just before end.
func fill(numbers []float64, end float64) ([]float64, error) {
	const maxSteps = 10_000
	last := numbers[len(numbers)-1]
	step := last - numbers[len(numbers)-2]
	steps := math.Round((end - last) / step)
	if !(steps >= 1) || !(math.Abs(last+steps*step-end) < 1e-6*math.Abs(step)) {
		return nil, fmt.Errorf("steps of %.10g from %g do not arrive at %g; write the values out", step, last, end)
	}
	if steps > maxSteps {
		return nil, fmt.Errorf("the dots stand for more than %d values; take a larger step", maxSteps)
	}
	for k := 1.0; k < steps; k++ {
		// Rounding gives 1.3, the same number as when it is typed.
		x, _ := strconv.ParseFloat(strconv.FormatFloat(last+(end-last)*k/steps, 'g', 12, 64), 64)
		numbers = append(numbers, x)
	}
	return numbers, nil
}
