package ldproute

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// tunnels knows which PQ nodes the routes' repairs lead to, by their addresses. Each needs a targeted session, over
// which it tells its labels for the prefixes that are repaired through it (RFC 7490 6).
type tunnels struct {
	users    map[netip.Addr]map[netip.Prefix]bool
	byPrefix map[netip.Prefix][]netip.Addr
	// changed is set when users has gained or lost an address.
	changed bool
}

func newTunnels() tunnels {
	return tunnels{users: map[netip.Addr]map[netip.Prefix]bool{}, byPrefix: map[netip.Prefix][]netip.Addr{}}
}

// follow notes the PQ nodes of a prefix's route, which may be nil.
func (t *tunnels) follow(prefix netip.Prefix, route *rib.Route, config *ldpdata.Config) {
	var wanted []netip.Addr
	if route != nil && config.Families[inet.FamilyOf(prefix.Addr())].Enabled {
		for _, repair := range route.Repairs {
			if repair.OverLDP != nil && !slices.Contains(wanted, repair.OverLDP.Address) {
				wanted = append(wanted, repair.OverLDP.Address)
			}
		}
	}

	for _, address := range wanted {
		if t.users[address] == nil {
			t.users[address] = map[netip.Prefix]bool{}
			t.changed = true
		}
		t.users[address][prefix] = true
	}
	for _, address := range t.byPrefix[prefix] {
		if !slices.Contains(wanted, address) {
			t.leave(address, prefix)
		}
	}

	if len(wanted) == 0 {
		delete(t.byPrefix, prefix)
	} else {
		t.byPrefix[prefix] = wanted
	}
}

func (t *tunnels) leave(address netip.Addr, prefix netip.Prefix) {
	delete(t.users[address], prefix)
	if len(t.users[address]) == 0 {
		delete(t.users, address)
		t.changed = true
	}
}

// throughPQNode makes a repair of a tunnel, which may be nil. The outer label is the neighbour's for the PQ node, and
// the inner one is the PQ node's for the FEC. It reports whether both are known.
func (r *Routes) throughPQNode(tunnel *rib.RemoteLFA, f *fec) (rib.Repair, bool) {
	if tunnel == nil {
		return rib.Repair{}, false
	}
	loopback := netip.PrefixFrom(tunnel.Address, tunnel.Address.BitLen())
	outer, hasOuter := r.labelOver(tunnel.Via, r.fecs[loopback])
	inner, hasInner := f.labelFrom(r.peers.ownerOf(tunnel.Address, 0))
	// A neighbour that takes itself for the PQ node's egress would read the inner label as one of its own.
	if !hasOuter || !hasInner || !isOrdinary(outer) {
		return rib.Repair{}, false
	}
	return rib.Repair{
		Kind:        tilfa.RemoteLFA,
		Covers:      tunnel.Covers,
		Metric:      tunnel.Metric,
		FirstMetric: tunnel.FirstMetric,
		Via:         []rib.NextHop{r.draft.withLabels(tunnel.Via, outer, inner)},
		Segments:    []rib.Segment{{From: tunnel.Via.Neighbor, To: tunnel.PQNode}},
	}, true
}
