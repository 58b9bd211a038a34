// Package crew gathers the workers that a deployment has started for its coordinator, and dismisses them.
// They serve no other run, so they may be told to exit whatever the coordinator has found.
package crew

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
)

const (
	// pause lies between two attempts to reach a worker, and patience bounds each.
	pause, patience = 500 * time.Millisecond, 5 * time.Second
	// firstNotice is longer than containers take to start from an image that their node has.
	firstNotice = 15 * time.Second
	// noticeInterval keeps a wait of half an hour to a screen of the log.
	noticeInterval = 2 * time.Minute
)

// Crew is the workers of one deployment.
type Crew struct {
	Workers map[string][]string // addresses, by element
	Dialer  transport.Dialer
	Logger  *zap.Logger
	// Advice says where to look for the reason why the container of that host name is silent.
	Advice func(host string) string
}

// Gather returns when each element has a worker that answers. One that refuses the
// coordinator counts, because the run itself explains a refusal best.
func (c *Crew) Gather(ctx context.Context, timeout time.Duration) error {
	waiting, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	elements := slices.Sorted(maps.Keys(c.Workers))
	errs := make([]error, len(elements))
	var all sync.WaitGroup
	for i, name := range elements {
		all.Go(func() {
			if why := c.await(waiting, name); why != nil {
				errs[i] = fmt.Errorf("the worker of element %q could not be reached within %v (%w); %s, or raise --worker-timeout",
					name, timeout, why, c.advice(c.Workers[name][0]))
			}
		})
	}
	all.Wait()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return errors.Join(errs...)
}

// await returns why the element's first worker is silent, if all still are when ctx ends.
func (c *Crew) await(ctx context.Context, name string) (why error) {
	addresses := c.Workers[name]
	for notice := time.Now().Add(firstNotice); ; {
		for i, address := range addresses {
			err := remote.Health(ctx, c.Dialer.For(name), address, patience)
			if err == nil || isFinal(err) {
				return nil
			} else if i == 0 && (why == nil || ctx.Err() == nil) {
				why = err
			}
		}
		if time.Now().After(notice) {
			notice = time.Now().Add(noticeInterval)
			c.Logger.Warn("waiting for the worker to start; "+c.advice(addresses[0]), zap.String("element", name), zap.Error(why))
		}
		if !rest(ctx) {
			return why
		}
	}
}

// Dismiss tells each worker that the run is over. It keeps trying one that is absent, as when its pod is being replaced, until ctx ends.
func (c *Crew) Dismiss(ctx context.Context) {
	var all sync.WaitGroup
	for name, addresses := range c.Workers {
		for _, address := range addresses {
			all.Go(func() {
				if err := c.dismiss(ctx, name, address); err != nil {
					c.Logger.Warn("could not tell a worker that the run is over; "+c.advice(address), zap.String("element", name), zap.Error(err))
				}
			})
		}
	}
	all.Wait()
}

func (c *Crew) dismiss(ctx context.Context, name, address string) error {
	client, err := remote.New(remote.Options{Name: name, Worker: transport.Fixed(address), Dialer: c.Dialer.For(name)})
	if err != nil {
		return err
	}
	defer client.Close()
	for {
		if err := client.Finish(context.WithoutCancel(ctx)); err == nil || isFinal(err) || !rest(ctx) {
			return err
		}
	}
}

func (c *Crew) advice(address string) string {
	host, _, _ := net.SplitHostPort(address)
	return c.Advice(host)
}

func isFinal(err error) bool {
	_, refused := errors.AsType[*transport.Refusal](err)
	return refused || errors.Is(err, element.ErrMismatch)
}

// rest reports whether ctx has outlasted a pause.
func rest(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return true
	}
}
