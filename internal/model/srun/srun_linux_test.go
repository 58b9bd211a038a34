package srun

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/model"
)

// This srun runs its command here, after doing what its last flag says. test/slurm uses the real one.
const mock = `#!/bin/sh
while [ "${1#--}" != "$1" ]; do flag=${1#--}; shift; done
case $flag in
refuse) echo "srun: error: Invalid generic resource" >&2; exit 1 ;;
full) echo "srun: error: Unable to create step for job 7: Step limit reached for this job" >&2; exit 1 ;;
queue) sleep 1.5 ;;
esac
exec "$@"
`

func TestSteps(t *testing.T) {
	bin := t.TempDir()
	if err := os.WriteFile(filepath.Join(bin, "srun"), []byte(mock), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	for name, value := range map[string]string{"SLURM_NODELIST": "n1", "PMI_RANK": "0", "SLURM_CPUS_PER_TASK": "4", "SLURM_STEP_ID": ""} {
		t.Setenv(name, value)
	}
	for name, c := range map[string]struct {
		flag, script string
		timeout      time.Duration
		want         string
		tries        int
		failure      bool
	}{
		"a success":                 {"--plain", `test "$PWD" = "$0"`, 0, "<nil>", 1, false},
		"an exit code":              {"--plain", "exit 7", 0, "exit status 7", 1, false},
		"a crash":                   {"--plain", "kill -SEGV $$", 0, "signal: segmentation fault", 1, false},
		"a queue before a timeout":  {"--queue", "sleep 1.5; exit 3", time.Millisecond, "timed out after 1ms", 1, false},
		"a queue that is not timed": {"--queue", "true", time.Second, "<nil>", 1, false},
		"a refusal":                 {"--refuse", "true", 0, "Invalid generic resource", attempts, false},
		"too many steps":            {"--full", "true", 0, "MaxStepCount", attempts, false},
		"no trace of the step":      {"--plain", `test -z "$SLURM_NODELIST$PMI_RANK" -a "$SLURM_CPUS_PER_TASK" = 4`, 0, "<nil>", 1, false},
		"a step that is killed":     {"--plain", "kill -KILL $PPID", 0, "Slurm ended the step", attempts, true},
	} {
		t.Run(name, func(t *testing.T) {
			tries := 0
			_, err := persist(t.Context(), 0, func() (model.Sample, error) {
				tries++
				dir := t.TempDir()
				cmd := exec.Command("sh", "-c", c.script, dir)
				cmd.Dir, cmd.Stdout, cmd.Stderr = dir, new(bytes.Buffer), new(bytes.Buffer)
				return model.Sample{}, (&Evaluation{Flags: []string{c.flag}, Timeout: c.timeout}).Run(t.Context(), cmd)
			}, "x = 1")
			if !strings.Contains(fmt.Sprint(err), c.want) || tries != c.tries || model.IsFailure(err) != c.failure {
				t.Errorf("after %d tries: %#v", tries, err)
			}
			if _, isExit := errors.AsType[*exec.ExitError](err); isExit != (c.want == "exit status 7") {
				t.Errorf("only a command's own exit code may pass for one: %#v", err)
			}
		})
	}
}
