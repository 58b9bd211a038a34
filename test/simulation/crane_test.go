package simulation

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

const crane = "../../examples/crane"

func TestTheCranesProgramsAgreeWithBeamTheory(t *testing.T) {
	testenv.NeedPrograms(t, "python3")
	stdout, _ := cascade(t, 0, "check", "--models", crane+"/crane.yaml")
	// The jib starts as a uniform tube: its moment is PL + qL²/2, and its sag PL³/3EI + qL⁴/8EI.
	for _, want := range []string{"jib_moment = 133656.4", "jib_sag = 0.039312", "mast_mass = 776.5414"} {
		if !strings.Contains(stdout, want) {
			t.Errorf("%q is missing from:\n%s", want, stdout)
		}
	}
}

func TestTheCraneAgreesWithAllInOne(t *testing.T) {
	testenv.NeedPrograms(t, "python3")
	server := exec.CommandContext(t.Context(), "python3", "testdata/crane_server.py", crane)
	stdout, err := server.StdoutPipe()
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() })
	var port int
	if _, err := fmt.Fscan(stdout, &port); err != nil {
		t.Fatal("the server did not start: ", err)
	}
	source, err := os.ReadFile(crane + "/crane.yaml")
	if err != nil {
		t.Fatal(err)
	}
	p := newProject(t, regexp.MustCompile(`command: python3 (\w+)\.py`).ReplaceAllString(string(source),
		fmt.Sprintf(`umbridge: {url: "http://127.0.0.1:%d", name: $1}`, port)))

	// SciPy's SLSQP finds this mass when it calls jib.py and mast.py as one model.
	const mass = 1033.13646
	for _, o := range []coordinator.Options{{MaxRounds: 30}, {AllInOne: true}} {
		result := p.solve(o)
		t.Logf("%s: %v kg, %d rounds, %d calls", result.Strategy, result.Objective, result.Rounds, result.Elements["jib"].Evaluations+result.Elements["mast"].Evaluations)
		if result.Status != coordinator.Converged || !(miss(result, mass) < 1e-6) {
			t.Errorf("%s: %s", result.Status, result.Message)
		}
	}
}
