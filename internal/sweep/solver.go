// Package sweep solves a problem at many points: over a grid of parameters, or along
// the front between two objectives. Each point starts from a neighbour, with what
// the elements have learnt there.
package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/output/activity"
	"github.com/cascade/cascade/internal/output/busyfile"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/internal/session/journal"
)

// Options control a sweep or a trade-off.
type Options struct {
	Dir      string
	Solve    coordinator.Options // for each point
	Progress func(Step)          // called after each solve; may be nil
}

// Step is one solve that has ended.
type Step struct {
	Done, Total int // points, where a front's are those that are in place
	Where       string
	Status      coordinator.Status
	Objective   float64
	Cost
	Recalled bool // from the journal
}

// solver holds what the points share. The order of its solves follows from their
// results alone, so after a kill the same command meets the journal's entries again.
type solver struct {
	Options
	kind      journal.Kind
	problem   *spec.Problem
	simulated bool // some element is, or may be, a simulation
	session   *session.Session
	journal   *journal.Journal[point]
	audit     *session.Audit
	activity  *activity.Writer
	latest    *spec.Problem   // of the last point, whether solved or recalled
	met       map[string]bool // the runs of this command's points so far
}

// job is one solve.
type job struct {
	where    string // in words
	variant  spec.Variant
	against  *spec.Against
	fixed    map[string]float64
	from     *point                // nil for the file's start
	start    map[string]spec.Guess // unless it is the design of from
	oneStart bool                  // whatever Options.Solve.Multistart says
}

// point is a job that has ended, and a line of the journal.
type point struct {
	Key       string              `json:"key"` // a digest of all that decides it
	Result    *coordinator.Result `json:"result"`
	Memories  session.Memories    `json:"memories,omitempty"`
	Witnesses []*session.Witness  `json:"witnesses,omitempty"` // of the models that it was the first to use
	Audited   bool                `json:"audited,omitempty"`   // false in the journals of releases without witnesses
	Run       string              `json:"run,omitempty"`       // its name in the record of runs; empty in those of releases without one
	Models    string              `json:"models,omitempty"`    // see session.Audit.Models

	problem  *spec.Problem
	from     *point
	recalled bool
}

// isOptimum reports whether a neighbour may start from it.
func (p *point) isOptimum() bool {
	r := p.Result
	return r.Status == coordinator.Converged || r.Status == coordinator.Settled || r.Status == coordinator.Stalled && r.MaxViolation <= r.Tolerance
}

func open(ctx context.Context, kind journal.Kind, p *spec.Problem, o Options) (s *solver, err error) {
	s = &solver{Options: o, kind: kind, problem: p, met: map[string]bool{}}
	limit, err := runlog.LimitOf(p, o.Solve.MaxRuns, o.Solve.MaxRunsOf)
	if err != nil {
		return nil, err
	}
	s.simulated = slices.ContainsFunc(p.Elements, func(e spec.Element) bool { return e.Model != nil || e.Private })
	where := session.Options{
		Spawn: o.Solve.Spawn, Executable: o.Solve.Executable, Workers: o.Solve.Workers, WorkerTimeout: o.Solve.WorkerTimeout,
		TLSDir: o.Solve.TLSDir, Insecure: o.Solve.Insecure, Logger: o.Solve.Logger, Resumable: true,
		CacheDir: cmp.Or(o.Solve.CacheDir, filepath.Join(o.Dir, "cache")), FailureDir: filepath.Join(o.Dir, "failures"),
	}
	if s.session, err = session.Open(ctx, p, where); err != nil {
		return nil, halt(ctx, err)
	}
	digest, err := s.session.Identify(ctx)
	if err = halt(ctx, err); err == nil {
		s.journal, err = journal.Open(kind, o.Dir, []string{digest}, func(p *point) (string, bool) { return p.Key, p.Result != nil || p.Witnesses != nil })
	}
	if err != nil {
		s.session.Close()
		return nil, err
	}
	s.activity = activity.Start(o.Dir, string(kind))
	s.Solve.Simulations = func(all []coordinator.Simulation) {
		if s.activity.Update(func(now *activity.State) { now.Running = activity.Of(all) }); o.Solve.Simulations != nil {
			o.Solve.Simulations(all)
		}
	}
	if err := s.session.KeepRuns(o.Dir, limit); err != nil { // under the journal's lock
		return nil, s.close(ctx, err)
	}
	var witnesses []*session.Witness
	for _, key := range slices.Sorted(maps.Keys(s.journal.Entries)) {
		witnesses = append(witnesses, s.journal.Entries[key].Witnesses...)
	}
	s.audit = s.session.NewAudit(witnesses)
	return s, nil
}

func halt(ctx context.Context, err error) error { return session.Halt(ctx, "sweep", err) }

// close ends the sweep, which was through unless there is an error.
func (s *solver) close(ctx context.Context, err error) error {
	if s.Solve.StopWorkers && err == nil {
		s.session.Finish(ctx)
	}
	s.session.Close()
	s.activity.Stop()
	if errors.Is(err, session.ErrOtherAnswers) {
		err = errors.Join(err, s.retract())
	}
	if book := s.session.Book(); book != nil {
		err = errors.Join(err, book.Sync())
	}
	return errors.Join(err, s.journal.Close())
}

func (s *solver) tell(step Step, p *point) {
	if s.Progress != nil {
		step.Status, step.Cost, step.Recalled = p.Result.Status, p.cost(), p.recalled
		s.Progress(step)
	}
}

func (s *solver) options(j job) coordinator.Options {
	o := s.Solve
	if j.oneStart {
		o.Multistart = min(o.Multistart, 1)
	}
	return o
}

func (s *solver) key(j job) string {
	o, from := s.options(j), ""
	if j.from != nil {
		from = j.from.Key
	}
	facts := []any{
		from, j.start, j.variant.Set, j.variant.Expose, j.fixed, s.problem.Origin,
		o.Strategy, o.Classic, o.AllInOne, o.Tolerance, o.Beta, o.Step, o.Weight, o.Derivatives, o.Multistart, o.Seed, o.MaxRounds, o.Timeout,
	}
	if o.Nominal { // only then, so that older journals keep their keys
		facts = append(facts, "nominal")
	}
	if a := j.against; a != nil && a.Limit != nil {
		facts = append(facts, a.Formula, *a.Limit)
	} else if a != nil {
		facts = append(facts, a.Formula, "weight", a.Weight)
	}
	for _, v := range s.problem.Variables {
		facts = append(facts, v.Start)
	}
	for _, p := range s.problem.Parameters {
		facts = append(facts, p.Value)
	}
	return journal.Digest(facts...)
}

// solve returns a point whatever its status. An error ends the sweep; with meter.ErrCapped there may be a point too.
func (s *solver) solve(ctx context.Context, j job) (*point, error) {
	p, refusal := s.pose(j)
	if refusal != nil {
		return &point{Key: s.key(j), Result: refusal}, nil
	}
	s.latest = p
	if known := s.journal.Entries[s.key(j)]; known != nil {
		known.problem, known.from, known.recalled = p, j.from, true
		s.doubt(known)
		s.met[known.Run] = true
		return known, nil
	}
	return s.solveAnew(ctx, j, p)
}

func (s *solver) solveAnew(ctx context.Context, j job, p *spec.Problem) (*point, error) {
	key, o, folder, resumed := s.key(j), s.options(j), "", false
	if s.simulated { // a point of formulas is quick to solve again
		folder = ".point-" + key
		o.RunDir, o.Resume = filepath.Join(s.Dir, folder), true
		_, err := os.Stat(o.RunDir)
		resumed = err == nil
	}
	if !resumed { // or else a worker may hold a simulation for this solve, which another run would end
		if err := s.settle(ctx, p); err != nil {
			return nil, err
		}
	}
	models := s.audit.Models(p)
	s.session.Book().Trust(s.trusted(models))
	s.activity.Update(func(now *activity.State) { now.Where, now.Folder = j.where, folder })
	result, left, err := coordinator.SolveIn(ctx, s.session, p, j.from.memoriesFor(p), o)
	s.activity.Update(func(now *activity.State) { now.Where, now.Folder, now.Running = "", "", nil })
	found := &point{Key: key, Result: result, Run: left.Run, Models: models, problem: p, from: j.from}
	switch {
	case err != nil:
		return nil, err
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case errors.Is(left.Fault, meter.ErrCapped): // It keeps its folder, and goes on under a higher cap.
		return found, left.Fault
	case result.Status == coordinator.Failed: // It is not entered, so that the same command tries it again.
		return found, halt(ctx, s.session.CheckFailure(ctx, left.Fault))
	}
	found.Memories, found.Audited = left.Memories, true
	if found.Witnesses, err = s.audit.Attest(ctx, p, left.Run, plain(result.Variables)); errors.Is(err, session.ErrOtherAnswers) {
		return nil, errors.Join(err, os.RemoveAll(o.RunDir))
	} else if err != nil {
		return found, halt(ctx, err)
	}
	if resumed { // it went on with the cache that it had
		s.audit.Doubt(p)
	}
	if err := s.journal.Add(found); err != nil {
		return nil, err
	}
	s.met[found.Run] = true
	return found, busyfile.Retry(func() error { return os.RemoveAll(o.RunDir) })
}

// pose returns the job's problem or, if the file does not take its values, a result that says so.
func (s *solver) pose(j job) (*spec.Problem, *coordinator.Result) {
	refuse := func(status coordinator.Status, message string) (*spec.Problem, *coordinator.Result) {
		return nil, &coordinator.Result{Status: status, Message: message, Objective: coordinator.Number(math.NaN())}
	}
	varied, err := s.problem.Vary(j.variant, j.against)
	if errors.Is(err, spec.ErrCrossedBounds) {
		return refuse(coordinator.Infeasible, err.Error())
	} else if err != nil {
		return refuse(coordinator.Failed, err.Error())
	}
	p := *varied
	p.Origin.Fixed = map[string]float64{}
	maps.Copy(p.Origin.Fixed, s.problem.Origin.Fixed)
	maps.Copy(p.Origin.Fixed, j.fixed)
	for _, v := range p.Variables {
		if x, fixed := p.Origin.Fixes(v.Name); fixed && (x < v.Lower || x > v.Upper) {
			return refuse(coordinator.Infeasible, fmt.Sprintf("%s = %g is outside its bounds, %g to %g", v.Name, x, v.Lower, v.Upper))
		} else if fixed && v.Nearest(x) != x {
			return refuse(coordinator.Infeasible, fmt.Sprintf("%s = %g is not an allowed value", v.Name, x))
		}
	}
	if j.from != nil {
		p.Origin.From, p.Origin.Started, p.Origin.Quiet = j.from.design(), nil, true
	}
	if j.start != nil {
		p.Origin.From = j.start
	}
	return &p, nil
}

// design also has each variable's size at the file's start, from which the line of neighbours began.
func (p *point) design() map[string]spec.Guess {
	first := p
	for first.from != nil {
		first = first.from
	}
	design := make(map[string]spec.Guess, len(p.Result.Variables))
	sizes := map[string]float64{}
	for _, b := range first.Result.Bounds {
		if b.Start != nil {
			sizes[b.Variable] = max(math.Abs(float64(*b.Start)), math.Abs(float64(first.Result.Variables[b.Variable])))
		}
	}
	for name, x := range p.Result.Variables {
		design[name] = spec.Guess{Value: float64(x), Size: sizes[name]}
	}
	if level, ok := p.Result.Elements[spec.AgainstElement].Definitions[spec.AgainstName]; ok {
		size := first.Result.Elements[spec.AgainstElement].Definitions[spec.AgainstName]
		design[spec.AgainstLevel] = spec.Guess{Value: float64(level), Size: math.Abs(float64(size))}
	}
	return design
}

// memoriesFor returns what still holds for the next problem. Runs under another
// parameter do not, nor those off the value at which an input is now held.
func (p *point) memoriesFor(next *spec.Problem) session.Memories {
	if p == nil {
		return nil
	}
	memories := slices.Clone(p.Memories[:min(len(p.Memories), len(next.Base.Elements))])
	for i := range memories {
		was, now := &p.problem.Elements[i], &next.Elements[i]
		if !spec.SameModel(was, now) || !maps.Equal(heldInputs(p.problem, was), heldInputs(next, now)) {
			memories[i] = nil
		}
	}
	return memories
}

// heldInputs returns those that cannot move. Any variable of a private element may be an input.
func heldInputs(p *spec.Problem, e *spec.Element) map[string]float64 {
	if e.Private {
		held := maps.Clone(p.Origin.Fixed)
		maps.DeleteFunc(held, func(name string, _ float64) bool {
			return slices.ContainsFunc(p.Variables, func(v spec.Variable) bool { return v.Name == name })
		})
		maps.Copy(held, heldAmong(p, e.Variables))
		return held
	}
	var inputs []int
	if e.Model != nil {
		for _, in := range e.Model.Inputs {
			for _, j := range in.Variables {
				inputs = append(inputs, e.Variables[j])
			}
		}
	}
	return heldAmong(p, inputs)
}

func heldAmong(p *spec.Problem, variables []int) map[string]float64 {
	held := map[string]float64{}
	for _, i := range variables {
		v := p.Variables[i]
		if x, fixed := p.Origin.Fixes(v.Name); fixed {
			held[v.Name] = x
		} else if v.Lower == v.Upper {
			held[v.Name] = v.Lower
		}
	}
	return held
}
