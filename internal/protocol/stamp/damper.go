package stamp

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
)

// Measurement is a link's delay one way, over one measurement interval (RFC 8570 5).
type Measurement struct{ Minimum, Average, Maximum, Variation time.Duration }

// damper decides which measurements are advertised. It goes by the minimum, which is the metric of a Flexible Algorithm
// (RFC 9350 5.1). Queues move the other values all the time, but seldom delay every probe of an interval.
type damper struct {
	isAdvertising bool
	advertised    Measurement
	advertisedAt  time.Time
	count         uint64 // of advertisements
	// lacksMinimum is set if the advertisement is an earlier run's, and has none to compare with.
	lacksMinimum bool

	isAnomalous bool
	// soundSince is when the average of an anomalous link last fell below the reuse threshold. It is zero while above.
	soundSince time.Time
}

// consider is given each measurement.
func (d *damper) consider(now time.Time, measured Measurement, limits *Thresholds) {
	if d.lacksMinimum {
		d.lacksMinimum = false
		d.advertised.Minimum = measured.Minimum
	}
	wasAnomalous := d.isAnomalous
	d.judge(now, measured.Average, limits)

	change := (measured.Minimum - d.advertised.Minimum).Abs()
	reaches := func(percent uint16) bool {
		return change > 0 && change >= limits.MinimumChange && change*100 >= d.advertised.Minimum*time.Duration(percent)
	}
	isDue := now.Sub(d.advertisedAt) >= limits.AdvertisementInterval
	isAccelerated := limits.AcceleratedPercent != 0 && reaches(limits.AcceleratedPercent)
	isNews := reaches(limits.ChangePercent) && (isDue || isAccelerated)

	if isNews || !d.isAdvertising || d.isAnomalous != wasAnomalous {
		d.isAdvertising = true
		d.advertised = measured
		d.advertisedAt = now
		d.count++
	}
}

// judge sets the A bit at once, and clears it only after a whole advertisement interval (RFC 8570 5, item 4).
func (d *damper) judge(now time.Time, average time.Duration, limits *Thresholds) {
	switch {
	case limits.AnomalousAbove == 0:
		d.isAnomalous = false
	case average > limits.AnomalousAbove:
		d.isAnomalous = true
		d.soundSince = time.Time{}
	case average >= limits.ReuseBelow:
		d.soundSince = time.Time{}
	case d.soundSince.IsZero():
		d.soundSince = now
	case now.Sub(d.soundSince) >= limits.AdvertisementInterval:
		d.isAnomalous = false
	}
}

func (d *damper) withdraw() { *d = damper{count: d.count} }

// delay returns what the IGPs are to advertise.
func (d *damper) delay(settings *SenderSettings) (delay iface.Delay) {
	if !d.isAdvertising {
		return delay
	}
	if !settings.OmitAverage {
		delay.Average = microseconds(d.advertised.Average)
	}
	if !settings.OmitMinMax {
		delay.Min = microseconds(d.advertised.Minimum)
		delay.Max = microseconds(d.advertised.Maximum)
	}
	if !settings.OmitVariation {
		delay.Variation = microseconds(d.advertised.Variation)
	}
	delay.Anomalous = d.isAnomalous
	return delay
}

// microseconds never gives zero, which would say that nothing has been measured (RFC 8570 4.3). No delay is too large
// for the field's 24 bits, since probeTimeout is less.
func microseconds(d time.Duration) uint32 {
	return uint32(max(d.Round(time.Microsecond).Microseconds(), 1))
}
