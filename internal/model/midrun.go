package model

import "context"

type midRunKey struct{}

// MidRun marks the calls of a run that is under way, although this process may be
// new. What a model needs is then more likely restarting than mistyped.
func MidRun(ctx context.Context) context.Context { return context.WithValue(ctx, midRunKey{}, true) }

// IsMidRun tells whether ctx comes from MidRun.
func IsMidRun(ctx context.Context) bool { return ctx.Value(midRunKey{}) != nil }
