package logging

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// reader takes nothing until it is told to resume.
type reader struct {
	resume chan struct{}
	mutex  sync.Mutex
	text   strings.Builder
}

func (r *reader) Write(line []byte) (int, error) {
	<-r.resume
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.text.Write(line)
}

func (r *reader) count(text string) int {
	synctest.Wait()
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return strings.Count(r.text.String(), text)
}

func (r *reader) expect(t *testing.T, counts map[string]int) {
	t.Helper()
	for text, want := range counts {
		if got := r.count(text); got != want {
			t.Errorf("%d lines have %q, not %d", got, text, want)
		}
	}
}

func TestAFloodIsCountedAndHidesNothingElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &reader{resume: make(chan struct{})}
		close(r.resume)
		log, flush := New(r, slog.LevelWarn)
		for i := range 1000 {
			log.With("instance", i).Warn("flood")
			Audit(log, "commit")
		}
		log.Warn("rare")
		log.Info("unimportant")
		time.Sleep(window)
		r.expect(t, map[string]int{
			"msg=flood":                 200,
			"message=flood count=800\n": 1,
			"msg=commit":                1000,
			"msg=rare":                  1,
			"unimportant":               0,
		})

		for range 201 {
			log.Warn("flood")
		}
		flush()
		r.expect(t, map[string]int{"msg=flood": 400, "message=flood count=1\n": 1})
	})
}

func TestAStalledReaderHoldsUpNothingAndMissesNoAuditLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &reader{resume: make(chan struct{})}
		log, _ := New(r, slog.LevelInfo)
		start := time.Now()
		for range 100 {
			log.Info("long", "text", strings.Repeat("x", maxQueued/10))
		}
		if waited := time.Since(start); waited > 0 {
			t.Errorf("logging took %s", waited)
		}
		Audit(log, "commit")
		time.Sleep(3 * window)
		close(r.resume)
		time.Sleep(window)
		r.expect(t, map[string]int{"msg=long": 10, "message=long count=90\n": 1, "msg=commit": 1})
	})
}
