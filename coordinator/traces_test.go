package coordinator

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"github.com/cascade/cascade/internal/testkit/testenv"
)

var update = flag.Bool("update", false, "write the golden traces anew, to be reviewed as a diff")

const (
	twoLevels = `{variables: {x: {lower: 0.1, start: 3}, y: {lower: 0.1, start: 3}},
  elements: {top: {minimize: x^2 + y^2}, below: {parent: top, constraints: [x*y >= 2]}}}`
	oneModel = `{variables: {x: {lower: 0.1, upper: 9, start: 3}, y: {lower: 0.1, upper: 9, start: 3}},
  elements: {top: {minimize: x + 2*y}, below: {parent: top, model: {inputs: [x, y], outputs: [f]}, constraints: [f <= 1]}}}`
)

func deflection(in map[string]float64) float64 { return 1/(in["x"]*in["y"]) + 0.3/in["x"] }

// Each trace is the debug log of one hard case. A change of any decision shows as a diff.
func TestTheDecisionsAreThoseOfTheGoldenTraces(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		testenv.Lacks(t, "amd64, whose rounding the traces have")
	}
	for name, c := range map[string]struct {
		source  string
		options Options
		model   func(map[string]float64) float64 // NaN where it fails
	}{
		"newton":       {source: twoLevels},
		"all-in-one":   {source: twoLevels, options: Options{AllInOne: true}},
		"tdqa":         {source: twoLevels, options: Options{Strategy: "tdqa", Tolerance: 1e-2}},
		"hand-over":    {source: `{variables: {x: {}}, elements: {a: {minimize: x^2}, b: {parent: a, constraints: [x >= 1, x <= 0]}}}`, options: Options{Strategy: "al-ad"}},
		"inflection":   {source: `{variables: {x: {lower: -2, start: 0}}, elements: {a: {minimize: 1 + x^3}}}`},
		"whole-number": {source: `{variables: {n: {integer: true, lower: 1, upper: 9}, x: {lower: 0.1}}, elements: {a: {minimize: n + x^2 + 12/(n*x)}}}`},
		"fit-smooth":   {source: oneModel, model: deflection},
		"fit-rounded":  {source: oneModel, model: func(in map[string]float64) float64 { return printed(deflection(in), 4) }},
		"fit-noisy":    {source: oneModel, model: func(in map[string]float64) float64 { return deflection(in) + 1e-4*math.Sin(1e7*in["x"]+3e7*in["y"]) }},
		"fit-kink":     {source: oneModel, model: func(in map[string]float64) float64 { return max(1/in["x"], 0.7/in["y"]) }},
		"fit-edge":     {source: oneModel, model: func(in map[string]float64) float64 { return deflection(in) + 0*math.Sqrt(in["y"]-1.2) }},
		"fit-choices":  {source: strings.Replace(oneModel, "x: {lower: 0.1,", "x: {integer: true, lower: 1,", 1), model: deflection},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			core, logged := observer.New(zap.DebugLevel)
			c.options.Logger = zap.New(core)
			r := solveModels(t, c.source, c.options, func(_ context.Context, in map[string]float64) (map[string]float64, error) {
				if f := c.model(in); !math.IsNaN(f) {
					return map[string]float64{"f": f}, nil
				}
				return nil, errors.New("no mesh")
			})
			got := fmt.Sprintf("%s%s at %.7g, after %d rounds and %d evaluations\n", traceOf(logged), r.Status, r.Objective, r.Rounds, r.Evaluations)
			path := filepath.Join("testdata", "traces", name+".txt")
			if *update {
				if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
					t.Fatal(err)
				}
			} else if want, err := os.ReadFile(path); string(want) != got {
				t.Errorf("the trace differs from %s (%v); if that is meant, run with -update and review the diff:\n%s", path, err, got)
			}
		})
	}
}

func traceOf(logged *observer.ObservedLogs) string {
	var trace strings.Builder
	for _, entry := range logged.All() {
		text, isEvent := strings.CutPrefix(entry.Message, "the solve ")
		if !isEvent {
			continue
		}
		fmt.Fprintf(&trace, "%3d %s", entry.ContextMap()["round"], text)
		for _, field := range entry.Context {
			if digits := 2; field.Type == zapcore.Float64Type {
				if field.Key == "objective" {
					digits = 7
				}
				fmt.Fprintf(&trace, "  %s=%.*g", field.Key, digits, math.Float64frombits(uint64(field.Integer)))
			}
		}
		trace.WriteString("\n")
	}
	return trace.String()
}
