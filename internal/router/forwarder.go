package router

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/rib"
)

// PlaneName names a data plane, or a way to choose one.
type PlaneName string

// The data planes. They differ only in what forwards labels: IP routes and SRv6 are always the kernel's.
const (
	// AutoPlane is no plane. It asks for the kernel's MPLS if there is any, and otherwise for eBPF.
	AutoPlane   PlaneName = "auto"
	KernelPlane PlaneName = "kernel"
	EBPFPlane   PlaneName = "ebpf"
	// MemoryPlane is that of a simulated router.
	MemoryPlane PlaneName = "memory"
)

// PlaneChoices returns the names that an operator may ask for.
func PlaneChoices() []string {
	return []string{string(AutoPlane), string(KernelPlane), string(EBPFPlane)}
}

// Forwarder describes the data plane in use, which stays the same for as long as the daemon runs.
type Forwarder struct {
	Name      PlaneName
	Requested PlaneName
	// Reason says in words why it is this plane.
	Reason string
	// Counters reads the drops, and the traffic of some destinations, as they are at the time of the call. Any
	// goroutine may call it. It is nil if the plane counts nothing.
	Counters func(destinations []rib.Destination) rib.Counters
}

// Counts reports whether the plane has counters.
func (f Forwarder) Counts() bool { return f.Counters != nil }

// CanLabel reports whether the plane works on a link of some kind.
func (f Forwarder) CanLabel(link *iface.Interface) bool {
	return f.Name != EBPFPlane || link.Ethernet || link.Loopback
}

// TrafficOf returns the traffic of those of some entries that the plane counts. It looks at no others.
func (f Forwarder) TrafficOf(entries []rib.Entry) map[rib.Destination]rib.Traffic {
	if !f.Counts() {
		return nil
	}
	var destinations []rib.Destination
	for _, entry := range entries {
		if entry.Active {
			destinations = append(destinations, entry.Destination)
		}
	}
	return f.Counters(destinations).Traffic
}

// Drops returns the packets that the plane has dropped, by reason. It is empty if the plane counts nothing.
func (f Forwarder) Drops() map[rib.DropReason]uint64 {
	if !f.Counts() {
		return nil
	}
	return f.Counters(nil).Drops
}
