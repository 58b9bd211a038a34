package session

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/internal/session/journal"
)

// Witness is a model's answer at one design. It is stored in a journal, beside the results that rest on the model.
type Witness struct {
	Model  string             `json:"model"` // see simulator.key
	Design map[string]float64 `json:"design"`
	Answer []float64          `json:"answer"` // the outputs, or a private element's objective and constraints

	scatter []float64 // of each entry, once it has been measured
	adopted bool      // see Audit.Adopt
}

const (
	// negligible is the relative change of an answer that a solve at the default tolerance cannot show.
	negligible = 1e-6
	// An answer is the old one if it is within scatterReach times the spread of the repeats.
	// By mostRepeats, chance denies that to 1 output in 10,000.
	scatterReach, mostRepeats = 10, 6
	// leastRepeats have come from both sides, and so have shown any scatter.
	leastRepeats = 3
	// nudge is a relative move that gets past the cache, and is far too small to change an answer.
	nudge = 1e-14
	// roundOff is the relative difference that nudges, or the threads of a solver, leave between two answers.
	roundOff = 1e-12
	// detour is a relative move after which a model that starts from its last solution has to iterate again.
	detour = 1e-2
)

// simulator is an element that has, or may have, a model, under one set of parameters.
type simulator struct {
	element.Element
	problem *spec.Problem
	index   int
	book    *runlog.Book // nil if the session keeps none
	// key covers the parameters that the model reads, and the bounds that keep it from a design.
	key string
}

func (s *Session) simulators(p *spec.Problem) (all []simulator) {
	for i, hosted := range s.Elements() {
		e := &p.Elements[i]
		if e.Model == nil && !e.Private {
			continue
		}
		facts := []any{s.identity, e.Name}
		if e.Model != nil {
			for _, in := range e.Model.Inputs {
				facts = append(facts, in.Values)
				for _, j := range in.Variables {
					facts = append(facts, p.Variables[e.Variables[j]].Lower, p.Variables[e.Variables[j]].Upper)
				}
			}
		}
		if p.Base != nil {
			hosted = Vary(hosted, p, i)
		}
		all = append(all, simulator{hosted, p, i, s.book, journal.Digest(facts...)})
	}
	return all
}

func (m simulator) source() *spec.Element { return &m.problem.Elements[m.index] }

// interview is a simulator that has described itself, and answers as part of one run.
type interview struct {
	simulator
	*element.Description
	Hearing
}

func (m simulator) begin(ctx context.Context, h Hearing) (interview, error) {
	e := m.source()
	d, err := m.Describe(ctx, element.Expectation{Name: e.Name, Shared: m.problem.Shared(m.index), Definition: e.Definition, Fits: true, Again: true})
	if err == nil && m.book != nil && m.book.IsCapped(m.index) && d.Revision < element.RecordsRuns {
		err = errors.New("its worker is too old to keep to --max-runs; update it")
	}
	return interview{m, d, h}, err
}

// meter enters a call's runs in the session's record, and holds them to its cap.
func (v interview) meter() *meter.Meter {
	if v.book == nil {
		return &meter.Meter{Run: v.Run}
	}
	total, own := v.book.Left(v.index)
	return v.book.Meter(v.index, v.Description, record.Moment{Solve: v.Run, Wave: -1}, min(total, own))
}

// place puts a design into the element's variables. One that the design lacks has its start.
func (v interview) place(design map[string]float64) []float64 {
	x := make([]float64, len(v.Variables))
	for j, variable := range v.Variables {
		value, given := design[variable.Name]
		if !given || !sqp.Finite(value) {
			value = variable.Start
		}
		x[j] = min(max(value, variable.Lower), variable.Upper)
	}
	return x
}

// errNoAnswer marks a design at which the model fails.
var errNoAnswer = errors.New("it fails at a design where it worked before")

func (v interview) ask(ctx context.Context, x []float64) ([]float64, error) {
	request := &element.Request{Fingerprint: v.Fingerprint, Run: v.Run, Start: x, Tolerance: negligible, ValuesOnly: true, Purpose: record.ModelCheck}
	for _, variable := range v.Variables {
		request.Lower, request.Upper, request.Scale = append(request.Lower, variable.Lower), append(request.Upper, variable.Upper), append(request.Scale, 1)
	}
	reply, err := v.Solve(meter.With(ctx, v.meter()), request)
	if err != nil {
		return nil, err
	}
	answer := reply.Point.Outputs // which stand even where a formula cannot use them
	if v.source().Private && reply.Outcome != element.Unusable {
		answer = append([]float64{reply.Point.Objective}, reply.Point.Constraints...)
	}
	if len(answer) == 0 || !sqp.Finite(answer...) {
		return nil, fmt.Errorf("%w: %s", errNoAnswer, reply.LastFailure)
	}
	return answer, nil
}

// testify returns the witness at a design, or nil if the model fails there.
func (v interview) testify(ctx context.Context, design map[string]float64) (*Witness, error) {
	x := v.place(design)
	answer, err := v.ask(ctx, x)
	if errors.Is(err, errNoAnswer) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	w := &Witness{Model: v.key, Design: map[string]float64{}, Answer: answer}
	for j, variable := range v.Variables {
		w.Design[variable.Name] = x[j]
	}
	return w, nil
}

// upholds reports whether the model could have given the witness's answer. It repeats the design
// only as long as a difference may be scatter.
func (v interview) upholds(ctx context.Context, w *Witness) (bool, error) {
	x := v.place(w.Design)
	var answers [][]float64
	var failure error
	for k := range mostRepeats {
		answer, err := v.repeat(ctx, x, k)
		if errors.Is(err, errNoAnswer) {
			failure = err
			continue
		} else if err != nil || len(answer) != len(w.Answer) {
			return false, err
		}
		answers = append(answers, answer)
		if same, scatters := w.compare(answers); same || len(answers) >= leastRepeats && !scatters {
			return same, nil
		}
	}
	if answers == nil {
		return false, failure
	}
	return false, nil
}

// repeat asks for x for the k-th time. After the first, it comes by a detour from alternate sides,
// since an answer may depend on the run before it.
func (v interview) repeat(ctx context.Context, x []float64, k int) ([]float64, error) {
	side := float64(1 - k%2*2)
	if k > 0 {
		if _, err := v.ask(ctx, v.moved(x, side*float64(k)*detour)); err != nil && !errors.Is(err, errNoAnswer) {
			return nil, err
		}
	}
	return v.ask(ctx, v.moved(x, side*float64(v.Number*mostRepeats+k)*nudge))
}

// moved changes the model's continuous inputs by a share of their values. Those on a bound stay
// if another can move, as a model may well switch to another case at that very value.
func (v interview) moved(x []float64, share float64) []float64 {
	inputs := v.inputs()
	inputs = slices.DeleteFunc(inputs, func(j int) bool { return x[j] == 0 || spec.IsDiscrete(v.Variables[j]) })
	onBound := func(j int) bool { return x[j] == v.Variables[j].Lower || x[j] == v.Variables[j].Upper }
	if inside := slices.DeleteFunc(slices.Clone(inputs), onBound); len(inside) > 0 {
		inputs = inside
	}
	moved := slices.Clone(x)
	for _, j := range inputs {
		for _, to := range []float64{x[j] * (1 + share), x[j] * (1 - share)} {
			if to >= v.Variables[j].Lower && to <= v.Variables[j].Upper {
				moved[j] = to
				break
			}
		}
	}
	return moved
}

// inputs returns the variables that the model reads. Of a private element, that may be any.
func (v interview) inputs() (inputs []int) {
	if m := v.source().Model; m != nil {
		for _, in := range m.Inputs {
			inputs = append(inputs, in.Variables...)
		}
		return inputs
	}
	for j := range v.Variables {
		inputs = append(inputs, j)
	}
	return inputs
}

// compare sets the witness's answer against the range of some repeats, and keeps the scatter that they show.
func (w *Witness) compare(answers [][]float64) (same, scatters bool) {
	if w.scatter == nil {
		w.scatter = make([]float64, len(w.Answer))
	}
	same = true
	for i, was := range w.Answer {
		low, high := math.Inf(1), math.Inf(-1)
		for _, answer := range answers {
			low, high = min(low, answer[i]), max(high, answer[i])
		}
		w.scatter[i] = max(w.scatter[i], high-low)
		if max(low-was, was-high) > scatterReach*w.scatter[i]+negligible*math.Abs(was) {
			same, scatters = false, scatters || w.scatter[i] > roundOff*math.Abs(was)
		}
	}
	return same, scatters
}
