package stamp

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
)

// inheritedLifetime is how long an earlier run's delay stands on a link that has yet to be measured. It is the usual
// grace period of a restart.
const inheritedLifetime = 2 * time.Minute

// resume has a new port go on advertising the delay of an earlier run, until a measurement is news compared with that.
func (e *Engine) resume(now time.Time, p *port) {
	if !p.Inherited.Known() {
		return
	}
	e.hasChanged = true // If the port cannot go on with the delay, that must be withdrawn.
	if len(p.sender.sessions) == 0 {
		// After a graceful restart the neighbours have to be learnt again. Meanwhile the slices must keep the link.
		p.delay = p.Inherited
		p.inheritedUntil = now.Add(inheritedLifetime)
		return
	}
	resumed := damper{
		isAdvertising: true,
		advertised:    measurementOf(p.Inherited),
		advertisedAt:  now,
		isAnomalous:   p.Inherited.Anomalous,
		lacksMinimum:  p.Inherited.Min == 0,
	}
	if resumed.delay(p.Sender) == p.Inherited { // Otherwise the settings have changed.
		p.sender.damper = resumed
		p.delay = p.Inherited
	}
}

// currentDelay returns what the IGPs are to advertise for a port that has a sender.
func (p *port) currentDelay(now time.Time) iface.Delay {
	if now.Before(p.inheritedUntil) && !p.sender.damper.isAdvertising {
		return p.delay
	}
	p.inheritedUntil = time.Time{}
	return p.sender.damper.delay(p.Sender)
}

func measurementOf(delay iface.Delay) Measurement {
	return Measurement{
		Minimum:   time.Duration(delay.Min) * time.Microsecond,
		Average:   time.Duration(delay.Average) * time.Microsecond,
		Maximum:   time.Duration(delay.Max) * time.Microsecond,
		Variation: time.Duration(delay.Variation) * time.Microsecond,
	}
}
