package reliability

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
)

// Host makes the calls, and keeps the record.
type Host interface {
	// Ask makes calls side by side. Those of a step that is a round may run models.
	Ask(coordination.Step) ([]*element.Reply, error)
	// Runs returns those of a part's model from earlier rounds, with the inputs in the hierarchy's units.
	Runs(part int) []record.Run
	// Note takes a decision, and Show the design that a run has got to.
	Note(coordination.Event)
	Show(*Outcome) error
}

// work is one solve or evaluation of a System.
type work struct {
	*System
	host     Host
	settings coordination.Settings
	typical  []float64 // each variable's size, as the solve that ignored scatter has left it

	fits  [][]byte  // by part
	noise []float64 // of the objective, and then of each constraint

	size   int // of each replicate of a sample
	draws  map[[2]int][][]float64
	kept   map[*limit][][]float64 // the scenarios at which each limit is held
	checks map[function]*check
	effort Effort
	rounds int // of checks
}

func (s *System) newWork(host Host, settings coordination.Settings, typical []float64) *work {
	settings.Starts = 0
	return &work{
		System: s, host: host, settings: settings, typical: typical, size: coarseSample,
		fits: make([][]byte, len(s.Parts)), noise: make([]float64, 1+len(coordination.WholeProgram(s.Hierarchy).Equality)),
		draws: map[[2]int][][]float64{}, kept: map[*limit][][]float64{}, checks: map[function]*check{},
	}
}

// sizes returns each variable's unit of distance at a design.
func (w *work) sizes(x []float64) []float64 {
	const (
		leastShare      = 0.1 // of the typical size, for a variable that has come near zero
		leastDeviations = 8   // so that a fit's series reaches across the scatter
	)
	sizes := make([]float64, len(x))
	for v, variable := range w.free.Variables {
		if sizes[v] = max(math.Abs(x[v]), leastShare*w.typical[v]); variable.Scale > 0 {
			sizes[v] = variable.Scale
		} else if variable.Lower < variable.Upper {
			sizes[v] = min(sizes[v], variable.Upper-variable.Lower)
		}
		sizes[v] = max(sizes[v], leastDeviations*w.deviation(x, v))
	}
	return sizes
}

// deviation is about the standard deviation of a variable's own scatter.
func (s *System) deviation(x []float64, v int) float64 {
	law := s.Variables[v].Scatter
	return law.Spread * law.Unit(x[v])
}

// task begins a call to part i about a design.
func (w *work) task(i int, x, sizes []float64) coordination.Task {
	part := &w.free.Parts[i]
	return coordination.Task{Element: i, Request: element.Request{
		Fingerprint: part.Fingerprint, Start: w.OfPart(i, x), Scale: w.OfPart(i, sizes), Lower: part.Lower, Upper: part.Upper, Tolerance: w.settings.Tolerance,
	}}
}

// predict makes calls that take the models' fits for formulas.
func (w *work) predict(tasks []coordination.Task) ([]*element.Reply, error) {
	return w.host.Ask(coordination.Step{Tasks: w.marked(tasks, element.Predict), Free: w.Fitted(), Fleeting: true})
}

// run makes calls that run the models.
func (w *work) run(tasks []coordination.Task, purpose record.Purpose) ([]*element.Reply, error) {
	for t := range tasks {
		tasks[t].Request.Purpose = purpose
	}
	return w.host.Ask(coordination.Step{Tasks: w.marked(tasks, element.Try), IsRound: w.Fitted()})
}

func (w *work) marked(tasks []coordination.Task, action element.Action) []coordination.Task {
	tasks = slices.Clone(tasks)
	for t, task := range tasks {
		request := &tasks[t].Request
		if request.OnFits = action != element.Try; request.Realizations == nil {
			request.Realizations = new(element.Realizations)
		}
		if w.Parts[task.Element].Fitted {
			if request.Lesson = (&element.Lesson{Action: action}); action == element.Predict {
				request.Lesson.Memory = w.fits[task.Element]
			}
		}
	}
	return tasks
}

// refit has every model fitted anew about a design.
func (w *work) refit(x []float64) error {
	var tasks []coordination.Task
	for i, sizes := 0, w.sizes(x); i < len(w.Parts); i++ {
		if w.Parts[i].Fitted {
			tasks = append(tasks, w.task(i, x, sizes))
		}
	}
	replies, err := w.host.Ask(coordination.Step{Tasks: w.marked(tasks, element.Review), Free: true})
	if err != nil {
		return err
	}
	w.noise[0] = 0
	for t, reply := range replies {
		i := tasks[t].Element
		w.fits[i], w.noise[0] = reply.Learnt.Memory, math.Hypot(w.noise[0], reply.Learnt.Noise[0])
		copy(w.Parts[i].OwnRows(w.noise[1:]), reply.Learnt.Noise[1:])
	}
	return nil
}

func (w *work) note(d coordination.Decision, subject string, grounds ...coordination.Ground) {
	w.host.Note(coordination.Event{Decision: d, Subject: subject, Grounds: grounds})
}

// The decisions of this package.
const (
	holdsLimits    coordination.Decision = "holds the limits at their most probable points"
	growsSample    coordination.Decision = "takes a larger sample"
	spansScatter   coordination.Decision = "runs the models across the scatter"
	movesDesign    coordination.Decision = "tries the optimum of the wide fits"
	correctsDesign coordination.Decision = "moves the design a little, so that its limits hold"
	refusesDesign  coordination.Decision = "refuses a design at which a model fails"
	checksFits     coordination.Decision = "checks the fits by fresh runs"
)
