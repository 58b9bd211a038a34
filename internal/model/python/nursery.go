package python

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cascade/cascade/internal/model/process"
)

// Python takes from 20 ms to start, and ten times that behind a version manager. So where more
// processes are needed at once than there are cores, the rest are forked from one.

//go:embed nursery.py
var nurseryText string

// orderLimit ends a nursery that does not answer. An order takes about a millisecond.
const orderLimit = time.Minute

// nursery is one running nursery.py, and those who share it.
type nursery struct {
	ready   chan struct{} // closed once the members are known
	members atomic.Int32  // that still need it

	mutex   sync.Mutex   // for orders
	process *interpreter // nil if each member must start its own
}

// starting holds the nurseries that still take members, by their command lines.
var starting = struct {
	sync.Mutex
	nurseries map[string]*nursery
}{nurseries: map[string]*nursery{}}

// loading counts the processes that have been asked for, and cannot yet take a point.
var loading atomic.Int32

// mayShare tells whether a fork would stand as a new process does. Another program than Python,
// such as srun, may have something to do for each process, and files may bear on how Python starts.
func (l launch) mayShare() bool {
	return process.CanAdopt() && !l.hasFiles && strings.HasPrefix(filepath.Base(l.program), "python")
}

// startShared starts a host by way of a nursery, and in the usual way where that fails.
func (l launch) startShared(ctx context.Context, limit time.Duration) (*interpreter, error) {
	key := fmt.Sprintf("%q %q %q", l.program, l.words, l.env)
	if isShim(l.program) {
		key += l.home
	}
	starting.Lock()
	n, found := starting.nurseries[key]
	if !found {
		n = &nursery{ready: make(chan struct{})}
		starting.nurseries[key] = n
	}
	n.members.Add(1)
	starting.Unlock()

	if !found {
		if p := n.found(ctx, limit, l, key); p != nil {
			return p, nil
		}
	}
	p, err := connect(l.dir, func(ctx context.Context, stdin, stdout *os.File, stderr io.Writer) error {
		err := n.run(ctx, l, stdin, stdout, stderr)
		if _, unborn := errors.AsType[process.StartError](err); unborn && ctx.Err() == nil {
			return running(l.command(host))(ctx, stdin, stdout, stderr)
		}
		return err
	})
	if err != nil {
		n.leave()
	}
	return p, err
}

// found starts the nursery's process. If that is not to fork, it is returned as the founder's own host.
func (n *nursery) found(ctx context.Context, limit time.Duration, l launch, key string) *interpreter {
	defer close(n.ready)
	p, err := connect("", running(l.command(nurseryText, host)))
	var fit []float64
	if err == nil {
		fit, err = p.ask(ctx, limit, fmt.Append(nil, "fit ", os.Getpid()))
	}
	starting.Lock()
	delete(starting.nurseries, key)
	starting.Unlock()
	if err == nil && n.members.Load() > 1 && slices.Equal(fit, []float64{1}) {
		n.process = p
		return nil
	}
	if err == nil {
		_, err = p.ask(ctx, limit, []byte("host"))
	}
	if err == nil {
		p.dir, p.greeted = l.dir, false
		return p
	}
	if p != nil {
		p.stop()
	}
	return nil
}

func (n *nursery) run(ctx context.Context, l launch, stdin, stdout *os.File, stderr io.Writer) error {
	defer n.leave()
	select {
	case <-n.ready:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	fork := func(stderr *os.File, variable string) (int, error) {
		line := []byte("fork")
		for _, word := range append([]string{pathOf(stdin), pathOf(stdout), pathOf(stderr), variable, l.dir}, l.hostArguments()...) {
			line = fmt.Appendf(line, " %x", word)
		}
		return n.order(line)
	}
	reap := func(id int) (int, error) { return n.order(fmt.Append(nil, "reap ", id)) }
	return process.Adopt(ctx, process.Parent{Fork: fork, Reap: reap}, stderr)
}

func (n *nursery) order(line []byte) (int, error) {
	if n.process == nil {
		return 0, errors.New("there is no process to fork")
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	numbers, err := n.process.ask(context.Background(), orderLimit, line)
	if err != nil {
		return 0, fmt.Errorf("the process that forked it is lost: %w", err)
	} else if len(numbers) != 1 || numbers[0] < 0 {
		return 0, errors.New("it could not be forked")
	}
	return int(numbers[0]), nil
}

// leave ends the process after its last member. The founder leaves only when it is ready.
func (n *nursery) leave() {
	if n.members.Add(-1) == 0 && n.process != nil {
		n.process.stop()
	}
}

// pathOf is the name by which another process opens a pipe of ours.
func pathOf(pipe *os.File) string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), pipe.Fd()) }
