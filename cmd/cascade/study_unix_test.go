//go:build unix

package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func newStudySite(t *testing.T) site {
	s := newSite(t)
	s.must(os.WriteFile(s.path("p.yaml"), []byte(strings.Replace(simulatedProblem, "outputs: [y]", "outputs: [y], files: [mesh.dat]", 1)), 0o600))
	s.must(os.WriteFile(s.path("mesh.dat"), nil, 0o600))
	s.must(os.WriteFile(s.path("optimum.csv"), []byte("x\n1\n"), 0o600))
	return s
}

func (s site) study() *exec.Cmd {
	cmd := s.command()
	cmd.Args = strings.Fields("cascade study p.yaml --out s --optimum optimum.csv --strategy newton --tolerance 1e-2,1e-3 --jobs 1")
	return cmd
}

// studyRows returns study.csv without its header and its times.
func (s site) studyRows() [][]string {
	rows, err := csv.NewReader(strings.NewReader(s.read("s/study.csv"))).ReadAll()
	s.must(err)
	seconds := slices.Index(rows[0], "seconds")
	for _, row := range rows {
		row[seconds] = ""
	}
	return rows[1:]
}

func TestAStudyIsDisturbedInItsLastRun(t *testing.T) {
	t.Parallel()
	calm := newStudySite(t)
	calm.must(calm.study().Run())
	const closingAudit = 2 // runs of the model, after the study's last solve
	simulations := len(strings.Fields(calm.read("finished"))) - closingAudit

	for name, test := range map[string]struct {
		signal syscall.Signal // or else the model is edited
		code   int
	}{"killed": {syscall.SIGKILL, -1}, "interrupted": {syscall.SIGINT, 130}, "model edited": {0, 5}} {
		t.Run(name, func(t *testing.T) {
			s := newStudySite(t)
			cmd := s.study()
			s.hold(cmd, simulations-1)
			if test.signal == 0 {
				s.must(os.WriteFile(s.path("mesh.dat"), []byte("finer"), 0o600))
				s.must(os.Remove(s.path("finished"))) // the count starts again, so no other is held
				s.must(os.Remove(s.path("held")))
			} else {
				s.must(cmd.Process.Signal(test.signal))
			}
			if code := processCode(cmd.Wait()); code != test.code {
				t.Errorf("exit code %d, want %d; stderr has:\n%s", code, test.code, s.read("stderr"))
			}
			s.must(os.RemoveAll(s.path("held")))
			if test.signal != syscall.SIGKILL && !reflect.DeepEqual(s.studyRows(), calm.studyRows()[:1]) {
				t.Errorf("the table so far is %q", s.studyRows())
			}

			s.must(os.WriteFile(s.path("mesh.dat"), nil, 0o600))
			again := s.study()
			s.must(again.Run())
			if !strings.Contains(fmt.Sprint(again.Stdout), "1 of them earlier") || !reflect.DeepEqual(s.studyRows(), calm.studyRows()) {
				t.Errorf("%s\ngot  %q\nwant %q", again.Stdout, s.studyRows(), calm.studyRows())
			}
		})
	}
}
