package ospf

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
)

// Event is one of RFC 9129's notifications.
type Event struct {
	packet.Format
	Interface *InterfaceConfig // nil unless it concerns one
	Detail    igp.Event        // one of the types below
}

// Notification returns the name in the model.
func (e Event) Notification() string { return e.Detail.Notification() }

type (
	// InterfaceChange is an interface's new state.
	InterfaceChange struct{ State InterfaceStatus }
	// NeighborChange is a neighbour in its new state.
	NeighborChange struct{ Neighbor }
	// BadPacket is one that could not be read. Its type may be any number.
	BadPacket struct {
		From netip.Addr
		Type packet.Type
	}
	// ConfigError is a packet from a router whose settings do not agree with ours.
	ConfigError struct {
		BadPacket
		Mismatch Mismatch
	}
	// Overflow says that the database is nearly full, or has had to refuse an LSA.
	Overflow struct {
		Limit   uint32
		reached bool
	}
	// TranslatorChange is our new role in an NSSA.
	TranslatorChange struct {
		Area packet.ID
		Role TranslatorRole
	}
	// HelperChange is the start or end of helping a neighbour to restart.
	HelperChange struct {
		Neighbor
		Left    time.Duration // of the grace period
		Outcome RestartOutcome
	}
	// RestartChange is the start or end of our own restart.
	RestartChange struct {
		RestartState
		Interval time.Duration
	}
)

// Notification returns the name in the model.
func (InterfaceChange) Notification() string { return "ietf-ospf:if-state-change" }

// Notification returns the name in the model.
func (NeighborChange) Notification() string { return "ietf-ospf:nbr-state-change" }

// Notification returns the name in the model.
func (BadPacket) Notification() string { return "ietf-ospf:if-rx-bad-packet" }

// Notification returns the name in the model.
func (ConfigError) Notification() string { return "ietf-ospf:if-config-error" }

// Notification returns the name in the model.
func (o Overflow) Notification() string {
	if o.reached {
		return "ietf-ospf:lsdb-overflow"
	}
	return "ietf-ospf:lsdb-approaching-overflow"
}

// Notification returns the name in the model.
func (TranslatorChange) Notification() string { return "ietf-ospf:nssa-translator-status-change" }

// Notification returns the name in the model.
func (HelperChange) Notification() string { return "ietf-ospf:nbr-restart-helper-status-change" }

// Notification returns the name in the model.
func (RestartChange) Notification() string { return "ietf-ospf:restart-status-change" }

// Mismatch is what is wrong in a ConfigError, as the model names it. It is empty if the model has no name for it.
type Mismatch string

const (
	badVersion        Mismatch = "bad-version"
	areaMismatch      Mismatch = "area-mismatch"
	unknownVirtualEnd Mismatch = "unknown-virtual-nbr"
	authTypeMismatch  Mismatch = "auth-type-mismatch"
	authFailure       Mismatch = "auth-failure"
	maskMismatch      Mismatch = "net-mask-mismatch"
	helloMismatch     Mismatch = "hello-interval-mismatch"
	deadMismatch      Mismatch = "dead-interval-mismatch"
	optionMismatch    Mismatch = "option-mismatch"
	mtuMismatch       Mismatch = "mtu-mismatch"
	duplicateRouterID Mismatch = "duplicate-router-id"
	unnamedMismatch   Mismatch = ""
)

// notify queues an event. The circuit is nil for one that concerns the whole instance.
func (in *Instance) notify(c *circuit, detail igp.Event) {
	event := Event{Format: in.config.Format, Detail: detail}
	if c != nil {
		event.Interface = c.config
	}
	in.events = append(in.events, event)
}

// Packets can cause the rest at any rate, so they are spaced out.

func (in *Instance) warn(c *circuit, message, reason string) {
	if c.throttle.Allows(in.now, message) {
		in.Log.Warn(message, "interface", c.config.Name, "reason", reason)
	}
}

func (in *Instance) notifyMismatch(c *circuit, from netip.Addr, p *packet.Packet, mismatch Mismatch) {
	if c.throttle.Allows(in.now, fmt.Sprint("mismatch ", mismatch)) {
		in.notify(c, ConfigError{BadPacket{from, p.Type}, mismatch})
	}
}

func (in *Instance) dropBad(c *circuit, received igp.Packet, reason string) {
	bad := BadPacket{From: received.From}
	in.drop(c, reason)
	if len(received.Data) > 1 {
		bad.Type = packet.Type(received.Data[1])
	}
	if c.throttle.Allows(in.now, bad.Notification()) {
		in.notify(c, bad)
	}
}
