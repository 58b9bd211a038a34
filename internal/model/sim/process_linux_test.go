package sim

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/testkit/testenv"
)

// allGone waits for the processes in log to end. A zombie has ended.
func allGone(t *testing.T, log string) {
	t.Helper()
	if len(lines(log)) == 0 {
		t.Fatal("no process was started")
	}
	for _, id := range lines(log) {
		eventually(t, "process "+id+" ends", func() bool {
			status, err := os.ReadFile("/proc/" + id + "/stat")
			return err != nil || strings.Contains(string(status), ") Z ")
		})
	}
}

func TestTimeoutEndsTheWholeGroup(t *testing.T) {
	// A busy machine may need longer to start both processes.
	for timeout := 300 * time.Millisecond; ; timeout *= 2 {
		log := newLog(t)
		m := program("hang", log)
		m.Timeout = timeout
		_, err := open(t, m, Options{}).Values(t.Context(), []float64{1, 1}, new(Tally))
		if len(lines(log)) == 2 || timeout > 10*time.Second {
			wantError(t, err, true, "timed out after", "waiting for a licence")
			allGone(t, log)
			return
		}
	}
}

func TestCancellingEndsTheWholeGroupAndIsNoFailure(t *testing.T) {
	log, failures := newLog(t), t.TempDir()
	r := open(t, program("hang", log), Options{FailureDir: failures})
	ctx, cancel := context.WithCancel(t.Context())
	var tally Tally
	done := make(chan error, 1)
	go func() {
		_, err := r.Values(ctx, []float64{1, 1}, &tally)
		done <- err
	}()
	eventually(t, "both run", func() bool { return len(lines(log)) == 2 })
	cancel()
	err := <-done
	if kept, _ := os.ReadDir(failures); !errors.Is(err, context.Canceled) || tally != (Tally{}) || len(kept) > 0 {
		t.Errorf("got %v, counted %+v and kept %v", err, tally, kept)
	}
	allGone(t, log)
}

func TestAChildThatIsLeftBehindIsEnded(t *testing.T) {
	log := newLog(t)
	wantValue(t, open(t, program("leave a child", log), Options{}), []float64{1, 2}, 20, new(Tally))
	allGone(t, log)
}

func TestAChildThatLeavesTheGroupIsEnded(t *testing.T) {
	testenv.NeedPrograms(t, "setsid")
	log := newLog(t)
	wantValue(t, open(t, program("leave a daemon", log), Options{}), []float64{1, 2}, 20, new(Tally))
	allGone(t, log)
}

func TestTheWholeGroupDiesWithAKilledCascade(t *testing.T) {
	log := newLog(t)
	cascade := exec.CommandContext(t.Context(), os.Args[0], "act", "cascade", log)
	cascade.Env = append(os.Environ(), "TMPDIR="+t.TempDir())
	if err := cascade.Start(); err != nil {
		t.Fatal(err)
	}
	eventually(t, "both run", func() bool { return len(lines(log)) == 2 })
	if err := cascade.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = cascade.Wait()
	allGone(t, log)
}
