package isis

import (
	"cmp"

	"github.com/segue-routing/segue/isis/packet"
)

// LevelCounters is the system counters of RFC 9130.
type LevelCounters struct {
	CorruptedLSPs      uint32 // in memory
	Overloads          uint32
	AreasDropped       uint32 // of our own area addresses
	IDLengthMismatches uint32
	LSPErrors          uint32 // accepted, with a malformed TLV
	OwnLSPPurges       uint32
	MaxSequence        uint32
	SequencesSkipped   uint32
	SPFRuns            uint32
	Authentication     AuthenticationCounters
}

// AuthenticationCounters counts the PDUs that were not authentic.
type AuthenticationCounters struct{ WrongType, Failed uint32 }

// InOut counts packets each way.
type InOut struct{ In, Out uint32 }

// PacketCounters counts one level's packets on an interface.
type PacketCounters struct{ Hello, LSP, CSNP, PSNP InOut }

// InterfaceCounters is the event and packet counters of RFC 9130.
type InterfaceCounters struct {
	Packets            PerLevel[PacketCounters]
	AdjacencyChanges   uint32
	AdjacencyRejects   uint32
	InitFailures       uint32 // times that it was found unfit for hellos
	IDLengthMismatches uint32
	MaxAreasMismatches uint32
	DISChanges         uint32
	Authentication     AuthenticationCounters // of hellos
	Unknown            uint32                 // of an unknown PDU type
	Dropped            uint32                 // could not be decoded
	LastDrop           string                 // why
}

// countedAt returns a PDU's level, or for one that has none the lowest that runs.
func countedAt(t packet.Type, running packet.Levels) packet.Level {
	return cmp.Or(t.Level(), lowest(running))
}

// count returns the counter for a type.
func (c *InterfaceCounters) count(t packet.Type, running packet.Levels) *InOut {
	at := &c.Packets[countedAt(t, running)]
	switch t {
	case packet.L1LSP, packet.L2LSP:
		return &at.LSP
	case packet.L1CSNP, packet.L2CSNP:
		return &at.CSNP
	case packet.L1PSNP, packet.L2PSNP:
		return &at.PSNP
	}
	return &at.Hello
}
