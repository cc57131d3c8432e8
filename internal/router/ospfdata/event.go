package ospfdata

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Event is one of RFC 9129's notifications. It implements igp.Event.
type Event struct {
	packet.Format
	// Interface is nil for an event that concerns the whole instance.
	Interface *InterfaceConfig
	// Detail is a value of one of the other types in this file.
	Detail igp.Event
}

// Notification returns the name in the model.
func (e Event) Notification() string { return e.Detail.Notification() }

// InterfaceChange says that an interface has entered a new state.
type InterfaceChange struct {
	State InterfaceStatus
}

// Notification returns the name in the model.
func (InterfaceChange) Notification() string { return "ietf-ospf:if-state-change" }

// NeighborChange says that a neighbour has entered a new state.
type NeighborChange struct {
	Neighbor
}

// Notification returns the name in the model.
func (NeighborChange) Notification() string { return "ietf-ospf:nbr-state-change" }

// FlexAlgoNotSupported says that an area has elected a definition that we cannot follow, so that we take no part in its
// algorithm there. Module segue defines it.
type FlexAlgoNotSupported struct {
	Area      packet.ID
	Algorithm spf.Algorithm
}

// Notification returns the name in the model.
func (FlexAlgoNotSupported) Notification() string { return "segue:ospf-flex-algo-not-supported" }

// BadPacket says that a packet could not be read.
type BadPacket struct {
	From netip.Addr
	Type packet.Type // as the packet gives it, which may be any number
}

// Notification returns the name in the model.
func (BadPacket) Notification() string { return "ietf-ospf:if-rx-bad-packet" }

// ConfigError says that a packet came from a router whose settings do not agree with ours.
type ConfigError struct {
	BadPacket
	Mismatch Mismatch
}

// Notification returns the name in the model.
func (ConfigError) Notification() string { return "ietf-ospf:if-config-error" }

// Mismatch is what is wrong in a ConfigError, as the model names it.
type Mismatch string

// The mismatches.
const (
	BadVersion             Mismatch = "bad-version"
	AreaMismatch           Mismatch = "area-mismatch"
	UnknownVirtualNeighbor Mismatch = "unknown-virtual-nbr"
	AuthTypeMismatch       Mismatch = "auth-type-mismatch"
	AuthFailure            Mismatch = "auth-failure"
	NetMaskMismatch        Mismatch = "net-mask-mismatch"
	HelloIntervalMismatch  Mismatch = "hello-interval-mismatch"
	DeadIntervalMismatch   Mismatch = "dead-interval-mismatch"
	OptionMismatch         Mismatch = "option-mismatch"
	MTUMismatch            Mismatch = "mtu-mismatch"
	DuplicateRouterID      Mismatch = "duplicate-router-id"
	UnnamedMismatch        Mismatch = "" // the model has no name for it
)

// Overflow says that the database is nearly full, or has had to refuse an LSA.
type Overflow struct {
	Limit   uint32 // on the number of LSAs
	Reached bool   // an LSA has been refused
}

// Notification returns the name in the model.
func (o Overflow) Notification() string {
	if o.Reached {
		return "ietf-ospf:lsdb-overflow"
	}
	return "ietf-ospf:lsdb-approaching-overflow"
}

// TranslatorChange says that the router has a new role in an NSSA.
type TranslatorChange struct {
	Area packet.ID
	Role TranslatorRole
}

// Notification returns the name in the model.
func (TranslatorChange) Notification() string { return "ietf-ospf:nssa-translator-status-change" }

// HelperChange says that the router has begun or ceased to help a neighbour to restart.
type HelperChange struct {
	Neighbor
	Left    time.Duration // of the grace period
	Outcome RestartOutcome
}

// Notification returns the name in the model.
func (HelperChange) Notification() string { return "ietf-ospf:nbr-restart-helper-status-change" }

// RestartChange says that the router's own graceful restart has begun or ended.
type RestartChange struct {
	RestartState
	Interval time.Duration // the configured grace period
}

// Notification returns the name in the model.
func (RestartChange) Notification() string { return "ietf-ospf:restart-status-change" }
