package logging

import (
	"context"
	"io"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"
)

// Each message may be logged burst times in a window.
const (
	burst  = 200
	window = 10 * time.Second
)

type auditKey struct{}

// Audit logs who changed what. Such a line is never left out, whatever the rate or the level.
func Audit(log *slog.Logger, message string, details ...any) {
	log.InfoContext(context.WithValue(context.Background(), auditKey{}, true), message, details...)
}

func isAudit(ctx context.Context) bool { return ctx.Value(auditKey{}) != nil }

// New returns a log of text lines, and what to call before the program ends.
func New(w io.Writer, least slog.Level) (log *slog.Logger, flush func()) {
	q := newQueue(w)
	l := &limiter{queue: q, text: slog.NewTextHandler(q, &slog.HandlerOptions{Level: least}), suppressed: map[string]int{}}
	return slog.New(handler{l.text, l}), func() {
		l.endWindow()
		q.flush()
	}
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
		defer h.limiter.queue.flush() // the line is out before the change is acknowledged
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

// limiter is what all the handlers of a log share.
type limiter struct {
	queue *queue
	text  slog.Handler

	mutex      sync.Mutex
	admitted   map[string]int // by message; nil between windows
	suppressed map[string]int
}

func (l *limiter) admit(message string) bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.admitted == nil {
		l.startWindow()
	}
	if l.admitted[message] >= burst || l.queue.full() {
		l.suppressed[message]++
		return false
	}
	l.admitted[message]++
	return true
}

func (l *limiter) startWindow() {
	l.admitted = map[string]int{}
	time.AfterFunc(window, l.endWindow)
}

// endWindow says what was left out, or goes on counting while nobody reads the log.
func (l *limiter) endWindow() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.admitted = nil
	if l.queue.full() {
		l.startWindow()
		return
	}
	for _, message := range slices.Sorted(maps.Keys(l.suppressed)) {
		record := slog.NewRecord(time.Now(), slog.LevelWarn, "log lines were suppressed", 0)
		record.Add("message", message, "count", l.suppressed[message])
		_ = l.text.Handle(context.Background(), record) // the queue takes everything
	}
	clear(l.suppressed)
}
