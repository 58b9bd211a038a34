package python

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/process"
)

// These are in host.py too.
const (
	greeting    = "cascade python 1"
	endOfPrints = "\x00cascade\x00"
)

const (
	keptPrints = 64 << 10 // bytes; far more than a failure shows
	// farewell is how long a process may take to exit by itself, and so to flush the user's files.
	farewell = time.Second
)

// interpreter is one running host.py. One call uses it at a time.
type interpreter struct {
	dir      string
	requests *os.File
	replies  *bufio.Reader
	greeted  bool
	fields   string // the description that it has
	failures int    // of its latest calls

	prints    process.Tail
	printedTo int64         // where the prints of the present call begin
	drained   chan struct{} // gets a token when prints has all that came before a failure

	kill  context.CancelFunc
	ended chan struct{}
	exit  error // set before ended is closed
}

// start runs a process on new pipes. Its folder goes with it.
func (l launch) start() (*interpreter, error) {
	stdin, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	replies, stdout, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, stdin.Close(), requests.Close())
	}
	ctx, kill := context.WithCancel(context.Background())
	p := &interpreter{
		dir: l.dir, requests: requests, replies: bufio.NewReader(replies), prints: process.Tail{Limit: keptPrints},
		drained: make(chan struct{}, 1), kill: kill, ended: make(chan struct{}),
	}
	cmd := l.command()
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, p
	go func() {
		defer close(p.ended)
		p.exit = process.Run(ctx, cmd)
		for _, end := range []*os.File{stdin, stdout, requests, replies} {
			_ = end.Close() // this only wakes a call that waits on them
		}
	}()
	return p, nil
}

// Write takes what the function prints.
func (p *interpreter) Write(data []byte) (int, error) {
	_, _ = p.prints.Write(data) // never fails
	if bytes.Contains(p.prints.Last(len(data)+len(endOfPrints)-1), []byte(endOfPrints)) {
		select {
		case p.drained <- struct{}{}:
		default:
		}
	}
	return len(data), nil
}

func (p *interpreter) printed() []byte {
	recent := p.prints.Last(int(min(p.prints.Written()-p.printedTo, keptPrints)))
	return bytes.ReplaceAll(recent, []byte(endOfPrints), nil)
}

// ask sends a line, and waits for its numbers. The process is killed when ctx ends or the time is up.
func (p *interpreter) ask(ctx context.Context, timeout time.Duration, request []byte) ([]float64, error) {
	ctx, cancel := model.Limit(ctx, timeout)
	defer cancel()
	p.printedTo = p.prints.Written()
	spare := context.AfterFunc(ctx, p.kill)
	line, err := p.exchange(request)
	if killed := !spare(); killed {
		<-p.ended
		return nil, context.Cause(ctx)
	} else if err != nil {
		p.stop()
		return nil, fmt.Errorf("the Python process has ended: %w", cmp.Or(p.exit, errors.New("exit status 0")))
	}
	numbers, err := ReadReply(line)
	if errors.As(err, new(raised)) {
		select {
		case <-p.drained:
		case <-p.ended:
		}
	} else if err != nil {
		p.stop()
	}
	return numbers, err
}

func (p *interpreter) exchange(request []byte) (string, error) {
	if _, err := p.requests.Write(append(request, '\n')); err != nil {
		return "", err
	}
	for {
		line, err := p.replies.ReadString('\n')
		if line = strings.TrimSpace(line); p.greeted || err != nil {
			return line, err
		}
		if p.greeted = line == greeting; !p.greeted { // from a wrapper around the interpreter
			_, _ = p.prints.Write([]byte(line + "\n"))
		}
	}
}

func (p *interpreter) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// stop returns when the process and its folder are gone. It may be called again.
func (p *interpreter) stop() {
	_ = p.requests.Close() // host.py exits at the end of its input
	select {
	case <-p.ended:
	case <-time.After(farewell):
	}
	p.kill()
	<-p.ended
	_ = folder.Remove(p.dir) // what cannot be removed only takes room
}
