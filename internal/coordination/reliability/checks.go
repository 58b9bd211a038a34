package reliability

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/golden"
	"github.com/cascade/cascade/internal/record"
)

// The fits are checked by real runs that they have not seen, drawn where a limit is just reached. The mean of those
// misses is an estimate of the fits' error in the quantile, as in metamodel-based importance sampling (Dubourg and others, 2013).

// check is what such runs have shown of one limit, or of one moment's argument.
type check struct {
	at       []float64 // the design
	misses   []float64 // real, less foreseen
	failures int       // of the runs, beside those
	best     float64   // the root mean square of the misses, when it last halved
	stale    int       // rounds since then
	thorough bool
	accepted bool // further runs would not pay, so a margin covers what it has left in doubt
}

const (
	// A round has checkRuns runs for each limit. After mostStale rounds in which the misses have not halved, more do not pay.
	checkRuns, mostStale = 3, 3
	// freeEfolds of error need no margin: with heldEfolds, a chance then stays within 1.1 times the allowed one.
	freeEfolds = 0.05
	// A limit is tight if it is within so many e-folds of failing too often.
	tightEfolds = 3
	// momentShare of its deviation is to a moment what an e-fold is to a limit.
	momentShare = 0.3
	// mostSubjects are checked in one round.
	mostSubjects = 16
)

func (c *check) rms() float64 { return floats.Norm(c.misses, 2) / math.Sqrt(float64(len(c.misses))) }

// bound is how far the fits may be off, in the function's unit. Misses that scatter may be a fit's error as well as noise,
// so more of them do not narrow it. They also widen the distribution.
func (c *check) bound(efold float64) float64 {
	const deviations = 2
	if c == nil || len(c.misses) == 0 {
		return 0
	} else if len(c.misses) < checkRuns {
		return (1 + deviations) * c.rms()
	}
	mean, deviation := stat.MeanStdDev(c.misses, nil)
	return math.Abs(mean) + deviations*deviation + min(deviation*deviation/(2*efold), usualRadius*deviation)
}

// follow takes up the round before. Unless the misses have halved, its own count too.
func (c *check) follow(old *check) {
	if c.rms() < old.best/2 {
		return
	}
	c.misses, c.failures = slices.Concat(c.misses, old.misses[:min(len(old.misses), checkRuns)]), c.failures+min(old.failures, checkRuns)
	c.best, c.stale = old.best, old.stale+1
}

func (c *check) isSpent() bool { return c.stale >= mostStale }

// margin is by how much a limit is tightened, for the errors of the sample and of the fits.
func (w *work) margin(l *standing) float64 {
	if c := w.checks[l.function]; c != nil && c.accepted {
		return w.marginWith(l, c)
	}
	return w.marginWith(l, nil)
}

func (w *work) marginWith(l *standing, c *check) float64 {
	if l.column < 0 {
		return 0
	}
	doubt := 0.0
	if w.size >= fineSample {
		doubt = 2 * l.roughness * l.efold
	}
	if c != nil && c.thorough {
		doubt = math.Hypot(doubt, c.bound(l.efold))
	}
	return max(0, doubt-freeEfolds*l.efold)
}

// subject is a function to check, and where.
type subject struct {
	function
	models   []int
	efold    float64
	draws    [][]float64
	thorough bool
	peak     []float64 // of a limit
}

// subjectsOf returns what matters at a design, the most critical first. A quick look takes only each tight limit's peaks.
func (w *work) subjectsOf(e *estimate, thorough bool) (all []subject) {
	round := checkRuns * w.rounds // so that each takes other draws
	for _, l := range slices.SortedStableFunc(slices.Values(e.limits), func(a, b *standing) int { return cmp.Compare(b.nearness(), a.nearness()) }) {
		if len(l.models) == 0 || l.column < 0 || l.nearness() <= -1 || len(l.peaks) == 0 {
			continue
		}
		s, tight := subject{function: l.function, models: l.models, efold: l.efold, peak: l.peaks[0].draw}, w.isTight(l)
		for k := 0; k < checkRuns && tight && thorough; k++ {
			s.draws, s.thorough = append(s.draws, e.sample.border(l.tail, l.aim, math.Mod(golden.Number(round+k), 1))), true
		}
		for k := 0; k < len(l.peaks) && !s.thorough && (tight || thorough); k++ {
			s.draws = append(s.draws, l.peaks[k].draw)
		}
		if s.draws != nil {
			all = append(all, s)
		}
	}
	for _, m := range e.moments {
		if s := (subject{function: m.function, models: m.models, efold: momentShare * m.spread, thorough: thorough}); len(m.models) > 0 && m.spread > 0 {
			if s.draws = w.drawn(checkRuns, checkSeed+round); !thorough {
				s.draws = s.draws[:1]
			}
			all = append(all, s)
		}
	}
	return all
}

func (w *work) isTight(l *standing) bool {
	return l.column >= 0 && w.excessOf(l)+w.checks[l.function].bound(l.efold)/l.efold > -tightEfolds
}

// reachOfChecks returns how far each variable may move from a design, before its checks no longer speak for it.
func (w *work) reachOfChecks(x []float64) []float64 {
	reach := w.sizes(x)
	for v := range reach {
		if reach[v] *= nearby; w.deviation(x, v) > 0 {
			reach[v] = min(reach[v], 2*w.deviation(x, v))
		}
		if spec.IsDiscrete(w.Variables[v]) {
			reach[v] = 0
		}
	}
	return reach
}

// isCurrent reports whether a check still speaks for a design.
func (w *work) isCurrent(c *check, x []float64) bool {
	if c == nil {
		return false
	}
	reach := w.reachOfChecks(c.at)
	return !slices.ContainsFunc(w.feeds, func(v int) bool { return math.Abs(x[v]-c.at[v]) > reach[v] })
}

// probe is a realization at which some models run.
type probe struct {
	realization
	models []int
}

// runChecks runs the models for some subjects, and notes their misses. Those that fail alike share their runs.
func (w *work) runChecks(x []float64, subjects []subject) error {
	w.rounds++
	var probes []probe
	var leaders []subject
	places := map[function][]int{}
	for _, s := range subjects {
		like := slices.IndexFunc(leaders, func(l subject) bool {
			return len(l.draws) >= len(s.draws) && (l.peak == nil) == (s.peak == nil) && (s.peak == nil || floats.Distance(l.peak, s.peak, 2) < 1)
		})
		if like >= 0 {
			places[s.function] = places[leaders[like].function]
		} else if len(leaders) < mostSubjects {
			leaders = append(leaders, s)
			for _, u := range s.draws {
				places[s.function] = append(places[s.function], len(probes))
				probes = append(probes, probe{realization: realization{design: w.jittered(x, s.thorough, checkRuns*w.rounds+len(probes)), draw: u}})
			}
		}
		for _, i := range places[s.function] {
			probes[i].models = distinct(append(probes[i].models, s.models...))
		}
	}
	subjects = slices.DeleteFunc(slices.Clone(subjects), func(s subject) bool { return places[s.function] == nil })
	misses, err := w.missesAt(probes, subjects)
	if err != nil {
		return err
	}
	for k, s := range subjects {
		c := &check{at: x, thorough: s.thorough}
		for _, i := range places[s.function] {
			if math.IsNaN(misses[i][k] - misses[i][k]) {
				c.failures++
			} else {
				c.misses = append(c.misses, misses[i][k])
			}
		}
		c.best = c.rms()
		if old := w.checks[s.function]; old != nil && old.thorough && c.thorough && w.distance(old.at, x) < poisedReach {
			c.follow(old)
		}
		w.checks[s.function] = c
		w.note(checksFits, w.Parts[s.part].Name, coordination.Given("runs", float64(len(c.misses))), coordination.Given("e-folds", c.rms()/s.efold))
	}
	return nil
}

// jittered moves the variables that no scatter moves, so that the same runs check the slopes along them.
func (w *work) jittered(x []float64, wanted bool, seed int) []float64 {
	x = slices.Clone(x)
	for v, size := range w.sizes(x) {
		if variable := w.Variables[v]; wanted && w.isChosen(v) && !w.reached[v] && !spec.IsDiscrete(variable) {
			x[v] = min(max(x[v]+nearby*size*(golden.Number((seed+1)*(v+1)*(v+2))-0.5), variable.Lower), variable.Upper)
		}
	}
	return x
}

// missesAt runs all models at once, each at the inputs that the fits give it. What each has missed is then carried through the hierarchy on the fits.
func (w *work) missesAt(probes []probe, subjects []subject) ([][]float64, error) {
	all, wanted := make([]realization, len(probes)), make([]function, len(subjects))
	for i, p := range probes {
		all[i] = p.realization
	}
	for k, s := range subjects {
		wanted[k] = s.function
	}
	if len(probes) == 0 {
		return nil, nil
	}
	points, err := w.propagate(all, w.follow)
	if err != nil {
		return nil, err
	}
	before, err := w.read(points, all[0].design, wanted)
	if err != nil {
		return nil, err
	}
	misses, err := w.ownMisses(probes, points, all, wanted)
	if err != nil {
		return nil, err
	}
	after, err := w.values(all, wanted)
	for i := range after {
		floats.Add(misses[i], floats.SubTo(after[i], after[i], before[i]))
	}
	return misses, err
}

// ownMisses runs the models. It returns by how much each function's own model has missed, and gives the realizations their shifts.
func (w *work) ownMisses(probes []probe, points [][]float64, all []realization, wanted []function) ([][]float64, error) {
	var tasks []coordination.Task
	var probed [][]int
	for part := range w.Parts {
		var own [][]float64
		var places []int
		for i, p := range probes {
			if slices.Contains(p.models, part) {
				own, places = append(own, points[i]), append(places, i)
			}
		}
		if own != nil {
			t := w.batch(part, own, all[0].design, w.sizes(all[0].design))
			w.askAll(t.Request.Realizations, part, wanted)
			tasks, probed = append(tasks, t), append(probed, places)
		}
	}
	foreseen, err := w.predict(tasks)
	if err != nil {
		return nil, err
	}
	found, err := w.run(tasks, record.Realization)
	if err != nil {
		return nil, err
	}
	misses := make([][]float64, len(probes))
	for i := range probes {
		misses[i], all[i].shifts = make([]float64, len(wanted)), make([]float64, len(w.Variables))
	}
	for t, task := range tasks {
		r := task.Request.Realizations
		for n, i := range probed[t] {
			miss := floats.SubTo(make([]float64, r.Width()), found[t].Values[n*r.Width():][:r.Width()], foreseen[t].Values[n*r.Width():][:r.Width()])
			for k, c := range r.Compute {
				all[i].shifts[w.VariableOf(task.Element, c.Variable)] = miss[k]
			}
			for k, span := range r.Spans {
				misses[i][slices.Index(wanted, function{task.Element, span})] = miss[len(r.Compute)+k]
			}
		}
	}
	return misses, nil
}

// askAll asks a part for all its computed variables that scatter reaches, and for its share of some functions.
func (w *work) askAll(r *element.Realizations, part int, wanted []function) {
	for _, source := range slices.Concat(w.follow.Steps...) {
		if source.Part() == part {
			r.Compute = append(r.Compute, element.Computed{Variable: source.Variable, Row: source.Row})
		}
	}
	for _, f := range wanted {
		if f.part == part {
			r.Spans = append(r.Spans, f.Span)
		}
	}
}
