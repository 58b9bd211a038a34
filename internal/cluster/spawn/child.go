package spawn

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// Child is the whole life of a spawned worker.
func Child(ctx context.Context) error {
	// A log line written after the parent's death must not end this process before
	// it has ended its simulations. Ignoring the signal would pass on to them.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGHUP)
	defer stop()

	var o order
	if err := gob.NewDecoder(os.Stdin).Decode(&o); err != nil {
		return fmt.Errorf("reading the coordinator's order: %w", err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	// If the parent cannot be told, it has gone, and stdin says so.
	greet := func(g greeting) { _ = gob.NewEncoder(os.Stdout).Encode(g) }
	err := serve(ctx, o, func(address string) { greet(greeting{Address: address}) })
	if err != nil {
		greet(greeting{Error: err.Error(), BadInput: errors.Is(err, fault.ErrBadInput)})
	}
	return err
}

func serve(ctx context.Context, o order, ready func(address string)) error {
	if o.Format != format {
		return errors.New("it is another version of Cascade than the coordinator")
	}
	logger, err := logs.New("json", o.LogLevel)
	if err != nil {
		return err
	}
	p, err := problemfile.Parse(o.Path, o.Source, problemfile.Options{Set: o.Set, Included: o.Included})
	if err != nil {
		return err
	}
	p.Dir = o.Dir
	if o.Element >= len(p.Elements) {
		return errors.New("it reads the problem differently, so it is another version of Cascade than the coordinator")
	}
	e, err := subproblem.New(p, o.Element, subproblem.Options{CacheDir: o.CacheDir, FailureDir: o.FailureDir, Site: model.Site{Coordinator: os.Getppid()}, Logger: logger})
	if err != nil {
		return err
	}
	defer element.Close(e)
	return host.Serve(ctx, e, host.Options{
		Name:       p.Elements[o.Element].Name,
		Definition: p.Elements[o.Element].Definition,
		Listen:     "127.0.0.1:0",
		Security:   transport.Security{Key: o.Key},
		Logger:     logger,
		Routine:    zap.DebugLevel, // The coordinator shows the progress.
		Ready:      ready,
	})
}
