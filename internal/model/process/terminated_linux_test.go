package process

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// stopAfterExit is a stdout that takes the program's id, and stops the run once that has gone.
type stopAfterExit context.CancelFunc

func (stop stopAfterExit) Write(id []byte) (int, error) {
	for err := error(nil); err == nil; _, err = os.Stat(filepath.Join("/proc", strings.TrimSpace(string(id)))) {
		time.Sleep(20 * time.Millisecond)
	}
	stop()
	return len(id), nil
}

func TestAProgramThatIsStoppedJustBeforeItsWorkerHasNotFailed(t *testing.T) {
	for _, ending := range []string{"kill -TERM $$", "exit 143"} {
		ctx, stop := context.WithCancel(t.Context())
		cmd := exec.Command("sh", "-c", "echo $$; "+ending)
		cmd.Stdout, cmd.Stderr = stopAfterExit(stop), io.Discard
		if err := Run(ctx, cmd); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", ending, err)
		}
	}
}
