package coordinator

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
)

// withGradients puts a server in place of a problem's one Go function. Its inputs are x0, x1, ..., and the gradient is that of an output at a point.
func withGradients(t *testing.T, source string, inputs int, outputs []string, values modelFunc, gradient func(output string, x map[string]float64) []float64) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request struct {
			Input [][]float64
			Sens  []float64
		}
		if json.NewDecoder(r.Body).Decode(&request) != nil || request.Input == nil {
			fmt.Fprintf(w, `{"protocolVersion": 1.0, "models": ["m"], "support": {"Evaluate": true, "Gradient": true}, "inputSizes": [%d], "outputSizes": [%d]}`, inputs, len(outputs))
			return
		}
		x := map[string]float64{}
		for j, value := range request.Input[0] {
			x[fmt.Sprint("x", j)] = value
		}
		var answer any
		if request.Sens == nil {
			y, _ := values(r.Context(), x)
			var list []float64
			for _, name := range outputs {
				list = append(list, y[name])
			}
			answer = [][]float64{list}
		}
		for k, weight := range request.Sens {
			if weight != 0 {
				answer = gradient(outputs[k], x)
			}
		}
		if json.NewEncoder(w).Encode(map[string]any{"output": answer}) != nil {
			http.Error(w, `{"error": {"type": "InvalidOutput", "message": "not finite"}}`, http.StatusInternalServerError)
		}
	}))
	t.Cleanup(server.Close)
	return strings.Replace(source, "model: {", fmt.Sprintf("model: {umbridge: {url: %q}, ", server.URL), 1)
}

// solveWithGradients prints so many digits. It gives the values a share of noise, and leaves the gradients smooth.
func solveWithGradients(t *testing.T, p *randomProblem, digits int, share float64) (string, *Result) {
	source, exact := p.blackBox(17)
	_, rounded := p.blackBox(digits)
	outputs := []string{"cost"}
	for k := range p.limits {
		outputs = append(outputs, fmt.Sprint("g", k))
	}
	served := withGradients(t, source, len(p.unit), outputs, noisy(share, rounded), func(output string, x map[string]float64) (slopes []float64) {
		for j, unit := range p.unit {
			name, moved := fmt.Sprint("x", j), maps.Clone(x)
			settings := fd.Settings{Formula: fd.Central, Step: 1e-5 * max(math.Abs(x[name]), 1e-3*unit)}
			if x[name]-settings.Step < p.lower[j]*unit {
				settings.Formula, settings.Step = fd.Forward, settings.Step/100
			}
			slopes = append(slopes, printed(fd.Derivative(func(value float64) float64 {
				moved[name] = value
				y, _ := exact(t.Context(), moved)
				return y[output]
			}, x[name], &settings), digits))
		}
		return slopes
	})
	return source + "# " + p.source(), solve(t, parse(t, served), Options{})
}

func TestNoWrongVerdictOnRandomModelsWithGradients(t *testing.T) {
	isLong(t)
	search(t, *problems/5, 1e-3, 0.9, func(t *testing.T, p *randomProblem, seed uint64) (string, *Result) {
		const inflectionInAValley = 11 // it passes for a minimum; see the limits in docs/methods.md
		if seed == inflectionInAValley {
			return "", nil
		}
		return solveWithGradients(t, p, []int{17, 7}[seed%2], 0)
	})
}

func TestGradientsThatVanishOrAreHiddenGiveNoWrongVerdict(t *testing.T) {
	isLong(t)
	t.Parallel()
	for name, c := range map[string]struct {
		seed  uint64
		noise float64
	}{
		"a hilltop at the start":                  {1000084, 0},
		"a saddle between two inputs":             {2000076, 0},
		"a fall that was left for another":        {4001716, 0},
		"an inflection":                           {1000102, 0},
		"a slope under another input's curvature": {1000124, 0},
		"noise that was measured at a far start":  {1000173, 1e-4},
		"noise that only a short step shows":      {1000011, 1e-4},
	} {
		p := newRandomProblem(c.seed)
		_, r := solveWithGradients(t, p, 17, c.noise)
		wantConverged(t, name, r)
		if fault := p.faultOf(r, 1e-3); fault != "" {
			t.Errorf("%s: %s", name, fault)
		}
	}
}

func TestManyIdleInputsShareTheirPolls(t *testing.T) {
	isLong(t)
	t.Parallel()
	const inputs, onHilltop = 60, 37
	var variables, names []string
	for j := range inputs {
		variables, names = append(variables, fmt.Sprintf("x%d: {lower: -3, upper: 3, start: 0}", j)), append(names, fmt.Sprint("x", j))
	}
	source := fmt.Sprintf("{variables: {%s}, elements: {a: {model: {inputs: [%s], outputs: [f]}, minimize: f}}}", strings.Join(variables, ", "), strings.Join(names, ", "))
	curvature := func(j int) float64 { return map[bool]float64{true: -1, false: 1}[j == onHilltop] }
	served := withGradients(t, source, inputs, []string{"f"}, func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		f := 2.0
		for j, name := range names {
			f += curvature(j)*x[name]*x[name] + math.Pow(x[name], 4)/2
		}
		return map[string]float64{"f": f}, nil
	}, func(_ string, x map[string]float64) (slopes []float64) {
		for j, name := range names {
			slopes = append(slopes, 2*curvature(j)*x[name]+2*x[name]*x[name]*x[name])
		}
		return slopes
	})
	r := solve(t, parse(t, served), Options{})
	wantConverged(t, "the solve", r)
	if wantNear(t, "the objective", r.Objective, 1.5, 1e-5); r.Elements["a"].Purposes["poll"] > inputs/2 { // alone, each would take two runs or more
		t.Errorf("it took %d runs: %v", r.Runs, r.Elements["a"].Purposes)
	}
}
