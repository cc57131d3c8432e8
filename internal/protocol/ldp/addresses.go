package ldp

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

// isNextHop reports whether a route could lead to an address. RFC 7552 7.1 rules out those that are IPv4-mapped.
func isNextHop(addr netip.Addr) bool {
	return (addr.IsGlobalUnicast() || addr.IsLinkLocalUnicast()) && !addr.Is4In6()
}

// replaceAddresses takes some interfaces in place of others, and tells the peers the difference (RFC 5036 3.5.5.1).
func (e *Engine) replaceAddresses(before, after iface.Table) {
	var added, removed []netip.Addr
	for _, addr := range advertisable(after) {
		e.addresses[addr]++
		if e.addresses[addr] == 1 {
			added = append(added, addr)
		}
	}
	for _, addr := range advertisable(before) {
		e.addresses[addr]--
		if e.addresses[addr] == 0 {
			delete(e.addresses, addr)
			removed = append(removed, addr)
		}
	}

	for _, p := range e.peers {
		if s := p.session; s.state() == ldpdata.Operational {
			e.sendAddresses(s, packet.Address, s.families, added)
			e.sendAddresses(s, packet.AddressWithdraw, s.families, removed)
		}
	}
}

func advertisable(interfaces iface.Table) (addresses []netip.Addr) {
	for _, i := range interfaces {
		for _, a := range i.Addresses {
			if i.Up && isNextHop(a.IP) {
				addresses = append(addresses, a.IP)
			}
		}
	}
	return addresses
}

func sorted[V any](addresses map[netip.Addr]V) []netip.Addr {
	return slices.SortedFunc(maps.Keys(addresses), netip.Addr.Compare)
}

func (e *Engine) sendAllAddresses(s *session, kind packet.MessageType, families inet.FamilySet) {
	e.sendAddresses(s, kind, families, sorted(e.addresses))
}

// sendAddresses sends those of some addresses that are in the families, in as many messages as that takes.
func (e *Engine) sendAddresses(s *session, kind packet.MessageType, families inet.FamilySet, addresses []netip.Addr) {
	var lists [2][]netip.Addr
	for _, addr := range addresses {
		if family := inet.FamilyOf(addr); families[family] {
			lists[family] = append(lists[family], addr)
		}
	}
	for _, family := range inet.Families {
		size := family.Default().Addr().BitLen() / 8
		for some := range slices.Chunk(lists[family], s.room()/size) {
			e.send(s, &packet.Message{Type: kind, Addresses: &packet.AddressList{Family: family, Addresses: some}})
		}
	}
}

// receiveAddresses keeps even those of a family that is off, because no message could ask for them later.
func (e *Engine) receiveAddresses(s *session, m *packet.Message) {
	p := s.peer
	if p.addresses == nil {
		p.addresses = map[netip.Addr]bool{}
	}
	for _, addr := range m.Addresses.Addresses {
		if m.Type == packet.AddressWithdraw {
			delete(p.addresses, addr)
		} else if isNextHop(addr) {
			p.addresses[addr] = false
		}
	}
	p.changed = true
	if len(p.addresses) > maxAddressesOfPeer {
		e.end(s, packet.Shutdown, fmt.Sprintf("it has advertised more than %d addresses", maxAddressesOfPeer))
	}
}

// reportPeers tells the router of each peer that has changed.
func (e *Engine) reportPeers() {
	for _, p := range e.peers {
		if p.changed && p.known {
			e.out.Learnt.Peers = append(e.out.Learnt.Peers, Peer{ID: p.id, Stale: p.isStale(), Addresses: p.nextHops()})
		}
		p.changed = false
	}
}

// nextHops returns the addresses by which routes lead to a peer. Routers may have the same link-local address on
// different links, so that only a hello tells whose it is (RFC 7552 8). They may have any other address in common too,
// such as that of a bridge for containers, and then a hello settles it in the same way.
func (p *peer) nextHops() (addresses []Address) {
	for addr := range p.addresses {
		if !isLinkLocal6(addr) {
			addresses = append(addresses, Address{IP: addr})
		}
	}
	for _, a := range p.adjacencies {
		_, advertised := p.addresses[a.address]
		if a.speaker.link != nil && (advertised || isLinkLocal6(a.address)) && !a.superseded() {
			addresses = append(addresses, Address{IP: a.address, Interface: a.speaker.link.index})
		}
	}
	slices.SortFunc(addresses, func(a, b Address) int { return cmp.Or(a.IP.Compare(b.IP), cmp.Compare(a.Interface, b.Interface)) })
	return addresses
}
