package problemfile

import (
	"testing"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/scatter"
)

var post = files{
	"p.yaml": `reliability: 99.9%
parameters:
  tolerance: {value: 0.04, unit: cm}
  load: {value: 5, unit: kN, scatter: {gumbel: {cov: 0.2}}}
  side: {value: 1, scatter: {normal: 0.1}}
  moment: 2*load
variables:
  wall: {size: 2, lower: side, upper: 20, unit: mm, scatter: {uniform: tolerance}}
  width: {lower: 1, upper: 9, unit: mm}
correlations: [[load, side, 0.5]]
elements:
  post:
    reliability: {stress: 0.9999, "band.upper": 0.9}
    minimize: mean(sum(wall)) + 2*std(moment*width)
    constraints: {stress: moment/wall <= 5, band: 1 <= side <= 3, fit: width == 2*side}
  foot: {parent: post, use: foot.yaml, with: {force: load, b: width}}
`,
	"foot.yaml": `
parameters: {force: {value: 1, unit: N}}
variables: {b: {unit: cm, scatter: {normal: 0.1 mm}}}
elements: {foot: {constraints: {bearing: force/b <= 1e4}}}
`,
}

func TestScatterHasUnitsVectorsAndParts(t *testing.T) {
	p := post.problem(t, Options{Set: map[string]float64{"load": 6}})
	laws := map[string]scatter.Law{}
	for _, v := range p.Variables {
		laws[v.Name] = v.Scatter
	}
	equal(t, "a tolerance in another unit", laws["wall[1]"], scatter.Law{Kind: scatter.Uniform, Spread: 0.4})
	equal(t, "a relative spread", laws["load"], scatter.Law{Kind: scatter.Gumbel, Spread: 0.2, Relative: true})
	near(t, "the spread that a part lends", []float64{laws["width"].Spread}, 0.1)
	load := p.Variables[0]
	equal(t, "a parameter is held at its value", []any{load.Role, load.Lower, load.Upper}, []any{spec.Scattered, 6.0, 6.0})
	equal(t, "a bound takes the mean", p.Variables[2].Lower, 1.0)
	equal(t, "correlations", p.Correlations, []scatter.Correlation{{A: 0, B: 1, Coefficient: 0.5}})

	e := &p.Elements[0]
	near(t, "reliabilities", []float64{e.ReliabilityOf("stress[1]"), e.ReliabilityOf("band.upper"), e.ReliabilityOf("band.lower"), p.Elements[1].ReliabilityOf("bearing")},
		0.9999, 0.9, 0.999, 0.999)
	equal(t, "a formula of a parameter that scatters reads it", e.Variables[0], 0)
	near(t, "a part sees it in its own unit", atStart(p, 1), 0, 6000/0.5-1e4)
	equal(t, "moments", e.Arguments.Outputs(), 2)
}

func TestSenselessScatterIsRefusedWithItsLine(t *testing.T) {
	for _, c := range [][3]string{
		{"normal: 0.1}", "normal: -0.1}", `p.yaml:5:38: parameter "side": the scatter is -0.1`},
		{"normal: 0.1}", "normal: 0}", "must be positive"},
		{"normal: 0.1}", "gauss: 0.1}", "unknown key"},
		{"{normal: 0.1}}", "0.1}", "must name one distribution"},
		{"normal: 0.1}", "normal: 0.1, uniform: 1}", "must name one distribution"},
		{"normal: 0.1}", "lognormal: 0.1}", "as a share of the mean"},
		{"normal: 0.1}", "uniform: {cov: 0.1}}", "half width"},
		{"normal: 0.1}", "normal: [1, 2]}", "there is no size"},
		{"value: 1, scatter: {normal: 0.1}", "value: 0, scatter: {normal: {cov: 0.1}}", "the mean, which is 0"},
		{"value: 1, scatter: {normal: 0.1}", "value: -1, scatter: {weibull: {cov: 0.1}}", "is positive"},
		{"cov: 0.2", "cov: 20", "such as 0.1 for 10%"},
		{"uniform: tolerance", "uniform: 1 kg", "kg"},
		{"99.9%", "1", "p.yaml:1:14: reliability is the chance"},
		{"99.9%", "99.9", "above 0 and below 1"},
		{"stress: 0.9999", "stress: 0", "above 0 and below 1"},
		{"stress: 0.9999", "stres: 0.9", `did you mean "stress"`},
		{"stress: 0.9999", "fit: 0.9", "is an equality"},
		{"side, 0.5]]", "side, 1]]", "above -1 and below 1"},
		{"side, 0.5]]", "load, 0.5]]", "two different names"},
		{"side, 0.5]]", "tolerance, 0.5]]", "has no scatter"},
		{"side, 0.5]]", "wall, 0.5]]", "is a vector"},
		{"side, 0.5]]", "side, 0.5], [side, load, 0.1]]", "already"},
		{"[[load, side, 0.5]]", "[load, side, 0.5]", "this is no correlation"},
		{"side, 0.5]]", `side, 0.9], [load, "wall[0]", 0.9], [side, "wall[0]", -0.9]]`, "p.yaml:10:15: these correlations cannot hold together"},
		{"moment: 2*load", "moment: [load, 2]", "cannot follow it"},
		{"std(moment*width)", "std(mean(width))", "cannot be nested"},
		{"std(moment*width)", "std(moment, width)", "takes one argument"},
		{"minimize:", "model: {inputs: [moment], outputs: [y]}\n    minimize: y +", "formula of a parameter that scatters"},
	} {
		post.with(t, c[0], c[1]).refused(t, Options{}, c[2])
	}
	post.refused(t, Options{Fix: map[string]float64{"load": 1}}, "it is a parameter")
	post.refused(t, Options{Start: map[string]float64{"load": 1}}, "no such variable")
}

func TestAUsersOwnMeanKeepsItsMeaning(t *testing.T) {
	p := parse(t, `
parameters: {std: 3}
variables: {x: {start: 1}}
tables: {mean: {inputs: [a], output: b, rows: [[0, 0], [2, 8]]}}
elements: {e: {minimize: mean(x) + std}}
`, Options{})
	near(t, "the objective", atStart(p, 0)[:1], 7)
	equal(t, "variables", variableNames(p), []string{"x"})
}
