package backoff

import (
	"testing"
	"time"
)

// The steps follow RFC 8405 5.4, with its default parameters.
func TestComputationsBackOffWhileEventsKeepComing(t *testing.T) {
	const ms = time.Millisecond
	delays := Delays{Initial: 50 * ms, Short: 200 * ms, Long: 5000 * ms, HoldDown: 10000 * ms, TimeToLearn: 500 * ms}
	start := time.Unix(1000, 0)
	var timer Timer
	for _, step := range []struct {
		event, run time.Duration // in milliseconds from the start
		phase      Phase
	}{
		{0, 50, ShortWait},
		{10, 50, ShortWait},
		{100, 300, ShortWait},
		{600, 5600, LongWait},
		{10500, 15500, LongWait},
		{20500, 20550, ShortWait},
	} {
		now := start.Add(step.event * ms)
		timer.Fire(now)
		timer.Event(now, delays)
		if run, phase := timer.Next.Sub(start), timer.Phase(now); run != step.run*ms || phase != step.phase {
			t.Errorf("event at %d: runs at %v in %s, want %d in %s", step.event, run, phase, step.run, step.phase)
		}
	}
}
