package kubectl

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/fault"
)

// mostFailures is how often in a row the cluster may fail to answer, as while its API server restarts.
const mostFailures = 30

// Ending is how the coordinator's Job has ended.
type Ending struct {
	Code    int
	Message string
}

// Follow copies the log of each of the coordinator's pods in turn, until its Job has ended.
func (r Run) Follow(ctx context.Context, log io.Writer) (Ending, error) {
	v, err := r.look(ctx)
	if err != nil {
		return Ending{}, err
	}
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel()
	watching.Go(func() { r.watchTroubles(ctx) })

	f := follower{Run: r, log: log, shown: map[string]time.Time{}, done: map[string]bool{}}
	for failures := 0; ; {
		if err == nil {
			if ending, ended := f.catchUp(ctx, v); ended {
				return ending, nil
			}
			failures = 0
		} else if failures++; failures == mostFailures || errors.Is(err, fault.ErrBadInput) {
			return Ending{}, err
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return Ending{}, err
		}
		v, err = r.look(ctx)
	}
}

type follower struct {
	Run
	log   io.Writer
	shown map[string]time.Time // by pod: the time of its latest line
	done  map[string]bool
}

func (f *follower) catchUp(ctx context.Context, v view) (_ Ending, ended bool) {
	why, failed := v.coordinator.condition("Failed")
	_, complete := v.coordinator.condition("Complete")
	ending := Ending{Code: 1, Message: why} // for a Job whose pods are gone
	if complete {
		ending.Code = 0
	}
	for _, pod := range v.podsOf(v.coordinator) {
		name, state := pod.Metadata.Name, pod.state()
		if pod.role() != deployment.CoordinatorRole || state.Running == nil && state.Terminated == nil {
			continue
		}
		if !f.done[name] {
			err := f.copyLog(ctx, name)
			if f.done[name] = state.Terminated != nil; err != nil && f.done[name] {
				f.Warn(fmt.Sprintf("the log of %s cannot be read: %v", name, err))
			}
		}
		if end := state.Terminated; end != nil && end.ExitCode != 0 && failed {
			ending = Ending{end.ExitCode, end.Message}
		} else if end != nil && end.ExitCode == 0 {
			ending = Ending{0, end.Message}
		}
	}
	return ending, failed || complete
}

// copyLog goes on after the lines that it has shown, because a cluster cuts a quiet connection.
func (f *follower) copyLog(ctx context.Context, pod string) error {
	args, shown := []string{"logs", "--follow", "--timestamps", "--container=" + deployment.CoordinatorRole, pod}, f.shown[pod]
	if !shown.IsZero() {
		args = append(args, "--since-time="+shown.Format(time.RFC3339))
	}
	reader, writer := io.Pipe()
	go func() { _ = writer.CloseWithError(f.kubectl(ctx, nil, writer, args...)) }()
	for lines := bufio.NewReader(reader); ; {
		line, err := lines.ReadString('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		stamp, text, _ := strings.Cut(line, " ")
		if at, err := time.Parse(time.RFC3339Nano, stamp); err == nil && at.After(shown) {
			fmt.Fprint(f.log, text)
			if at.After(f.shown[pod]) {
				f.shown[pod] = at
			}
		}
	}
}
