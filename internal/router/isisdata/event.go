package isisdata

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Place is where an event happened. Each event of this file implements igp.Event, and is one of the
// notifications of RFC 9130 or of ietf-isis-flex-algo.
type Place struct {
	Levels packet.Levels // the levels that the event concerns
	// The fields below are zero for an event of the instance as a whole.
	Interface       string
	InterfaceLevels packet.Levels
	Circuit         uint32 // the interface's index; zero while it does not exist
}

// OverloadChange is the overload bit being set or cleared.
type OverloadChange struct {
	Place
	On bool
}

// InterfaceChange is a circuit going up or down.
type InterfaceChange struct {
	Place
	Up bool
}

// AdjacencyChange is an adjacency going up or down.
type AdjacencyChange struct {
	Place
	Neighbor packet.SystemID
	Hostname string // printable; empty if it is not known
	Up       bool
	Reason   string // why it went down
}

// LSPEvent is something that happened to an LSP.
type LSPEvent struct {
	Place
	Kind    LSPEventKind
	Version packet.LSPEntry
	From    packet.SystemID // the neighbour that sent it, with LSPReceived
	Size    int             // in bytes, with LSPTooLarge
}

// LSPEventKind is the name of an LSPEvent in RFC 9130.
type LSPEventKind string

// The kinds of LSPEvent.
const (
	LSPReceived       LSPEventKind = "lsp-received"
	LSPGenerated      LSPEventKind = "lsp-generation"
	LSPTooLarge       LSPEventKind = "lsp-too-large"
	LSPCorrupted      LSPEventKind = "corrupted-lsp-detected"
	OwnLSPPurged      LSPEventKind = "own-lsp-purge"
	SequenceSkipped   LSPEventKind = "sequence-number-skipped"
	SequenceExhausted LSPEventKind = "attempt-to-exceed-max-sequence"
)

// Fault is a received PDU that has something wrong with it.
type Fault struct {
	Place
	Kind      FaultKind
	PDU       []byte           // without its password or digest
	Field     uint8            // the version, ID length or maximum area addresses that differs
	Reason    string           // with RejectedAdjacency
	Protocols packet.Protocols // with ProtocolsMismatch
	LSP       packet.LSPID     // with LSPError
	Offset    int              // with LSPError: where the TLV starts
}

// FaultKind is the name of a Fault in RFC 9130.
type FaultKind string

// The kinds of Fault.
const (
	VersionSkew          FaultKind = "version-skew"
	IDLengthMismatch     FaultKind = "id-len-mismatch"
	MaxAreasMismatch     FaultKind = "max-area-addresses-mismatch"
	AreaMismatch         FaultKind = "area-mismatch"
	WrongAuthentication  FaultKind = "authentication-type-failure"
	FailedAuthentication FaultKind = "authentication-failure"
	RejectedAdjacency    FaultKind = "rejected-adjacency"
	ProtocolsMismatch    FaultKind = "protocols-supported-mismatch"
	LSPError             FaultKind = "lsp-error-detected"
)

// FlexAlgoNotSupported is the election of a definition that we cannot follow, so that we take no part in its algorithm.
type FlexAlgoNotSupported struct {
	Place
	Algorithm spf.Algorithm
}

// Notification implements igp.Event.
func (FlexAlgoNotSupported) Notification() string {
	return "ietf-isis-flex-algo:flex-algo-not-supported"
}

// module is the YANG module that defines the other notifications.
const module = "ietf-isis:"

// Notification implements igp.Event.
func (OverloadChange) Notification() string { return module + "database-overload" }

// Notification implements igp.Event.
func (InterfaceChange) Notification() string { return module + "if-state-change" }

// Notification implements igp.Event.
func (AdjacencyChange) Notification() string { return module + "adjacency-state-change" }

// Notification implements igp.Event.
func (e LSPEvent) Notification() string { return module + string(e.Kind) }

// Notification implements igp.Event.
func (f Fault) Notification() string { return module + string(f.Kind) }
