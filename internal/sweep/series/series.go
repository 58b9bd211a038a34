// Package series lets the solves of a sweep share their workers and what these have
// learnt. The link travels in the context, as it is no part of the public API.
package series

import (
	"context"

	"github.com/cascade/cascade/internal/cluster/placement"
)

// Link joins one solve to the others.
type Link struct {
	Workers *placement.Set // open for the problem's Base; nil if the solve is to open its own
	// Memories holds what each element has learnt of its model. The solve begins
	// with them, and replaces them when it has its verdict.
	Memories [][]byte
}

type key struct{}

// With returns a context for one solve.
func With(ctx context.Context, l *Link) context.Context { return context.WithValue(ctx, key{}, l) }

// From returns the context's link, or an empty one.
func From(ctx context.Context) *Link {
	if l, ok := ctx.Value(key{}).(*Link); ok {
		return l
	}
	return new(Link)
}
