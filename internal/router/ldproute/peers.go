package ldproute

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// peer is a router that has a session with us, or had one before it began to restart.
type peer struct {
	ldp.Peer
	number uint32 // from 1
}

// binding is the label that a peer has for a FEC. All are kept, whether or not the peer is a next hop, so that a
// new route or a repair has its label at once (RFC 5036 2.6.2.2).
type binding struct {
	peer  uint32 // its number, which is smaller than a pointer
	label mpls.Label
}

type peers struct {
	byID       map[ldp.ID]*peer
	lastNumber uint32
	owners     owners
	// asked is the addresses whose owners some route may depend on.
	asked map[ldp.Address]bool
}

func newPeers() peers { return peers{byID: map[ldp.ID]*peer{}, asked: map[ldp.Address]bool{}} }

// ownerOf returns the number of the peer that has an address on the interface of some index, or zero. The peer whose
// hellos come from it there goes before any that has only advertised it.
func (p *peers) ownerOf(ip netip.Addr, index int) uint32 {
	address := ldp.Address{IP: ip.WithZone(""), Interface: index}
	if !p.asked[address] {
		p.asked[address] = true
	}
	return p.owners.of(address)
}

// owners has the claim that counts for each address (RFC 5036 2.7).
type owners map[ldp.Address]claim

// claim is a peer's word that an address is its own.
type claim struct {
	peer  uint32 // its number, or zero if the claim is disputed
	stale bool
}

func (o owners) of(address ldp.Address) uint32 {
	if heard, found := o[address]; found {
		return heard.peer
	}
	return o[ldp.Address{IP: address.IP}].peer
}

// add gives an address to a peer that is running rather than to one that restarts. Between equals it goes to neither,
// since a packet without a label does less harm than one with another router's.
func (o owners) add(address ldp.Address, c claim) {
	switch rival, found := o[address]; {
	case !found || rival.stale && !c.stale:
		o[address] = c
	case rival.stale == c.stale && rival.peer != c.peer:
		o[address] = claim{stale: c.stale}
	}
}

// listOwners finds the owner of every address again, and reports whether one that routes depend on has changed.
func (p *peers) listOwners() (changed bool) {
	former := p.owners
	p.owners = owners{}
	for _, each := range p.byID {
		for _, address := range each.Addresses {
			p.owners.add(address, claim{peer: each.number, stale: each.Stale})
		}
	}
	for address := range p.asked {
		changed = changed || former.of(address) != p.owners.of(address)
	}
	return changed
}

// Learn takes in what the engine has heard from its peers. Update must follow.
func (r *Routes) Learn(learnt ldp.Learnt) {
	if len(learnt.Peers) > 0 {
		r.learnPeers(learnt.Peers)
	}
	var from *peer
	for _, b := range learnt.Bindings {
		if from == nil || from.ID != b.Peer {
			from = r.peers.find(b.Peer)
		}
		r.learnBinding(from.number, b.FEC, b.Label)
	}
	r.release(learnt.Released)
}

// find returns a peer, and makes one if it is new.
func (p *peers) find(id ldp.ID) *peer {
	if p.byID[id] == nil {
		p.lastNumber++
		p.byID[id] = &peer{Peer: ldp.Peer{ID: id}, number: p.lastNumber}
	}
	return p.byID[id]
}

func (r *Routes) learnPeers(changed []ldp.Peer) {
	for _, state := range changed {
		p := r.peers.find(state.ID)
		p.Peer = state
		if !state.Gone {
			continue
		}
		for prefix := range r.fecs {
			r.learnBinding(p.number, prefix, ldp.NoLabel)
		}
		delete(r.peers.byID, state.ID)
	}

	if ownerChanged := r.peers.listOwners(); ownerChanged {
		clear(r.peers.asked) // The routes that still depend on an address are about to ask again.
		for prefix, f := range r.fecs {
			if len(f.remote) > 0 {
				r.outdateLabels(prefix, f)
			}
		}
	}
}

// learnBinding sets a peer's label for a FEC, or with ldp.NoLabel removes it.
func (r *Routes) learnBinding(from uint32, prefix netip.Prefix, label mpls.Label) {
	f := r.find(prefix)
	at := slices.IndexFunc(f.remote, func(b binding) bool { return b.peer == from })
	switch {
	case at < 0 && label != ldp.NoLabel:
		f.remote = append(f.remote, binding{peer: from, label: label})
	case at >= 0 && label == ldp.NoLabel:
		f.remote = slices.Delete(f.remote, at, at+1)
	case at >= 0 && f.remote[at].label != label:
		f.remote[at].label = label
	case len(f.remote) > 0 || f.label != ldp.NoLabel:
		return // Nothing has changed, and there is no FEC that has been made just now and must be dropped.
	}

	if !f.relabel {
		r.followBinding(from, prefix, f)
	}
	if prefix.IsSingleIP() {
		for user := range r.tunnels.users[prefix.Addr()] {
			r.outdateLabels(user, r.fecs[user])
		}
	}
}

// followBinding outdates a FEC if a change to one peer's label bears on it, or leaves nothing of it.
func (r *Routes) followBinding(peer uint32, prefix netip.Prefix, f *fec) {
	switch route := r.rib.Table.Shared(rib.Destination{Prefix: prefix}); {
	case route != nil && r.uses(route, peer):
		r.outdateLabels(prefix, f)
	case route == nil && len(f.remote) == 0:
		r.outdate(prefix, f)
	}
}

// uses reports whether one of a route's next hops or repairs could take a label of some peer's.
func (r *Routes) uses(route *rib.Route, peer uint32) bool {
	leadsToPeer := func(hop rib.NextHop) bool { return r.peers.ownerOf(hop.Gateway, hop.Index) == peer }
	if slices.ContainsFunc(route.NextHops, leadsToPeer) {
		return true
	}
	return slices.ContainsFunc(route.Repairs, func(repair rib.Repair) bool {
		endsAtPeer := repair.OverLDP != nil && r.peers.ownerOf(repair.OverLDP.Address, 0) == peer
		return endsAtPeer || slices.ContainsFunc(repair.Via, leadsToPeer)
	})
}

// labelFrom returns a peer's label for the FEC, which may be nil, and whether the peer has given one.
func (f *fec) labelFrom(peer uint32) (mpls.Label, bool) {
	if f == nil {
		return 0, false
	}
	for _, b := range f.remote {
		if b.peer == peer {
			return b.label, true
		}
	}
	return 0, false
}

// labelOver returns the label that the router behind a next hop has for a FEC, and whether it has given one.
func (r *Routes) labelOver(hop rib.NextHop, f *fec) (mpls.Label, bool) {
	return f.labelFrom(r.peers.ownerOf(hop.Gateway, hop.Index))
}

// hasBinding returns a test of whether the router behind a next hop has given a label for a FEC.
func (r *Routes) hasBinding(f *fec) func(rib.NextHop) bool {
	return func(hop rib.NextHop) bool {
		_, bound := r.labelOver(hop, f)
		return bound
	}
}
