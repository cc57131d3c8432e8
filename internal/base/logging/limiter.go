package logging

import (
	"context"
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

// limiter counts the lines of each message in a window of time, and suppresses those that are too many. All
// the handlers of a log share one. A window starts with its first line, so a quiet log runs no timer.
type limiter struct {
	queue *queue
	text  slog.Handler

	mutex      sync.Mutex
	admitted   map[string]int // This counts lines by message. It is nil between windows.
	suppressed map[string]int // This counts the lines that were left out, and are not yet reported.
}

// admit reports whether a line may be logged now, and counts it either way.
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

// endWindow logs how many lines of each message were left out. While the queue is full, it starts another
// window and goes on counting instead.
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
		_ = l.text.Handle(context.Background(), record) // Writing to the queue never fails.
	}
	clear(l.suppressed)
}
