package graph

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

var aircraft = &spec.Problem{
	Variables: []spec.Variable{{Name: "σ_max"}, {Name: "t[0]"}, {Name: "t[1]"}},
	Elements: []spec.Element{
		{Name: "=1+1", Parent: -1, Sense: spec.Minimize},
		{Name: "R&D <b>wing</b>", Model: &spec.Model{}, Constraints: []spec.Constraint{{Name: "a"}, {Name: "b"}}},
		{Name: "\"]\nend direction LR \\N `_a_`", Private: true},
	},
	Links: []spec.Link{{Variable: 0, Child: 1}, {Variable: 1, Child: 1}, {Variable: 2, Child: 1}},
}

func TestNamesStayText(t *testing.T) {
	for format, want := range map[string]string{
		"mermaid": `flowchart TD
  n0["#61;1#43;1
objective"]
  n1["R#38;D #60;b#62;wing#60;#47;b#62;
simulation, 2 constraints"]
  n2["#34;] end direction#32;LR #92;N #96;#95;a#95;#96;
private"]
  style n2 stroke-dasharray: 4 3
  n0 -->|"σ_max, t[0#46;#46;1]"| n1
  n0 -.-> n2
`,
		"DOT": `digraph hierarchy {
  node [shape=box, style=rounded, fontname=Helvetica, fontsize=12];
  edge [fontname=Helvetica, fontsize=10];
  n0 [label="=1+1\nobjective"];
  n1 [label="R&amp;D <b>wing</b>\nsimulation, 2 constraints"];
  n2 [label="\"] end direction LR \\N ` + "`_a_`" + `\nprivate", style="rounded,dashed"];
  n0 -> n1 [label="σ_max, t[0..1]"];
  n0 -> n2 [style=dotted];
}
`,
	} {
		var got strings.Builder
		if err := Write(&got, aircraft, format); err != nil || got.String() != want {
			t.Errorf("%s: error %v, got\n%s\nwant\n%s", format, err, &got, want)
		}
	}
}

func TestUnknownFormat(t *testing.T) {
	var got strings.Builder
	if err := Write(&got, aircraft, "png"); !errors.Is(err, fault.ErrBadInput) || got.Len() > 0 {
		t.Errorf("error %v, output %q", err, &got)
	}
}

func TestOnlyNeighbouringEntriesAreJoined(t *testing.T) {
	got := joinVectors([]string{"a", "t[0]", "t[1]", "t[2]", "t[4]", "u[5]", "u[6]"})
	if want := []string{"a", "t[0..2]", "t[4]", "u[5..6]"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
