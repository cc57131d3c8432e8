package ospfdata

import (
	"time"

	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// LSAChange is an entry of the LSA log: an instance of an LSA that was installed.
type LSAChange struct {
	packet.Key
	Sequence packet.Sequence
	Area     *packet.ID // nil for an LSA of AS scope
	Reason   LSAReason
	At       time.Time
}

// SameRecord reports whether another entry is about the same LSA.
func (c LSAChange) SameRecord(other LSAChange) bool {
	if c.Area == nil || other.Area == nil {
		return c.Key == other.Key && c.Area == other.Area
	}
	return c.Key == other.Key && *c.Area == *other.Area
}

// LSAReason is how an instance of an LSA differs from the one before it.
type LSAReason uint8

// The reasons for a new instance.
const (
	LSARefreshed LSAReason = iota
	LSAChanged
	LSAPurged
)

// String returns the name of the reason's identity in RFC 9129.
func (r LSAReason) String() string {
	return [...]string{"lsa-refresh", "lsa-content-change", "lsa-purge"}[r]
}

// Computation is an entry of the SPF log: one calculation of the routing table.
type Computation struct {
	lsdb.Cause[LSAChange]
	Ended  time.Time
	Extent Extent
}

// Extent is how much of the routing table a calculation had reason to change.
type Extent uint8

// The extents. Each includes those before it, and only the last builds the shortest-path trees again.
const (
	ExtentExternal Extent = iota
	ExtentInterArea
	ExtentIntraArea
	ExtentFull
)

// String returns the extent's name in RFC 9129, where it is the spf-type.
func (e Extent) String() string { return [...]string{"external", "inter", "intra", "full"}[e] }
