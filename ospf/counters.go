package ospf

import "time"

// Counters is an instance's statistics (RFC 9129).
type Counters struct{ Originated, Received uint32 }

// InterfaceCounters is a circuit's.
type InterfaceCounters struct {
	Since       time.Time
	Events      uint32
	Dropped     uint32 // packets
	DroppedLSAs uint32
	LastDrop    string // why
}
