package ebpf

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// The program's packets pass the kernel's neighbour table by, so they neither have an address resolved nor keep it
// fresh. We ask the kernel to do both, as a packet of its own would, and copy what it finds.

var errNotEthernet = errors.New("the eBPF data plane sends labels only over Ethernet")

// link is what the program needs to know of an interface.
type link struct {
	name       string
	isEthernet bool
	isDummy    bool
	isUp       bool // with a carrier
	address    net.HardwareAddr
	mtu        int
}

func (f *forwarder) readLink(index int) (link, error) {
	found, err := f.netlink.LinkByIndex(index)
	if err != nil {
		return link{}, fmt.Errorf("cannot read interface %d: %w", index, err)
	}
	attributes := found.Attrs()
	return link{
		name:       attributes.Name,
		isEthernet: attributes.EncapType == "ether",
		isDummy:    found.Type() == "dummy",
		isUp:       attributes.RawFlags&unix.IFF_LOWER_UP != 0,
		address:    attributes.HardwareAddr,
		mtu:        attributes.MTU,
	}, nil
}

// linkAt is readLink, but remembers the answer until the link changes.
func (f *forwarder) linkAt(index int) (link, error) {
	if l, known := f.links[index]; known {
		return l, nil
	}
	l, err := f.readLink(index)
	if err == nil {
		f.links[index] = l
	}
	return l, err
}

// adjacencyFor returns the adjacency of a next hop. If no set comes to name a new one, the next tick removes it.
func (f *forwarder) adjacencyFor(hop rib.NextHop, protocol igp.Protocol) (*adjacency, error) {
	if !hop.Gateway.IsValid() || hop.Tunnel != nil {
		return nil, errNotForLabel
	}
	key := adjacencyKey{protocol: protocol, link: hop.Index, gateway: hop.Gateway, neighbor: hop.Neighbor}
	if a := f.adjacencies.find(key); a != nil {
		return a, nil
	}

	l, err := f.linkAt(hop.Index)
	if err != nil {
		return nil, err
	}
	a, err := f.adjacencies.add(key)
	if err != nil {
		return nil, err
	}
	setFlag(&a.shared.TakesOnlyIp, !l.isEthernet)
	f.setLink(a, l)
	f.resolve(a)
	return a, nil
}

func (f *forwarder) setLink(a *adjacency, l link) {
	copy(a.shared.Source[:], l.address)
	atomic.StoreUint32(&a.shared.Mtu, uint32(l.mtu))
	f.linksChanged = true
}

// refreshLink follows a change to an interface.
func (f *forwarder) refreshLink(index int) {
	delete(f.links, index)
	for _, a := range f.adjacencies.byLink[index] {
		l, err := f.linkAt(index)
		if err != nil {
			setFlag(&a.shared.Resolved, false) // It is gone, and its routes will follow.
			continue
		}
		f.setLink(a, l)
		f.resolve(a)
	}
}

// resolve has the kernel find or confirm a neighbour's address if it needs to, and copies what is known so far.
func (f *forwarder) resolve(a *adjacency) {
	if a.takesOnlyIP() {
		a.isConfirmed = true
		setFlag(&a.shared.Resolved, true)
		return
	}
	if neighbor := f.copyNeighbor(a); linux.NeedsSoliciting(neighbor) {
		f.solicit(a.link, a.gateway)
		f.copyNeighbor(a) // A neighbour on this machine has answered already.
	}
}

// followNeighbor is called when the kernel's entry for an address has changed.
func (f *forwarder) followNeighbor(link int, address netip.Addr) {
	for _, a := range f.adjacencies.byLink[link] {
		if a.gateway.WithZone("") != address || a.takesOnlyIP() {
			continue
		}
		// One that has failed waits for the next tick, or a link without a carrier would keep us busy.
		if neighbor := f.copyNeighbor(a); neighbor.State == netlink.NUD_NONE {
			f.resolve(a)
		}
	}
}

// resolveReturned gets the addresses of new neighbours while their routes are being computed.
func (f *forwarder) resolveReturned() {
	for _, exit := range f.adjacencies.returned.Take() {
		if exit.Gateway.IsValid() && linux.NeedsSoliciting(linux.ReadNeighbor(exit.Index, exit.Gateway)) {
			f.solicit(exit.Index, exit.Gateway)
		}
	}
}

// copyNeighbor gives the program the address that the kernel has for a neighbour, and returns the kernel's entry. While
// the kernel has none and is not yet sure that nobody answers, the last address stays.
func (f *forwarder) copyNeighbor(a *adjacency) netlink.Neigh {
	const (
		confirmed = netlink.NUD_REACHABLE | netlink.NUD_PERMANENT | netlink.NUD_NOARP
		usable    = confirmed | netlink.NUD_STALE | netlink.NUD_DELAY | netlink.NUD_PROBE
	)
	neighbor := linux.ReadNeighbor(a.link, a.gateway)
	a.isConfirmed = neighbor.State&confirmed != 0
	switch {
	case neighbor.State&usable != 0 && len(neighbor.HardwareAddr) == len(a.shared.Destination):
		copy(a.shared.Destination[:], neighbor.HardwareAddr)
		setFlag(&a.shared.Resolved, true)
	case neighbor.State == netlink.NUD_FAILED:
		setFlag(&a.shared.Resolved, false)
	}
	return neighbor
}

// solicit is "ip neigh replace ... use". It fails if the link is gone or down, and the neighbour then stays unresolved.
func (f *forwarder) solicit(link int, address netip.Addr) {
	_ = f.netlink.NeighSet(linux.Soliciting(link, address))
}
