package ospfdata

import (
	"time"

	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// Database is the LSAs of one flooding scope at one moment.
type Database = lsdb.Snapshot[packet.Key, *LSA]

// Record is an LSA's entry in a database.
type Record = lsdb.Record[packet.Key, *LSA]

// LSA is an instance of an LSA in a database. Its header has the age that it was installed with; At gives the
// present one. Its body has been checked, and can be decoded unless it is flushed or is a TE LSA.
//
// The engine's bookkeeping is in the same struct, so that a snapshot can share the engine's records and need
// not copy them.
type LSA struct {
	packet.LSA
	Installed time.Time
	Arrival   Arrival
	// Changed is set if its contents differ from those of the instance before it (RFC 2328 13.2).
	Changed bool
	// Received is set if it counts towards Config.Limit: a neighbour sent it, even if we have flushed it since.
	Received bool
}

// Arrival is how an instance of an LSA came to be in the database.
type Arrival uint8

// The ways to arrive.
const (
	Originated Arrival = iota // this router originated or flushed it
	Requested                 // it answered a Link State Request
	Flooded                   // a neighbour sent it unasked
)

// At returns the LSA's header, with the age that it has at a time. The age of an LSA that is not flushed stops
// just short of MaxAge, because only the engine may decide that it has run out (RFC 2328 14).
func (l *LSA) At(now time.Time) packet.Header {
	header := l.Header
	header.Age = header.AgeSeconds()
	if !header.Flushed() {
		secondsHeld := int64(now.Sub(l.Installed) / time.Second)
		header.Age = uint16(min(int64(header.Age)+secondsHeld, packet.MaxAge-1))
	}
	return header
}

// Live returns a record's LSA, or nil if the record is nil or the LSA is flushed.
func Live(record *Record) *LSA {
	if record == nil || record.Value.Flushed() {
		return nil
	}
	return record.Value
}

// Size is an amount of LSAs, by number and by their total length.
type Size struct {
	LSAs, Bytes int64
}

// Add adds another amount, which may be negative.
func (s *Size) Add(other Size) {
	s.LSAs += other.LSAs
	s.Bytes += other.Bytes
}
