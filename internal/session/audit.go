package session

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/session/journal"
)

// Audit keeps the results in a journal to one version of each model. No fingerprint sees a data
// file that a model opens, or a solver that it starts, so each model has to repeat a witness.
// An Audit is not safe for concurrent use.
type Audit struct {
	session   *Session
	witnesses map[string]*Witness // by model
	doubted   []simulator         // those that have yet to repeat theirs
}

// ErrOtherAnswers marks a model that no longer gives the answers on which a journal rests. It is bad input.
var ErrOtherAnswers = errors.New("no longer gives the answers that it gave")

// valuesRevision is the first element.Revision at which a worker can be asked for one run of its model.
const valuesRevision = 2

// NewAudit takes the witnesses of a journal. The session must have been identified.
func (s *Session) NewAudit(known []*Witness) *Audit {
	a := &Audit{session: s, witnesses: map[string]*Witness{}}
	for _, w := range known {
		if w != nil {
			a.witnesses[w.Model] = w
		}
	}
	return a
}

// Witnesses returns all that the audit knows.
func (a *Audit) Witnesses() []*Witness {
	return slices.SortedFunc(maps.Values(a.witnesses), func(v, w *Witness) int { return cmp.Compare(v.Model, w.Model) })
}

// Adopt makes witnesses of a result's outputs, by element and name, for a result that was stored before
// there were audits. The first such result of a model takes the place of any later witness.
func (a *Audit) Adopt(p *spec.Problem, design map[string]float64, outputs map[string]map[string]float64) {
	for _, m := range a.session.simulators(p) {
		e := m.source()
		if known := a.witnesses[m.key]; known != nil && known.adopted || e.Model == nil {
			continue
		}
		w, names := &Witness{Model: m.key, Design: design, adopted: true}, spec.Entries(e.Model.Outputs)
		for _, name := range names {
			if x, known := outputs[e.Name][name]; known && sqp.Finite(x) {
				w.Answer = append(w.Answer, x)
			}
		}
		if len(w.Answer) == len(names) {
			a.witnesses[m.key] = w
		}
	}
}

// Doubt notes that a result rests on what the models of p answered some time ago.
func (a *Audit) Doubt(p *spec.Problem) {
	for _, m := range a.session.simulators(p) {
		if a.witnesses[m.key] != nil && !slices.ContainsFunc(a.doubted, m.isSame) {
			a.doubted = append(a.doubted, m)
		}
	}
}

// Models digests the keys under which the models of p have their witnesses.
func (a *Audit) Models(p *spec.Problem) string {
	var keys []any
	for _, m := range a.session.simulators(p) {
		keys = append(keys, m.key)
	}
	return journal.Digest(keys...)
}

func (m simulator) isSame(other simulator) bool { return m.key == other.key }

// Hearing is one occasion on which models repeat their witnesses.
type Hearing struct {
	// Run names the run as part of which they answer.
	Run string
	// Number moves the design in its last digits, so that a cache can only answer a hearing
	// of the same number. With 0, the design is the witness's own.
	Number int
}

// Settle has each doubted model repeat its witness. If next is not nil, its models are left to the Attest
// that follows its solve. The function gives a new run, and a new number. So a model runs twice: once to
// vouch for its cache, as in any run, and once at the witness, which shows an edit in the middle of a solve too.
func (a *Audit) Settle(ctx context.Context, next *spec.Problem, hearing func() (Hearing, error)) error {
	var later []simulator
	if next != nil {
		later = a.session.simulators(next)
	}
	for _, m := range slices.Clone(a.doubted) {
		if slices.ContainsFunc(later, m.isSame) {
			continue
		}
		h, err := hearing()
		if err == nil {
			_, err = a.hear(ctx, m, h, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Attest follows a solve of p, and takes its run's name. A run has made sure of its models' caches, so
// the witnesses are repeated from these. Attest returns new ones, at the design, for the models that had none.
func (a *Audit) Attest(ctx context.Context, p *spec.Problem, run string, design map[string]float64) (added []*Witness, err error) {
	for _, m := range a.session.simulators(p) {
		w, err := a.hear(ctx, m, Hearing{Run: run}, design)
		if err != nil {
			return nil, err
		}
		if w != nil {
			a.witnesses[m.key], added = w, append(added, w)
		}
	}
	return added, nil
}

// hear holds a model to its witness or, if it has none, returns one at the design.
func (a *Audit) hear(ctx context.Context, m simulator, h Hearing, design map[string]float64) (*Witness, error) {
	a.doubted = slices.DeleteFunc(a.doubted, m.isSame)
	name := m.source().Name
	v, err := m.begin(ctx, h)
	if err != nil || v.Revision < valuesRevision {
		return nil, blame(name, err)
	}
	known := a.witnesses[m.key]
	if known == nil {
		w, err := v.testify(ctx, design)
		return w, blame(name, err)
	}
	if same, err := v.upholds(ctx, known); same || err != nil {
		return nil, blame(name, err)
	}
	return nil, fault.BadInput("the model of element %q %w for the results in --out, as when a file that it reads has been edited; "+
		"undo the change, or choose another --out, so that the results do not mix", name, ErrOtherAnswers)
}

func blame(name string, err error) error {
	if err == nil {
		return nil
	}
	return element.Blame(name, "", err)
}
