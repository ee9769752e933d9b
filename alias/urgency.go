package alias

import "context"

type urgencyKey struct{}

// WithUrgency marks the reads made with a context as those of an emergency, for
// which the last known holders are better than an error. A [Store] may ignore it.
func WithUrgency(ctx context.Context) context.Context {
	return context.WithValue(ctx, urgencyKey{}, true)
}

// IsUrgent reports whether a context comes from [WithUrgency].
func IsUrgent(ctx context.Context) bool { return ctx.Value(urgencyKey{}) != nil }
