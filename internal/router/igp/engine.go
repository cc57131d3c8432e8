package igp

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
)

// Engine is one instance of a routing protocol, as the router drives it.
//
// An engine is pure: it has no socket, goroutine or clock. Its methods must be called from one
// goroutine, with a time that never goes back. They only change its state. What it then has to
// send or compute comes out of the next Poll, which must follow any call that takes the time.
type Engine interface {
	// Configure hands over the instance's whole configuration and the state of all interfaces.
	// Only the adjacencies that a difference concerns are disturbed.
	Configure(now time.Time, config Config, interfaces iface.Table)
	// UpdateInterfaces hands over changes to some interfaces, none of which is or was a loopback. It looks at no
	// others. It reports whether the changes concern the instance, and if they do not no Poll need follow.
	UpdateInterfaces(now time.Time, changes []iface.Change) (concerned bool)
	// RunsOn reports whether the instance is configured for the interface of that name.
	RunsOn(name string) bool
	// Receive handles a packet of the engine's protocol, which may be malformed or for another instance.
	Receive(now time.Time, packet Packet)
	// Import changes the routes that the instance advertises for other protocols.
	Import(now time.Time, routes Delta[External])
	// Clear has adjacencies start again. It reports whether the instance has the interface that was named.
	Clear(now time.Time, what Clear) (found bool)
	// Fail drops the adjacencies behind an exit that BFD or the link layer has found dead.
	Fail(now time.Time, failed inet.Exit, reason string)
	// Recheck says that a neighbour has left the Environment's quarantine, or that its LDP or Bypasses have changed.
	Recheck()
	// Poll runs the timers that are due, and returns what there is to do.
	Poll(now time.Time) Output
	// Stop takes the instance out of the network, and returns the packets that tell its neighbours.
	Stop(now time.Time) []Packet

	// Listening returns the indexes of the interfaces on which the instance wants its multicast.
	Listening() []int
	// Neighbors returns the next hops that have an adjacency.
	Neighbors() []iface.Neighbor
	// Segments returns the adjacencies with their labels, and the SRv6 SIDs, as they are now.
	Segments() ([]spf.Hop, *srv6.Local)
	// Converged reports whether the instance has heard what its neighbours know, and computed with it.
	Converged(now time.Time) bool
	// Snapshot copies the instance's state for readers.
	Snapshot(now time.Time) Snapshot

	Restarter
}

// Restarter is an engine's part in a graceful restart of its router (RFC 3623, RFC 8706).
type Restarter interface {
	// CanRestart reports whether the instance is set up to restart gracefully.
	CanRestart() bool
	// PrepareRestart tells the neighbours that a restart is coming.
	PrepareRestart(now time.Time)
	// ReadyToRestart reports whether they have all answered.
	ReadyToRestart() bool
	// Restarting reports whether the instance is still learning back what it knew before a restart.
	Restarting() bool
}

// Config is the typed configuration of one instance. Each protocol has its own type, which is never changed once shared.
type Config interface {
	// Owner names the instance.
	Owner() Owner
	// RoutedFamilies returns the address families that the instance may have routes in.
	RoutedFamilies() inet.FamilySet
}

// Packet is a protocol's packet, with how it came or is to go.
type Packet struct {
	Protocol  Protocol
	Interface int // the index; zero for a packet that is to be routed, as on an OSPF virtual link
	// From, To and TTL are for a protocol that runs over IP.
	From, To netip.Addr
	TTL      int
	// InGRE is for a protocol that runs over LLC. It is set on a GRE tunnel, where there is no Ethernet or LLC header.
	InGRE bool
	// Data is the payload of IP or GRE, or else the whole Ethernet frame.
	Data []byte
}

// Output is the work that an engine's Poll leaves to its caller.
type Output struct {
	Packets []Packet
	// Job is nil unless routes have to be computed.
	Job    Job
	Events []Event
	// Changed is set when Neighbors or Segments may give another answer.
	Changed bool
	// Wake is when to call Poll again if nothing happens first. Zero is never.
	Wake time.Time
}

// Job is a change that an engine's routes have to follow. Its methods may run in another goroutine
// than the engine, so that a long computation delays no hello; but all of one engine's jobs run in the same one.
type Job interface {
	// Apply brings the instance's graph up to date. Jobs build on each other: each must be applied, in order.
	Apply() Routes
	// Decide computes the shortest paths. Of several jobs that are applied together, only the last has to decide.
	Decide() Decision
}

// Decision is what a computation has found that its engine has to hear, such as what to advertise in other areas.
type Decision struct {
	// Deliver gives it to the engine, and so must be called in the engine's goroutine.
	Deliver func(now time.Time)
	// CompletesRestart is set if a graceful restart ends once it is delivered.
	CompletesRestart bool
}
