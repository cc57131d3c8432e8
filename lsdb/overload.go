package lsdb

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// A database is nearly full above the first share of a limit. It stays so until it is back
// at the second, so that one which hovers around the first causes only one warning.
const (
	nearlyFullPercent = 90
	relievedPercent   = 80
)

// Usage is how much a database holds of something that is limited, such as records or bytes.
type Usage struct {
	Held, Limit int64
}

func (u Usage) exceeds(percent int64) bool { return 100*u.Held > percent*u.Limit }

// Overload follows a database that is running out of room.
//
// A router that has had to refuse a record no longer knows the network as the others do, so traffic through
// it may loop. While the overload is active it asks the others to avoid it: by the overload bit in IS-IS
// (ISO 10589 7.3.19), or as a stub router in OSPF (RFC 6987 1). The zero value is a database with room.
type Overload struct {
	end        time.Time // zero unless records are being refused
	nearlyFull bool
}

// Refuse notes that a record did not fit. The overload then lasts at least until the given time,
// which should leave room for the record to be sent again. It reports whether the overload begins with this.
func (o *Overload) Refuse(until time.Time) (began bool) {
	began = !o.Active()
	o.end = clock.Latest(o.end, until)
	return began
}

// Active reports whether the database may lack records that it has refused.
func (o *Overload) Active() bool { return !o.end.IsZero() }

// End is when Expire will end the overload if nothing more is refused. It is zero unless the overload is active.
func (o *Overload) End() time.Time { return o.end }

// Expire ends an overload whose time is up, and reports whether it did.
func (o *Overload) Expire(now time.Time) (ended bool) {
	ended = clock.Due(o.end, now)
	if ended {
		o.end = time.Time{}
	}
	return ended
}

// Measure is given the database's present size against each of its limits. It reports whether to warn the
// operator: once when any passes 90% of its limit, and again only after all have been back at 80%.
func (o *Overload) Measure(usage ...Usage) (warn bool) {
	threshold := int64(nearlyFullPercent)
	if o.nearlyFull {
		threshold = relievedPercent
	}
	above := false
	for _, u := range usage {
		above = above || u.exceeds(threshold)
	}

	warn = above && !o.nearlyFull
	o.nearlyFull = above
	return warn
}
