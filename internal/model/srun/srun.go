// Package srun runs a model's commands as Slurm job steps, on any node of the job.
package srun

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/process"
)

const (
	// attempts is how often a point is tried whose step Slurm does not start, or ends.
	attempts = 3
	// retryPause is long enough for a job that is being requeued to stop its worker too.
	retryPause = 2 * time.Second
	// poll is how often a step with a timeout is looked at, until it has begun.
	poll = 200 * time.Millisecond
	// stopLimit is how long srun may take to end its step. A worker's stop allows for it.
	stopLimit = 4 * time.Second
	// grace is the part of that in which the command may clean up, as it may outside Slurm.
	grace = 2 * time.Second
)

// Unbind is shell text that removes the variables by which MPI finds itself in a job step. It would see one slot
// there, or wait for a launcher that does not exist. Those that a script may want for its folders and threads stay.
const Unbind = `unset $(env | grep -Eo "^(SLURM|PMI|PMIX)_[A-Za-z0-9_]+=" | tr -d = | ` +
	`grep -Evx "SLURM_(CONF|CONF_SERVER|JOB_ID|JOB_NAME|CPUS_PER_TASK|SUBMIT_DIR|TMPDIR)") SLURM_JOBID`

// wrapper runs on the node, and notes in the file $0 how far the command got: first "began" with the
// step's id, and then the exit code. That of srun cannot tell the command's own from Slurm's. After SIGTERM the
// shell stays until the command has cleaned up, and notes nothing. Slurm may signal the command a moment before it, hence the sleep.
func (e *Evaluation) wrapper() string {
	job := "$SLURM_JOB_ID"
	for _, flag := range e.Flags { // In a heterogeneous job that is the first component's, and the step has its own component's.
		if group, found := strings.CutPrefix(flag, "--het-group="); found && group != "" && strings.Trim(group, "0123456789") == "" {
			job = "$SLURM_JOB_ID_HET_GROUP_" + group
		}
	}
	return `trap "stopped=1" TERM; stopped=; echo "began ` + job + `.$SLURM_STEP_ID" >"$0"; ` + Unbind + `; "$@"; code=$?; ` +
		`[ $code -le 128 ] || [ "$stopped" ] || sleep 1; [ "$stopped" ] || echo $code >"$0"; exit $code`
}

// Errors of a step that say nothing of its point.
var (
	errNotStarted = errors.New("srun did not start the step")
	errCutShort   = errors.New("Slurm ended the step") //nolint:staticcheck // It is a name.
)

// Evaluation is the steps of one point.
type Evaluation struct {
	Flags []string // for srun, after those that ask for one task
	Name  string   // shown by squeue
	// Timeout bounds the steps' time together, without their waits for a node. 0 means none.
	Timeout time.Duration

	spent time.Duration
}

// Run is process.Run on another node, which must see cmd.Dir. If Broke holds for
// the error, the evaluation should be repeated.
func (e *Evaluation) Run(ctx context.Context, cmd *exec.Cmd) error {
	note := cmd.Dir + ".step"
	// It exists from the start, because NFS remembers for long that a file is absent.
	if err := os.WriteFile(note, nil, 0o666); err != nil {
		return fmt.Errorf("%w: %w", errNotStarted, err)
	}
	defer func() { _ = os.Remove(note) }()

	ctx, cancel := context.WithCancelCause(ctx)
	timed := make(chan struct{})
	go func() {
		defer close(timed)
		e.time(ctx, note, cancel)
	}()
	step := exec.CommandContext(ctx, "srun", slices.Concat(
		[]string{"--nodes=1", "--ntasks=1", "--exact", "--mpi=none", "--quiet", "--input=none", "--export=ALL", "--job-name=" + e.Name, "--chdir=" + cmd.Dir},
		e.Flags, []string{"/bin/sh", "-c", e.wrapper(), note, cmd.Path}, cmd.Args[1:])...)
	said := process.Tail{Limit: 4 << 10}
	step.Dir, step.Env, step.Stdout, step.Stderr = cmd.Dir, cmd.Env, cmd.Stdout, io.MultiWriter(cmd.Stderr, &said)
	ended := make(chan struct{})
	step.Cancel, step.WaitDelay = func() error { go stop(step.Process, note, ended); return nil }, stopLimit
	err := runTethered(step)
	close(ended)
	stopped := context.Cause(ctx)
	cancel(nil)
	<-timed

	content, _ := os.ReadFile(note)
	code, unfinished := strconv.Atoi(string(bytes.TrimSpace(content)))
	ending := fmt.Sprint(err) // as text, lest it pass for the command's exit code
	switch {
	case unfinished == nil && (code == 0 || stopped == nil): // a command that was stopped may exit before its wrapper gets the signal
		return outcome(code, err)
	case stopped != nil:
		return stopped
	case len(content) == 0 && bytes.Contains(said.Last(said.Limit), []byte("Step limit reached")):
		return fmt.Errorf("%w: the job has had as many steps as the site's MaxStepCount allows; submit it again to resume", errNotStarted)
	case len(content) == 0:
		return fmt.Errorf("%w (%s), or its node cannot write to %s%s", errNotStarted, ending, cmd.Dir, model.Printed("stderr", said.Last(said.Limit)))
	}
	return fmt.Errorf("%w (%s)%s", errCutShort, ending, model.Printed("stderr", said.Last(said.Limit)))
}

// stop sends the command SIGTERM, and after the grace has srun end the step, which that does with SIGKILL.
// Killed itself, srun would leave the step running.
func stop(srun *os.Process, note string, ended <-chan struct{}) {
	content, _ := os.ReadFile(note)
	if id, began := strings.CutPrefix(strings.TrimSpace(string(content)), "began "); began && stepID.MatchString(id) {
		ctx, cancel := context.WithTimeout(context.Background(), grace)
		defer cancel()
		if exec.CommandContext(ctx, "scancel", "--signal=TERM", id).Run() == nil {
			select {
			case <-ended:
			case <-ctx.Done():
			}
		}
	}
	_ = srun.Signal(syscall.SIGTERM) // it may have ended
}

// stepID has both its parts, since scancel would take a job's id alone for all of the job's steps.
var stepID = regexp.MustCompile(`^\d+\.\d+$`)

// outcome is the error of a command that ended with code, where srun ended with err.
func outcome(code int, err error) error {
	const signalled, lastSignal = 128, 64 // a shell adds the first to the signal's number
	switch {
	case code == 0:
		return nil
	case code > signalled && code <= signalled+lastSignal:
		return fmt.Errorf("signal: %v", syscall.Signal(code-signalled))
	case err == nil:
		return fmt.Errorf("exit status %d", code)
	}
	return err
}

// time applies the timeout from the moment at which the step begins, until ctx ends.
func (e *Evaluation) time(ctx context.Context, note string, expire context.CancelCauseFunc) {
	if e.Timeout == 0 {
		return
	}
	for content := []byte(nil); len(content) == 0; content, _ = os.ReadFile(note) {
		if !sleep(ctx, poll) {
			return
		}
	}
	began := time.Now()
	if sleep(ctx, e.Timeout-e.spent) {
		expire(fmt.Errorf("timed out after %v", e.Timeout))
	}
	e.spent += time.Since(began)
}

// Broke tells whether an error of Run is Slurm's, and not the command's.
func Broke(err error) bool { return errors.Is(err, errNotStarted) || errors.Is(err, errCutShort) }

// Persist repeats an evaluation that Broke. A point whose steps are always cut
// short, as for lack of memory, has failed.
func Persist(ctx context.Context, evaluate func() (model.Sample, error), point string) (model.Sample, error) {
	return persist(ctx, retryPause, evaluate, point)
}

func persist(ctx context.Context, pause time.Duration, evaluate func() (model.Sample, error), point string) (model.Sample, error) {
	for attempt := 1; ; attempt++ {
		sample, err := evaluate()
		switch {
		case !Broke(err):
			return sample, err
		case !sleep(ctx, pause):
			return sample, ctx.Err()
		case attempt < attempts:
		case errors.Is(err, errCutShort):
			cause, printed, _ := strings.Cut(err.Error(), "\n")
			return sample, &model.Failure{Detail: fmt.Sprintf("%s, %d times\n  inputs:  %s\n%s", cause, attempts, point, printed)}
		default:
			return sample, err
		}
	}
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
