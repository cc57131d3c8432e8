// This file reads and writes spf-control/ietf-spf-delay, the back-off of RFC 8405, which is the same in each
// protocol's model (RFC 9129, RFC 9130).

package binding

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/backoff"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// ReadSPFDelays reads an ietf-spf-delay container. The defaults are those of RFC 8405 6.
func ReadSPFDelays(v tree.View) backoff.Delays {
	holdDown := v.At("hold-down")
	timeToLearn := v.At("time-to-learn")
	delays := backoff.Delays{
		Initial:     leaf.Milliseconds(v.At("initial-delay"), 50*time.Millisecond),
		Short:       leaf.Milliseconds(v.At("short-delay"), 200*time.Millisecond),
		Long:        leaf.Milliseconds(v.At("long-delay"), 5*time.Second),
		HoldDown:    leaf.Milliseconds(holdDown, 10*time.Second),
		TimeToLearn: leaf.Milliseconds(timeToLearn, 500*time.Millisecond),
	}
	if delays.HoldDown <= delays.TimeToLearn {
		const problem = "hold-down (%s) must be longer than time-to-learn (%s) (RFC 8405 6)"
		holdDown.Or(timeToLearn).Refuse(fmt.Sprintf(problem, delays.HoldDown, delays.TimeToLearn), "set both")
	}
	return delays
}

// WriteSPFDelay writes the state of an ietf-spf-delay container. Its timestamps count from when the daemon
// started.
func WriteSPFDelay(w tree.Writer, timer backoff.Timer, now, started time.Time) {
	phase := timer.Phase(now)
	w.Set("current-state", phase.String())

	remaining := func(end time.Time) string {
		left := end.Sub(now).Milliseconds()
		if left <= 0 || phase == backoff.Quiet {
			return yangtext.NotSet
		}
		return yangtext.Number(uint64(left))
	}
	w.Set("remaining-time-to-learn", remaining(timer.LearnEnd))
	w.Set("remaining-hold-down", remaining(timer.HoldEnd))

	setTime := func(name string, t time.Time) {
		if !t.IsZero() {
			w.Set(name, yangtext.Timestamp(t, started))
		}
	}
	setTime("last-event-received", timer.LastEvent)
	setTime("next-spf-time", timer.Next)
	setTime("last-spf-time", timer.LastRun)
}
