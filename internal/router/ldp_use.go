package router

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
)

// LDPBindingsInUse returns LDP's bindings for the prefixes that a selection of the RIB has and that are wanted, in order.
// The engine knows nothing of routes, so it is here that a label is found to be in use: an installed route or label
// sends it to the peer that has advertised it.
func (s *State) LDPBindingsInUse(selection rib.Selection, wanted func(netip.Prefix) bool) (bindings []ldpdata.Binding) {
	if s.LDP == nil {
		return nil
	}
	for _, binding := range s.LDPBindings() {
		if wanted(binding.Prefix) {
			binding.Remote = slices.Clone(binding.Remote)
			binding.Installed = binding.HasLocal && ldpdata.IsNull(binding.Local)
			bindings = append(bindings, binding)
		}
	}

	s = s.With(selection)
	peers := newPeerFinder(s.LDP)
	for _, entry := range s.RIB.Routes {
		fec := entry.Prefix
		if entry.IsLabel() {
			fec = entry.FEC
		}
		at, found := slices.BinarySearchFunc(bindings, fec, func(b ldpdata.Binding, p netip.Prefix) int { return b.Prefix.Compare(p) })
		if found && s.IsInstalled(entry) {
			s.markInUse(&bindings[at], entry.Route, peers)
		}
	}
	return bindings
}

// markInUse marks the labels of a binding that an installed route or label for its prefix has.
func (s *State) markInUse(binding *ldpdata.Binding, route *rib.Route, peers peerFinder) {
	if route.IsLabel() && binding.HasLocal && route.Label == binding.Local {
		binding.Installed = true
	}
	for i, isPeers := range s.RIB.FromLDP[route.Destination] {
		hop := route.NextHops[i]
		isStripped := !route.IsLabel() && len(hop.Labels) > 0 && s.Kernel.Lacks.LabelPush
		if !isPeers || isStripped {
			continue
		}
		peer := peers.behind(hop)
		if at := slices.IndexFunc(binding.Remote, func(r ldpdata.RemoteBinding) bool { return r.Peer == peer }); at >= 0 {
			binding.Remote[at].InUse = true
		}
	}
}

// peerAddress is an address of a peer. Only one that is link-local has an interface.
type peerAddress struct {
	address       netip.Addr
	interfaceName string
}

// peerFinder tells which peer a next hop leads to (RFC 5036 2.7, RFC 7552 8).
type peerFinder map[peerAddress]ldpdata.ID

func newPeerFinder(state *ldpdata.Snapshot) peerFinder {
	peers := peerFinder{}
	for _, peer := range state.Peers {
		for _, address := range peer.Addresses {
			peers[peerAddress{address: address}] = peer.ID
		}
	}
	for _, adjacency := range state.Adjacencies {
		peers[peerAddress{adjacency.Address.WithZone(""), adjacency.Interface}] = adjacency.Peer
	}
	return peers
}

func (p peerFinder) behind(hop rib.NextHop) ldpdata.ID {
	if peer, isAdjacent := p[peerAddress{hop.Gateway, hop.Interface}]; isAdjacent {
		return peer
	}
	return p[peerAddress{address: hop.Gateway}]
}
