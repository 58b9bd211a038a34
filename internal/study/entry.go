package study

import (
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/internal/session/journal"
)

const kind = journal.Kind("study")

var journalFile, tableFile, pageFile = kind.Files()

// entry is a finished run. It holds the design rather than the error, so it
// also serves a study with another optimum or accuracy.
type entry struct {
	Key               string                        `json:"key"` // a digest of all that decides the run
	Status            coordinator.Status            `json:"status"`
	Message           string                        `json:"message"`
	Warnings          []string                      `json:"warnings,omitempty"` // the run's own
	Objective         coordinator.Number            `json:"objective"`
	Variables         map[string]coordinator.Number `json:"variables"`
	MaxInconsistency  coordinator.Number            `json:"max_inconsistency"`
	MaxViolation      coordinator.Number            `json:"max_violation"`
	Optimality        coordinator.Number            `json:"optimality"`
	Iterations        int                           `json:"iterations"`
	Rounds            int                           `json:"rounds"`
	Evaluations       int                           `json:"evaluations"`
	FailedEvaluations int                           `json:"failed_evaluations"`
	Seconds           float64                       `json:"seconds"`
	Method            coordinator.MethodResult      `json:"method"`

	// In the first run that a version of the program has stored for a problem with models.
	Witnesses []*session.Witness `json:"witnesses,omitempty"`
	Version   string             `json:"version,omitempty"`
}

func newEntry(key string, r *coordinator.Result, known []string) *entry {
	e := &entry{
		Key: key, Status: r.Status, Message: r.Message, Objective: r.Objective, Variables: r.Variables,
		MaxInconsistency: r.MaxInconsistency, MaxViolation: r.MaxViolation, Optimality: r.Optimality,
		Iterations: r.Iterations, Rounds: r.Rounds, Evaluations: r.Evaluations, Seconds: r.Seconds, Method: r.Method,
	}
	for _, warning := range r.Warnings {
		if !slices.Contains(known, warning) {
			e.Warnings = append(e.Warnings, warning)
		}
	}
	for _, element := range r.Elements {
		e.FailedEvaluations += element.FailedEvaluations
	}
	return e
}

func openJournal(dir string, problems []string) (*journal.Journal[entry], error) {
	return journal.Open(kind, dir, problems, func(e *entry) (string, bool) { return e.Key, e.Status != "" || e.Witnesses != nil })
}
