package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/cascade/cascade/internal/cluster/placement"
)

// signalEcho is how long a repeat counts as the same signal: timeout(1) and other
// wrappers send theirs to the process and again to its group.
const signalEcho = 250 * time.Millisecond

// terminated is the exit code after SIGTERM.
const terminated exitCode = 143

// Is tells SIGTERM, after which a scheduler may resume the run, from a person's Ctrl-C.
func (c exitCode) Is(target error) bool { return c == terminated && target == placement.ErrEvicted }

// cancelOnSignal returns a context that Ctrl-C or SIGTERM cancels, with the
// signal's exitCode as the cause. A second signal ends the program at once.
func cancelOnSignal(parent context.Context, announce func()) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	stopWithCaller(func() { cancel(exitCode(130)) })
	go func() {
		var first time.Time
		for received := range signals {
			code := exitCode(130)
			if received == syscall.SIGTERM {
				code = terminated
			}
			if first.IsZero() {
				first = time.Now()
				cancel(code)
				announce()
			} else if time.Since(first) > signalEcho {
				os.Exit(int(code))
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}
