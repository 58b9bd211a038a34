package problemfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

const pound = 0.45359237 // kg

var vehicle = files{
	"p.yaml": `
parameters: {ambient: {value: 20, unit: degC}}
variables:
  mass: {unit: kg, lower: 100, upper: 0.5 t, start: 300}
elements:
  vehicle: {minimize: mass}
  battery: {parent: vehicle, use: pack.yaml, with: {m: mass, air: ambient}}
`,
	"pack.yaml": `
parameters: {air: {value: 0, unit: °F}}
variables:
  m: {unit: lb, lower: 660}
elements:
  pack: {constraints: {heat: air <= m}}
`,
}

func TestUnitsMeetAtAPart(t *testing.T) {
	p := vehicle.problem(t, Options{})
	v := p.Variables[0]
	near(t, "bounds", []float64{v.Lower, v.Upper}, 660*pound, 500)
	near(t, "the part's formula sees its own units", atStart(p, 1), 0, 68-300/pound)
	equal(t, "warnings", p.Warnings, []string(nil))

	p = vehicle.with(t, "air: ambient", "air: 300 K").problem(t, Options{})
	near(t, "a number with a unit", atStart(p, 1), 0, 80.33-300/pound)
	p = vehicle.with(t, "unit: kg, lower: 100, upper: 0.5 t, start: 300", "").problem(t, Options{})
	equal(t, "a variable without a unit takes the part's", []any{p.Variables[0].Unit, p.Variables[0].Lower}, []any{"lb", 660.0})
}

func TestAConvertedVariableStillStandsAlone(t *testing.T) {
	program := vehicle.with(t, "heat: air <= m", "a: m == 700, b: 700 == m, c: 2*m == 700").problem(t, Options{}).Elements[1].Formulas
	var sides []int
	for k := range 3 {
		left, right := program.Alone(1 + k)
		sides = append(sides, left, right)
	}
	equal(t, "sides", sides, []int{0, -1, -1, 0, -1, -1})
	near(t, "slopes", []float64{program.Slope(1, 0), program.Slope(2, 0)}, 1/pound, -1/pound)
}

func TestFlagsMayHaveUnits(t *testing.T) {
	p := vehicle.problem(t, Options{
		Set: map[string]float64{"ambient": 32}, Start: map[string]float64{"mass": 1000}, Units: map[string]string{"ambient": "degF", "mass": "lb"},
	})
	near(t, "formula", atStart(p, 1), 0, 32-1000)
	near(t, "what workers are told", []float64{p.Set["ambient"]}, 0)
	near(t, "a tied name is in its own unit", starts(vehicle.problem(t, Options{Start: map[string]float64{"battery.m": 700}})), 700*pound)
	vehicle.refused(t, Options{Start: map[string]float64{"mass": 1}, Units: map[string]string{"mass": "m"}}, "cannot be converted")
	stages.refused(t, Options{Start: map[string]float64{"r": 1}, Units: map[string]string{"r": "ohm"}}, "gives it no unit")
}

func TestUnitsThatDoNotFit(t *testing.T) {
	vehicle.with(t, "unit: lb", "unit: lbf").refused(t, Options{}, "the forces are lbf")
	vehicle.with(t, "0.5 t", "5 m").refused(t, Options{}, `"m" cannot be converted to "kg"`)
	vehicle.with(t, "0.5 t", "5 sacks").refused(t, Options{}, "write the number alone, in kg")
	vehicle.with(t, "unit: kg, ", "").with(t, "unit: lb, ", "").refused(t, Options{}, "add the key unit")
	p := vehicle.with(t, "unit: lb, lower: 660", "unit: sacks").problem(t, Options{})
	if len(p.Warnings) != 1 || !strings.Contains(p.Warnings[0], `"kg" meets "sacks", and nothing is converted`) {
		t.Errorf("got %q", p.Warnings)
	}
	files{
		"p.yaml": "variables: {x: }\nelements: {a: {use: a.yaml, with: {x: x}}, b: {use: b.yaml, with: {x: x}}}",
		"a.yaml": "variables: {x: {unit: m}}\nelements: {a: {minimize: x}}",
		"b.yaml": "variables: {x: {unit: ft}}\nelements: {a: {minimize: x}}",
	}.refused(t, Options{}, `"x" has no unit, and meets both`)
}

func TestAHugeNumberIsConvertedUnlessItIsABound(t *testing.T) {
	p := parse(t, `
parameters:
  given: {value: 1e24, unit: 1/m^3}
  doping: {value: given, unit: 1/cm^3}
variables: {n: {unit: 1/cm^3, lower: -1e20 1/m^3, upper: given}}
elements: {a: {minimize: doping + 0*n}}`, Options{})
	equal(t, "values", []float64{atStart(p, 0)[0], p.Variables[0].Lower, p.Variables[0].Upper}, []float64{1e18, math.Inf(-1), math.Inf(1)})
}

func TestAScaleIsADifferenceOfTemperatures(t *testing.T) {
	v := parse(t, "variables: {t: {unit: K, start: 20 degC, scale: 9 degF}}\nelements: {a: {minimize: t}}", Options{}).Variables[0]
	near(t, "start and scale", []float64{v.Start, v.Scale}, 293.15, 5)
}

var wing = files{"p.yaml": `
parameters: {load: {value: 2, unit: kN}}
variables:
  span: {unit: m, start: 3.048}
  mass: {unit: kg, start: 100}
elements:
  wing:
    model:
      command: ./wing
      inputs: [{name: span, unit: ft}, {name: load, unit: N}]
      outputs: [{name: mass, unit: lb}, {name: stress, unit: psi}]
    minimize: stress
`}

func TestUnitsMeetAtAModel(t *testing.T) {
	p := wing.problem(t, Options{})
	in := p.Elements[0].Model.Inputs
	near(t, "inputs", []float64{in[0].Convert.Apply(3.048), in[1].Values[0]}, 10, 2000)
	near(t, "only the response is converted", atStart(p, 0, 200, 7), 7, 100-200*pound)
	equal(t, "schema", validate(t, wing["p.yaml"]), nil)
	if other := wing.with(t, "unit: ft", "unit: in").problem(t, Options{}); other.Elements[0].Definition == p.Elements[0].Definition {
		t.Error("another unit leaves the definition as it was")
	}

	bare := wing.with(t, "unit: m, ", "")
	equal(t, "a variable without a unit takes the model's", bare.problem(t, Options{}).Variables[0].Unit, "ft")
	bare.with(t, "minimize: stress", "minimize: stress\n  tail: {model: {command: ./tail, inputs: [{name: span, unit: m}], outputs: [y]}}").
		refused(t, Options{}, "both in ft and in m")
	wing.with(t, "unit: lb", "unit: ft").refused(t, Options{}, "cannot be converted")
	wing.with(t, "name: span, ", "").refused(t, Options{}, "this input has no name")
}

// length is a name in a random part, with the value that it must have.
type length struct {
	name, unit string
	declared   float64
	tie        *length // in the using file, or in another part
	doubles    *length // for a parameter that is a formula
}

var metresIn = map[string]float64{"m": 1, "mm": 1e-3, "ft": 0.3048, "in": 0.0254}

func (l *length) metres() float64 {
	switch {
	case l.tie != nil:
		return l.tie.metres()
	case l.doubles != nil:
		return 2 * l.doubles.metres()
	}
	return l.declared * metresIn[l.unit]
}

// randomPart adds a file with parts of its own. It returns the lengths under each element's name, and its own.
func randomPart(random *rand.Rand, f files, name, prefix string, depth int) (map[string][]*length, []*length) {
	unit := func() string { return []string{"m", "mm", "ft", "in"}[random.IntN(4)] }
	own := []*length{{name: "p"}, {name: "x"}, {name: "y"}}
	for _, l := range own {
		l.unit, l.declared = unit(), float64(1+random.IntN(99))
	}
	q := &length{name: "q", unit: own[0].unit, doubles: own[0]}
	source := fmt.Sprintf("parameters: {p: {value: %g, unit: %s}, q: {value: 2*p, unit: %[2]s}}\n", own[0].declared, own[0].unit) +
		fmt.Sprintf("variables: {x: {start: %g, unit: %s}, y: {start: %g, unit: %s}}\n", own[1].declared, own[1].unit, own[2].declared, own[2].unit) +
		"elements:\n  top: {constraints: [p <= 0, x <= 0, y <= 0, q <= 0]}\n"
	all := map[string][]*length{cmp.Or(strings.TrimSuffix(prefix, "."), "top"): append(slices.Clip(own), q)}
	targets, written := slices.Clone(own), []string{"p", "x", "y"}
	for i := range min(depth, 2) {
		part := fmt.Sprint("e", i)
		below, theirs := randomPart(random, f, prefix+part+".yaml", prefix+part+".", depth-1)
		maps.Copy(all, below)
		var ties []string
		for _, l := range theirs {
			if k := random.IntN(2 * len(targets)); k < len(targets) {
				l.tie, ties = targets[k], append(ties, l.name+": "+written[k])
			}
		}
		source += fmt.Sprintf("  %s: {parent: top, use: %s%[1]s.yaml, with: {%[3]s}}\n", part, prefix, list(ties))
		targets, written = append(targets, theirs...), append(written, part+".p", part+".x", part+".y")
	}
	f[name] = source
	return all, own
}

func TestEveryFormulaSeesTiedLengthsInItsOwnUnit(t *testing.T) {
	for seed := range uint64(100) {
		f := files{}
		lengths, _ := randomPart(rand.New(rand.NewPCG(seed, 5)), f, "p.yaml", "", 3)
		included := map[string][]byte{}
		for name, source := range f {
			included[name] = []byte(source)
		}
		p := parse(t, f["p.yaml"], Options{Included: included})
		for i, e := range p.Elements {
			want := []float64{0}
			for _, l := range lengths[e.Name] {
				want = append(want, l.metres()/metresIn[l.unit])
			}
			near(t, fmt.Sprint(e.Name, " of seed ", seed), atStart(p, i), want...)
		}
	}
}
