package isisdata

import "time"

// LevelCounters is one level's system counters (RFC 9130).
type LevelCounters struct {
	CorruptedLSPs      uint32 // LSPs that were found damaged in memory
	Overloads          uint32 // times that the overload bit was set
	AreasDropped       uint32 // our own area addresses that were left out, because the area has too many
	IDLengthMismatches uint32
	LSPErrors          uint32 // LSPs that were accepted with a malformed TLV
	OwnLSPPurges       uint32 // purges of our LSPs by other routers
	MaxSequence        uint32 // times that an LSP ran out of sequence numbers
	SequencesSkipped   uint32 // times that the network held a copy of our LSP that had to be superseded
	SPFRuns            uint32
	Authentication     AuthenticationCounters // of LSPs and SNPs
}

// InterfaceCounters is one interface's event and packet counters (RFC 9130).
type InterfaceCounters struct {
	Packets            PerLevel[PacketCounters]
	AdjacencyChanges   uint32
	AdjacencyRejects   uint32
	InitFailures       uint32 // times that the interface was found unfit for hellos
	IDLengthMismatches uint32
	MaxAreasMismatches uint32
	DISChanges         uint32
	Authentication     AuthenticationCounters // of hellos
	Unknown            uint32                 // PDUs of an unknown type
	Dropped            uint32                 // PDUs that could not be decoded, or failed a check
	LastDrop           string                 // why the last of them was dropped
	LastDropAt         time.Time
}

// AuthenticationCounters counts the PDUs that had the wrong type of authentication, and those that failed it.
type AuthenticationCounters struct{ WrongType, Failed uint32 }

// PacketCounters counts one level's PDUs on an interface.
type PacketCounters struct{ Hello, LSP, CSNP, PSNP InOut }

// InOut counts the PDUs that were received and sent.
type InOut struct{ In, Out uint32 }
