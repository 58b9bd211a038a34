// Package placement decides where each element runs: in this process, in a
// spawned worker, or in a worker that is running already.
package placement

import (
	"context"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/spawn"
	"github.com/cascade/cascade/internal/cluster/terms"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/element/translate"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// Options are explained in coordinator.Options.
type Options struct {
	Spawn         bool
	Executable    string
	Workers       map[string]string
	WorkerTimeout time.Duration
	TLSDir        string
	Insecure      bool
	Resumable     bool // the run has a folder

	CacheDir, FailureDir string
	Logger               *zap.Logger
}

// Set is the elements of a problem, ready for calls.
type Set struct {
	Elements []element.Element // indexed as the problem's

	problem    *spec.Problem
	logger     *zap.Logger
	translator *translate.Translator
	clients    []link // indexed as Elements; nil in this process
	resumable  bool
	addressed  []link
	spawned    map[int]*spawn.Worker // by element
}

// link is the way to an element's worker, or to its several workers.
type link interface {
	element.Element
	Address() string
	Attend()
	Lost() bool
	Refused() bool
	Cancel(ctx context.Context, run string) error
	Finish(ctx context.Context) error
	Close()
}

// route is where an element's workers are.
type route struct {
	workers []transport.Locator
	dialer  transport.Dialer
	keep    time.Duration
}

// Open starts the workers to be spawned. It does not wait for those that have an
// address: their first call does. An error that is not bad input means that a
// worker or a model cannot be used.
func Open(ctx context.Context, p *spec.Problem, o Options) (_ *Set, err error) {
	if o.WorkerTimeout < 0 {
		return nil, fault.BadInput("--worker-timeout is %v; it must be positive", o.WorkerTimeout)
	}
	dialer, err := transport.NewDialer(transport.Security{TLSDir: o.TLSDir, Insecure: o.Insecure})
	if err != nil {
		return nil, err
	}
	routes, err := routesOf(p, o.Workers, dialer)
	if err != nil {
		return nil, err
	}

	s := &Set{Elements: make([]element.Element, len(p.Elements)), problem: p, resumable: o.Resumable, spawned: map[int]*spawn.Worker{}, logger: logs.OrNop(o.Logger)}
	s.translator, s.clients = translate.New(p), make([]link, len(p.Elements))
	defer func() {
		if err != nil {
			s.Close()
		}
	}()
	var toSpawn []int
	pool := new(sim.Pool)
	for i, e := range p.Elements {
		switch {
		case routes[i].workers != nil:
			if e.Model != nil || e.Private { // Formulas are quick to solve again.
				routes[i].keep = o.keep()
			}
			client, err := s.connect(i, routes[i], o.WorkerTimeout)
			if err != nil {
				return nil, err
			}
			client.Attend()
			s.addressed = append(s.addressed, client)
		case o.Spawn && !e.Implied:
			toSpawn = append(toSpawn, i)
		default:
			local, err := subproblem.New(p, i, subproblem.Options{
				CacheDir: o.CacheDir, FailureDir: o.FailureDir, Site: model.Site{Coordinator: os.Getpid()}, Pool: pool, Logger: s.logger,
			})
			if err != nil {
				return nil, element.Blame(e.Name, "", err)
			}
			s.Elements[i] = local
		}
	}
	if err := s.spawn(ctx, toSpawn, o); err != nil {
		return nil, err
	}
	return s, nil
}

// keyMark parts a spawned worker's address from its key. No file or flag can hold it.
const keyMark = "\x00"

// routesOf returns the route of each element that has an address.
func routesOf(p *spec.Problem, workers map[string]string, dialer transport.Dialer) ([]route, error) {
	for _, name := range slices.Sorted(maps.Keys(workers)) {
		if _, err := Find(p, "--worker", name); err != nil {
			return nil, err
		}
	}
	routes := make([]route, len(p.Elements))
	for i, e := range p.Elements {
		address, given := workers[e.Name]
		if !given {
			address = e.Address
		}
		switch place, key, spawned := strings.Cut(address, keyMark); {
		case given && spawned:
			routes[i] = route{workers: []transport.Locator{transport.Fixed(place)}, dialer: transport.Spawned(key)}
		case given || address != "":
			located, err := dialer.LocateAll(fmt.Sprintf("the address of element %q", e.Name), address)
			if err != nil {
				return nil, err
			}
			routes[i] = route{workers: located, dialer: dialer}
		case e.Private:
			return nil, fault.BadInput("element %q is private, so only its own worker can solve it; "+
				"give it an `address` in the file, or pass --worker %s=HOST:PORT", e.Name, e.Name)
		}
	}
	return routes, nil
}

// Find returns the index of the element that a flag names.
func Find(p *spec.Problem, flag, name string) (int, error) {
	if i := slices.IndexFunc(p.Elements, func(e spec.Element) bool { return e.Name == name && !e.Implied }); i >= 0 {
		return i, nil
	}
	var names []string
	for _, e := range p.Elements {
		if !e.Implied {
			names = append(names, e.Name)
		}
	}
	return 0, fault.BadInput("%s: the problem has no element %q%s", flag, name, typed.Hint(name, names, "`cascade check` lists its elements"))
}

// connect opens the link to element i.
func (s *Set) connect(i int, r route, timeout time.Duration) (client link, err error) {
	e := &s.problem.Elements[i]
	o := remote.Options{Name: e.Name, Definition: e.Definition, Worker: r.workers[0], Dialer: r.dialer.For(e.Name), Timeout: timeout, Keep: r.keep, Logger: s.logger}
	if e.Private {
		o.Name = e.Remote.Name
	} else {
		o.Difference = func(variables []spec.Variable, model map[string]string) string {
			return terms.Difference(s.problem, i, variables, model)
		}
	}
	if len(r.workers) == 1 {
		client, err = remote.New(o)
	} else {
		client, err = remote.NewGroup(o, r.workers)
	}
	if err == nil {
		s.Elements[i], s.clients[i] = s.translator.Wrap(i, client), client
	}
	return client, err
}

// manyProcesses is where spawning deserves a warning.
const manyProcesses = 500

func (s *Set) spawn(ctx context.Context, indices []int, o Options) error {
	if len(indices) > manyProcesses {
		s.logger.Warn("each spawned worker is a process that holds the whole problem; without --spawn, far less memory is needed",
			zap.Int("workers", len(indices)))
	}
	starts, ctx := errgroup.WithContext(ctx)
	starts.SetLimit(4 * runtime.GOMAXPROCS(0)) // Starting is mostly work for the processor.
	for _, i := range indices {
		worker := spawn.New(s.problem, i, spawn.Options{
			Executable: o.Executable, CacheDir: o.CacheDir, FailureDir: o.FailureDir, Logger: s.logger,
		})
		s.spawned[i] = worker
		starts.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if _, err := worker.Locate(ctx); err != nil {
				return element.Blame(s.problem.Elements[i].Name, "", err)
			}
			_, err := s.connect(i, route{workers: []transport.Locator{worker}, dialer: transport.Spawned(worker.Key())}, o.WorkerTimeout)
			return err
		})
	}
	return starts.Wait()
}

// Remote reports whether element i is in another process, spawned or not.
func (s *Set) Remote(i int) bool { return s.clients[i] != nil }

// Addresses returns, by name, where the elements in other processes are now, as
// Options.Workers takes it. A spawned worker's address holds its key, and is not for showing.
func (s *Set) Addresses() map[string]string {
	addresses := map[string]string{}
	for i, client := range s.clients {
		if client != nil {
			addresses[s.problem.Elements[i].Name] = client.Address()
		}
		if worker := s.spawned[i]; worker != nil {
			addresses[s.problem.Elements[i].Name] += keyMark + worker.Key()
		}
	}
	return addresses
}

// Close returns when the connections are closed and the spawned workers have ended.
func (s *Set) Close() {
	var stops sync.WaitGroup
	for i, client := range s.clients {
		if client != nil {
			client.Close()
		} else if s.problem.Elements[i].Model != nil {
			stops.Go(func() { element.Close(s.Elements[i]) })
		}
	}
	for _, worker := range s.spawned {
		stops.Go(worker.Stop)
	}
	stops.Wait()
}
