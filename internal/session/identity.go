package session

import (
	"context"
	"errors"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/session/journal"
)

var errChanged = errors.New("an element's model has changed since it began; restore the model, or choose another --out")

// Identify digests what the problem computes; its starts do not enter. It asks each element
// for its fingerprint, which covers a model's files too. The checks compare with this digest.
func (s *Session) Identify(ctx context.Context) (digest string, err error) {
	s.identity, err = identify(ctx, s.problem, s.Elements())
	return s.identity, err
}

// Identified tells whether Identify has had the elements load their models afresh.
func (s *Session) Identified() bool { return s.identity != "" }

// Check returns an error unless all elements answer, and are what Identify found.
func (s *Session) Check(ctx context.Context) error { return s.compare(ctx, s.Elements()) }

// CheckAfresh is Check on elements that are opened anew, for a session whose solves open their
// own. An element in this process reads its model's files only when it is made, and as it works.
func (s *Session) CheckAfresh(ctx context.Context) error {
	fresh, err := Open(ctx, s.problem, s.options)
	if err != nil {
		return err
	}
	defer fresh.Close()
	return s.compare(ctx, fresh.Elements())
}

// CheckFailure tells a solve that failed by itself from a worker that cannot serve any solve.
// The fault is that of the solve's Handover.
func (s *Session) CheckFailure(ctx context.Context, fault error) error {
	if fault != nil && (s.workers.Broken() || errors.Is(fault, element.ErrMismatch)) {
		return fault
	}
	return s.Check(ctx)
}

func (s *Session) compare(ctx context.Context, elements []element.Element) error {
	now, err := identify(ctx, s.problem, elements)
	if err == nil && now != s.identity {
		return errChanged
	}
	return err
}

func identify(ctx context.Context, p *spec.Problem, elements []element.Element) (string, error) {
	var facts []any
	for _, v := range p.Variables {
		facts = withAllowed(append(facts, v.Name, v.Lower, v.Upper, v.Scale), v)
	}
	for i, e := range p.Elements {
		d, err := elements[i].Describe(ctx, element.Expectation{Name: e.Name, Shared: p.Shared(i), Definition: e.Definition, Fits: true})
		if err != nil {
			return "", err
		}
		facts = append(facts, e.Name, e.Parent, d.Fingerprint)
		if e.Private {
			if demands := d.Chance.Demands(); demands != "" {
				facts = append(facts, demands)
			}
			for _, v := range d.Variables {
				facts = withAllowed(append(facts, v.Name, v.Lower, v.Upper, v.Scale, v.Start), v)
			}
		}
	}
	if chances := p.Chances(); chances != "" {
		facts = append(facts, chances)
	}
	return journal.Digest(facts...), nil
}

// withAllowed adds nothing for a continuous variable without scatter, so that older journals keep their digests.
func withAllowed(facts []any, v spec.Variable) []any {
	if v.Scatter.Scatters() {
		facts = append(facts, v.Scatter)
	}
	if a := v.Allowed; a != nil {
		return append(facts, a.Whole, a.Values, a.Rows)
	}
	return facts
}
