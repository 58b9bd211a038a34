package sweep

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/session"
)

// hearingFile holds the session.Hearing that is next, or under way. A sweep that is killed
// in the middle of one takes it up again, and repeats no simulation.
const hearingFile = ".hearing"

// settle makes sure that the recalled points rest on the models as they are now. It
// leaves out the models of next, whose solve is about to show that at no cost.
func (s *solver) settle(ctx context.Context, next *spec.Problem) error {
	var held session.Hearing
	path := filepath.Join(s.Dir, hearingFile)
	schedule := func(number int) (session.Hearing, error) {
		h := session.Hearing{Run: strings.ToLower(rand.Text()), Number: number}
		return h, os.WriteFile(path, fmt.Appendln(nil, h.Run, h.Number), 0o666)
	}
	err := s.audit.Settle(ctx, next, func() (_ session.Hearing, err error) {
		text, _ := os.ReadFile(path) // without it, this is the first
		if _, err = fmt.Sscan(string(text), &held.Run, &held.Number); err != nil {
			held, err = schedule(1)
		}
		return held, err
	})
	if held.Number > 0 && (err == nil || errors.Is(err, session.ErrOtherAnswers)) {
		if _, err := schedule(held.Number + 1); err != nil {
			return err
		}
	}
	return halt(ctx, err)
}

// trusted returns the solves on whose runs a point with these models may draw: those that the audit vouches for.
// So a point that was retracted, or never ended, feeds no other.
func (s *solver) trusted(models string) map[string]bool {
	solves := maps.Clone(s.met)
	if s.problem.Earlier() != nil { // other commands' runs would keep --from from bringing its own
		return solves
	}
	for _, p := range s.journal.Entries {
		if p.Models == models {
			solves[p.Run] = true
		}
	}
	return solves
}

// retract follows a model's change. Nobody knows when that was, so no point of this command may be
// recalled. The witnesses stay, as they tell when the change has been undone.
func (s *solver) retract() error {
	return s.journal.Retract(&point{Key: "witnesses", Witnesses: s.audit.Witnesses()})
}

// conclude follows the last solve, unless there is an error. That solve's models may have changed
// while it ran, or while it lay stopped, and no further solve would show it.
func (s *solver) conclude(ctx context.Context, err error) error {
	if err != nil || s.latest == nil {
		return err
	}
	s.audit.Doubt(s.latest)
	return s.settle(ctx, nil)
}

// doubt notes that a point has been taken from the journal.
func (s *solver) doubt(p *point) {
	// Without any inconsistency, the models ran at the very design.
	if r := p.Result; !p.Audited && r.Status == coordinator.Converged && r.MaxInconsistency == 0 {
		outputs := map[string]map[string]float64{}
		for name, values := range r.Outputs {
			outputs[name] = plain(values)
		}
		s.audit.Adopt(p.problem, plain(r.Variables), outputs)
	}
	s.audit.Doubt(p.problem)
}

func plain(numbers map[string]coordinator.Number) map[string]float64 {
	values := make(map[string]float64, len(numbers))
	for name, x := range numbers {
		values[name] = float64(x)
	}
	return values
}
