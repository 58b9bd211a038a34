package callable

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"time"
)

// callerVariable holds the caller's port on loopback, and the secret with which each connection
// begins. Other users can see a process's arguments, but not its environment. Spawned workers inherit it.
const callerVariable = "CASCADE_CALLER"

// lastWord is how long a broken connection waits for the run to be stopped. A caller
// that is killed breaks its connections and stops the run, in either order.
const lastWord = time.Second

// caller is the Python process. Its connections last as long as this process, and serve all models.
type caller struct {
	address, secret string

	mutex sync.Mutex
	idle  []*connection
}

type connection struct {
	net.Conn
	replies *bufio.Reader
}

// ownCaller is nil unless the Python package has started this process.
var ownCaller = sync.OnceValue(func() *caller {
	port, secret, ok := strings.Cut(os.Getenv(callerVariable), " ")
	if !ok {
		return nil
	}
	return &caller{address: net.JoinHostPort("127.0.0.1", port), secret: secret}
})

// ask sends a line and returns the reply. No error is the point's fault.
func (c *caller) ask(ctx context.Context, request []byte) (string, error) {
	reply, err := c.exchange(ctx, request)
	if err == nil {
		return reply, nil
	}
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case <-time.After(lastWord):
		return "", fmt.Errorf("the Python process that holds the callable does not answer: %w", err)
	}
}

func (c *caller) exchange(ctx context.Context, request []byte) (reply string, err error) {
	line := c.pop()
	if line == nil {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", c.address)
		if err != nil {
			return "", err
		}
		line, request = &connection{conn, bufio.NewReader(conn)}, append([]byte(c.secret+"\n"), request...)
	}
	spare := context.AfterFunc(ctx, func() { _ = line.Close() })
	if _, err = line.Write(request); err == nil {
		reply, err = line.replies.ReadString('\n')
	}
	if !spare() || err != nil {
		_ = line.Close() // a late reply must not answer the next request
		return reply, err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.idle = append(c.idle, line)
	return reply, nil
}

func (c *caller) pop() (line *connection) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if last := len(c.idle) - 1; last >= 0 {
		line, c.idle = c.idle[last], c.idle[:last]
	}
	return line
}
