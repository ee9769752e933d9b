package sipgoadapter

import (
	"context"
	"log/slog"
)

// discreet is the handler that sipgo logs to. Of a message that it cannot parse
// sipgo logs the bytes, and an error that quotes them; either may hold credentials.
type discreet struct{ slog.Handler }

func (d discreet) Handle(ctx context.Context, r slog.Record) error {
	quotesInput := false
	r.Attrs(func(a slog.Attr) bool {
		quotesInput = a.Key == "data"
		return !quotesInput
	})
	if quotesInput {
		r = slog.NewRecord(r.Time, slog.LevelWarn, "a message is not SIP, or is past the size limit", r.PC)
	}
	return d.Handler.Handle(ctx, r)
}

func (d discreet) WithAttrs(attrs []slog.Attr) slog.Handler {
	return discreet{d.Handler.WithAttrs(attrs)}
}

func (d discreet) WithGroup(name string) slog.Handler { return discreet{d.Handler.WithGroup(name)} }
