package stamp

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
)

// resume has a new port go on advertising the delay of an earlier run, until a measurement is news compared with that.
func (e *Engine) resume(now time.Time, p *port) {
	if !p.Inherited.Known() {
		return
	}
	e.hasChanged = true // If the port cannot go on with the delay, that must be withdrawn.
	if len(p.sender.sessions) == 0 {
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

func measurementOf(delay iface.Delay) Measurement {
	return Measurement{
		Minimum:   time.Duration(delay.Min) * time.Microsecond,
		Average:   time.Duration(delay.Average) * time.Microsecond,
		Maximum:   time.Duration(delay.Max) * time.Microsecond,
		Variation: time.Duration(delay.Variation) * time.Microsecond,
	}
}
