package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
)

// Place is where an event happened.
type Place struct {
	Levels packet.Levels // that it concerns
	// The rest is zero for an event of the instance as a whole.
	Interface       string
	InterfaceLevels packet.Levels
	Circuit         uint32 // zero while the interface does not exist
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
	Reason   string // for going down
}

// LSPEvent is something that happened to an LSP.
type LSPEvent struct {
	Place
	Kind    LSPEventKind
	Version packet.LSPEntry
	From    packet.SystemID // with LSPReceived
	Size    int             // with LSPTooLarge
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

// Fault is a received PDU with something wrong.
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

// place names a level, or with zero all that run, on a circuit or with nil in the instance.
func (in *Instance) place(c *circuit, number packet.Level) Place {
	p := Place{Levels: in.config.Levels}
	if number != 0 {
		p.Levels = number.Only()
	}
	if c != nil {
		p.Interface = c.config.Name
		p.InterfaceLevels = c.config.Levels
		if c.link != nil {
			p.Circuit = uint32(c.link.Index)
		}
	}
	return p
}

func (in *Instance) notify(event igp.Event) { in.events = append(in.events, event) }

func (in *Instance) notifyLSP(c *circuit, l *level, event LSPEvent) {
	throttled := event.Kind == LSPReceived || event.Kind == LSPGenerated || event.Kind == LSPTooLarge
	event.Place = in.place(c, l.number)
	if !throttled || in.throttle.Allows(in.now, string(event.Kind)) {
		in.notify(event)
	}
}

func (in *Instance) notifyFault(c *circuit, pdu []byte, fault Fault) {
	if in.throttle.Allows(in.now, string(fault.Kind)) {
		t, _, _ := packet.Peek(pdu)
		fault.Place = in.place(c, t.Level())
		fault.PDU = packet.Redact(pdu)
		in.notify(fault)
	}
}
