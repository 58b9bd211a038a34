package coordinator

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/problem"
)

// solveAsBlackBoxes puts each element's formulas behind a model that prints so many digits.
func solveAsBlackBoxes(t *testing.T, p *problem.Problem, digits int, o Options) *Result {
	t.Helper()
	s, source := unseal(p), "variables:\n"
	for v, x := range s.Variables {
		source += fmt.Sprintf("  v%d: {lower: %v, upper: %v, start: %v}\n", v, max(x.Lower, -1e30), min(x.Upper, 1e30), x.Start)
	}
	source += "elements:\n"
	var models []modelFunc
	for _, e := range s.Elements {
		keys, model := blackBox(e, digits)
		if e.Parent >= 0 {
			keys = append(keys, "parent: "+s.Elements[e.Parent].Name)
		}
		source, models = source+fmt.Sprintf("  %s: {%s}\n", e.Name, strings.Join(keys, ", ")), append(models, model)
	}
	return solveModels(t, source, o, models...)
}

func blackBox(e spec.Element, digits int) (keys []string, model modelFunc) {
	if len(e.Variables) == 0 {
		return nil, nil
	}
	var inputs, constraints []string
	for _, v := range e.Variables {
		inputs = append(inputs, fmt.Sprint("v", v))
	}
	for k, c := range e.Constraints {
		constraints = append(constraints, fmt.Sprintf(`"y[%d] %s 0"`, k+1, map[bool]string{true: "==", false: "<="}[c.Equality]))
	}
	keys = []string{
		fmt.Sprintf("model: {inputs: [%s], outputs: [{name: y, size: %d}]}", strings.Join(inputs, ", "), len(constraints)+1),
		`minimize: "y[0]"`, "constraints: [" + strings.Join(constraints, ", ") + "]",
	}
	return keys, func(_ context.Context, named map[string]float64) (map[string]float64, error) {
		x, values, outputs := make([]float64, len(inputs)), make([]float64, len(constraints)+1), map[string]float64{}
		for j, name := range inputs {
			x[j] = named[name]
		}
		e.Formulas.NewEvaluator().Values(x, values)
		for k, y := range values {
			outputs[fmt.Sprintf("y[%d]", k)] = printed(y, digits)
		}
		return outputs, nil
	}
}

func TestThePublishedProblemsAsBlackBoxesTakeFewRuns(t *testing.T) {
	isLong(t)
	t.Parallel()
	const mostRuns = 250
	for _, name := range []string{"gp14", "gp7", "poly7"} {
		p := load(t, name, nil)
		exact := solve(t, p, Options{})
		for _, strategy := range []string{"newton", "dqa", "tdqa"} {
			r, label := solveAsBlackBoxes(t, p, 7, Options{Strategy: strategy}), name+" by "+strategy
			wantConverged(t, label, r)
			wantNear(t, label, r.Objective, float64(exact.Objective), 1e-4)
			if m := r.Method; m.Models != "fits" || m.FinishedBy != strategy || strategy != "newton" && m.MultiplierUpdates < 10*r.Iterations {
				t.Errorf("%s took %d steps, by %+v", label, r.Iterations, m)
			}
			if t.Logf("%s: %d runs in %d rounds", label, r.Evaluations, r.Rounds); r.Evaluations > mostRuns {
				t.Errorf("%s took %d runs", label, r.Evaluations)
			}
		}
	}
}
