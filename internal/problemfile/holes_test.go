package problemfile

import (
	"fmt"
	"slices"
	"testing"
)

// deck has no rows at high altitude and low speed.
var deck = files{
	"p.yaml": `
parameters: {cruise: 0.4}
variables: {mach: {start: 0.1}, height: {start: 14}}
tables: {thrust: {file: deck.csv, inputs: [mach, altitude], output: thrust}}
elements: {engine: {maximize: "thrust(mach, height)"}}
`,
	"deck.csv": "mach,altitude,thrust\n0,0,100\n0,10,90\n0.2,0,96\n0.2,10,70\n0.4,0,80\n0.4,10,65\n0.4,20,20\n0.8,0,78\n0.8,10,64\n0.8,20,10\n",
}

func TestAConstraintKeepsADesignOutOfHoles(t *testing.T) {
	p := deck.problem(t, Options{})
	equal(t, "names", slices.Compact(constraintNames(p.Elements[0])), []string{"thrust.range", "thrust.holes"})
	for start, want := range map[[2]float64]float64{{0.1, 14}: 0.4, {0.32, 18}: 0.4, {0.4, 15}: 0, {0.2, 5}: -0.5, {-1, 30}: 2} {
		values := atStart(deck.problem(t, Options{Start: map[string]float64{"mach": start[0], "height": start[1]}}), 0)
		near(t, fmt.Sprint(start), values[len(values)-1:], want)
	}
}

func TestConstantArgumentsAndHoles(t *testing.T) {
	atCruise := deck.with(t, "(mach, height)", "(cruise, height)")
	for cruise, want := range map[float64]float64{0.4: -1, 0.39: 0.4} {
		values := atStart(atCruise.problem(t, Options{Set: map[string]float64{"cruise": cruise}}), 0)
		near(t, fmt.Sprint(cruise), values[len(values)-1:], want)
	}
	deck.with(t, "(mach, height)", "(0.3, 11)*mach").refused(t, Options{}, `the table "thrust" has a hole at mach = 0.3, altitude = 11`)
}

func TestWhatFillsAHoleHasNoEffectOutsideIt(t *testing.T) {
	// Up to an altitude of 10, the rows at mach 0 and 0.2 have no others above them.
	value := func(f files) []float64 {
		return atStart(f.problem(t, Options{Start: map[string]float64{"mach": 0.2, "height": 3}}), 0)[:1]
	}
	near(t, "along a line of two rows", value(deck), -(96 - 0.3*26))
	equal(t, "with other rows beside the hole", value(deck.with(t, "0.4,20,20", "0.4,20,60")), value(deck))
}
