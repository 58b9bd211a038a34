package journal

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// Identify digests what a problem computes; its starts do not enter. It asks each
// element for its fingerprint, which covers a model's files too.
func Identify(ctx context.Context, p *spec.Problem, elements []element.Element) (string, error) {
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
			for _, v := range d.Variables {
				facts = withAllowed(append(facts, v.Name, v.Lower, v.Upper, v.Scale, v.Start), v)
			}
		}
	}
	return Digest(facts...), nil
}

// withAllowed adds nothing for a continuous variable, so that older journals keep their digests.
func withAllowed(facts []any, v spec.Variable) []any {
	if a := v.Allowed; a != nil {
		return append(facts, a.Whole, a.Values, a.Rows)
	}
	return facts
}

// Digest takes strings, numbers, truth values and slices of them.
func Digest(values ...any) string {
	hash := sha256.New()
	for _, value := range values {
		fmt.Fprintf(hash, "%#v\n", value)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
