package simulation

import (
	"math"
	"testing"

	"github.com/cascade/cascade/coordinator"
)

// The program chooses the prefix to suit the stress, which is 60000/area in MPa.
const prefixes = `
-- p.yaml --
variables:
  area: {lower: 10, upper: 400, start: 30}
elements:
  tie:
    model:
      command: awk -f solver.awk job.in
      templates: [job.in]
      outputs: [{name: stress, after: stress, unit: MPa}]
    minimize: area
    constraints: {limit: stress <= 400}
-- job.in --
{area}
-- solver.awk --
{ s = 60000 / $1; if (s >= 1000) printf "stress %.9f GPa\n", s / 1000; else printf "stress %.6f MPa\n", s }
`

func TestAPrintedUnitIsConverted(t *testing.T) {
	p := unpack(t, prefixes, "awk")
	wantArea := func() {
		t.Helper()
		if r := p.solve(coordinator.Options{}); r.Status != coordinator.Converged || math.Abs(float64(r.Objective)-150) > 0.01 {
			t.Errorf("%s at %v, want 150: %s", r.Status, r.Objective, r.Message)
		}
	}
	wantArea()
	p.edit("p.yaml", ", unit: MPa", "")
	p.edit("p.yaml", "variables:", "variables:\n  stress: {lower: 0, unit: MPa}")
	wantArea()
}

func TestAUnitThatChangesEndsTheRun(t *testing.T) {
	p := unpack(t, prefixes, "awk")
	p.edit("p.yaml", ", unit: MPa", "")
	p.edit("p.yaml", "start: 30", "start: 300")
	p.edit("p.yaml", "<= 400", "<= 2000")
	stdout, stderr := cascade(t, 5, "solve", p.path)
	wantText(t, stdout+stderr, "it is in GPa here, and was in MPa", "give the output a `unit`")
}

// A bar of 1000 mm under 10 kN, which may stretch by 0.25 mm. In the .frd file, the node's number touches its negative x.
const bar = `
-- p.yaml --
variables:
  area: {lower: 20, upper: 500, start: 300}
elements:
  bar:
    model:
      command: ccx -i job
      templates: [job.inp]
      outputs:
        - {name: ux, file: job.frd, after: "-4  DISP", line: 6, field: 3}
        - {name: uy, file: job.frd, after: "-4  DISP", line: 6, columns: 26-37}
    minimize: area
    constraints: {along: ux >= -0.2, across: uy <= 0.2}
-- job.inp --
*NODE, NSET=ALL
1, 0, 0, 0
2, -600, 800, 0
*ELEMENT, TYPE=SPRINGA, ELSET=BAR
1, 1, 2
*SPRING, ELSET=BAR

{210000*area/1000}
*BOUNDARY
1, 1, 3
2, 3, 3
*EQUATION
2
2, 1, 4., 2, 2, 3.
*STEP
*STATIC
*CLOAD
2, 2, 12500.
*NODE FILE
U
*END STEP
`

func TestCalculiXsFixedColumns(t *testing.T) {
	r := unpack(t, bar, "ccx").solve(coordinator.Options{})
	area, ux := 10000*1000/(210000*0.25), float64(r.Outputs["bar"]["ux"])
	if r.Status != coordinator.Converged || math.Abs(float64(r.Objective)/area-1) > 1e-3 || math.Abs(ux+0.15) > 1e-3 {
		t.Errorf("%s at %v with ux = %v, want %v and -0.15: %s", r.Status, r.Objective, ux, area, r.Message)
	}
}
