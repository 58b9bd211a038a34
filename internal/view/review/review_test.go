package review

import (
	"math"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
)

func TestOnlyDigitsThatMeanSomething(t *testing.T) {
	for _, c := range []struct {
		x, uncertainty float64
		want           string
	}{
		{82.259491, 3e-3, "82.26"}, {82.259491, 1e-12, "82.25949"}, {82.259491, math.NaN(), "82.25949"}, {82.2, 3e-4, "82.200"}, {99.97, 0.05, "100.0"},
		{-3963.89, 30, "-4.0e3"}, {1.23456e-9, 3e-12, "1.23e-9"}, {3e-17, 1e-12, "0"}, {0, 1, "0"}, {math.NaN(), 1, "–"},
		{1.7617, 0.2, "1.8"}, {156.4, 2, "156"}, {212, 22, "2.1e2"}, {249.8, 30, "2.5e2"},
	} {
		if got := Meaningful(c.x, c.uncertainty, 7); got != c.want {
			t.Errorf("%v ± %v: got %s, want %s", c.x, c.uncertainty, got, c.want)
		}
	}
}

func TestAValueAndItsUncertaintyEndAtTheSamePlace(t *testing.T) {
	for _, c := range []struct {
		x, uncertainty float64
		want           string
	}{
		{7.3567, 0.003, "7.357 ± 0.003"}, {82.259491, 3e-5, "82.25949 ± 0.00003"}, {7.3567, 0.0096, "7.36 ± 0.01"}, {99.97, 0.2, "100.0 ± 0.2"},
		{-3963.89, 34, "-3960 ± 30"}, {1.23456e-9, 3e-12, "1.235e-9 ± 0.003e-9"}, {9.9996e6, 2e3, "1.0000e7 ± 0.0002e7"},
		{-3e-17, 1e-12, "0e-12 ± 1e-12"}, {-0.002, 0.04, "0.00 ± 0.04"},
		{82.259491, 1e-12, "82.25949 ± "}, {82.259491, math.NaN(), "82.25949 ± "},
	} {
		if value, margin := WithUncertainty(c.x, c.uncertainty, 7); value+" ± "+margin != c.want {
			t.Errorf("%v ± %v: got %s ± %s, want %s", c.x, c.uncertainty, value, margin, c.want)
		}
	}
}

func TestReadings(t *testing.T) {
	for want, c := range map[string]Constraint{
		"159.9 of 160 MPa":  {State: Active, Left: 159.94, Relation: "<=", Right: 160, Unit: "MPa"},
		"160.001 of 160":    {State: Violated, Left: 160.001, Relation: "<=", Right: 160},
		"3.2, at least 3 V": {State: Slack, Left: 3.2, Relation: ">=", Right: 3, Unit: "V"},
		"1, not 2":          {State: Violated, Left: 1, Relation: "==", Right: 2},
		"":                  {Left: math.NaN()},
	} {
		if got := c.Reading(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAResponseIsShownOnlyWhenItIsBroken(t *testing.T) {
	r := &coordinator.Result{Parameters: map[string]coordinator.Number{}, Elements: map[string]coordinator.ElementResult{"=e": {
		Constraints: map[string]coordinator.ConstraintResult{
			"kept": {Equality: true, Response: true}, "broken": {Value: -2, Equality: true, Response: true, Violated: true},
			"+own": {Value: -1, Left: new(coordinator.Number(3)), Relation: ">=", Right: new(coordinator.Number(2)), Unit: "%"},
		},
	}}}
	_, got, _ := strings.Cut(string(ConstraintsCSV(r)), "\n")
	if want := "'=e,broken,violated,,,,,-2,0\n'=e,'+own,slack,3,at least,2,'%,1,0\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
