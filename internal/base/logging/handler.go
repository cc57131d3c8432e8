package logging

import (
	"context"
	"io"
	"log/slog"
)

// auditKey marks the context of an audit line.
type auditKey struct{}

// Audit logs who changed what. Such a line is never left out, whatever the rate or the level. Audit waits
// until the line is written, or for a second if the log's reader has stalled.
func Audit(log *slog.Logger, message string, details ...any) {
	ctx := context.WithValue(context.Background(), auditKey{}, true)
	log.InfoContext(ctx, message, details...)
}

func isAudit(ctx context.Context) bool { return ctx.Value(auditKey{}) != nil }

// New returns a log that writes the lines of at least some level to w, as text. Call flush before the program
// ends, to write what is still queued or counted.
func New(w io.Writer, least slog.Level) (log *slog.Logger, flush func()) {
	q := newQueue(w)
	text := slog.NewTextHandler(q, &slog.HandlerOptions{Level: least})
	l := &limiter{queue: q, text: text, suppressed: map[string]int{}}
	flush = func() {
		l.endWindow()
		q.flush()
	}
	return slog.New(handler{text, l}), flush
}

// handler passes on to a text handler the records that the limiter admits.
type handler struct {
	text    slog.Handler
	limiter *limiter
}

func (h handler) Enabled(ctx context.Context, level slog.Level) bool {
	return h.text.Enabled(ctx, level) || isAudit(ctx)
}

func (h handler) Handle(ctx context.Context, record slog.Record) error {
	if isAudit(ctx) {
		defer h.limiter.queue.flush() // The line must be written before the change is acknowledged.
	} else if !h.limiter.admit(record.Message) {
		return nil
	}
	return h.text.Handle(ctx, record)
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.text.WithAttrs(attrs), h.limiter}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.text.WithGroup(name), h.limiter}
}
