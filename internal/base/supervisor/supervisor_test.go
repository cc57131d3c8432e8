package supervisor

import (
	"log/slog"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestThePauseGrowsUntilThePartHasRunForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := New(slog.New(slog.DiscardHandler))
		part := Part{Name: "reader", FirstPause: time.Second, LongestPause: 5 * time.Second}
		want := []time.Duration{time.Second, 2 * time.Second, 4 * time.Second, 5 * time.Second, time.Second}

		var pauses []time.Duration
		var failed time.Time
		s.Run(nil, part, func(restarted bool) {
			if restarted {
				pauses = append(pauses, time.Since(failed))
			}
			if len(pauses) == len(want) {
				return
			}
			if len(pauses) == len(want)-1 {
				time.Sleep(pauseResetTime)
			}
			failed = time.Now()
			panic("a bug")
		})

		if !slices.Equal(pauses, want) {
			t.Errorf("the pauses are %v", pauses)
		}
		if got := s.Panics(); len(got) != 1 || got["reader"] != uint64(len(want)) {
			t.Errorf("the counts are %v", got)
		}
	})
}

func TestAStopEndsThePause(t *testing.T) {
	stop := make(chan struct{})
	close(stop)
	runs := 0
	New(slog.New(slog.DiscardHandler)).Run(stop, Named("reader"), func(bool) {
		runs++
		panic("a bug")
	})
	if runs != 1 {
		t.Errorf("it ran %d times", runs)
	}
}
