package whatif

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// A route with its repairs takes some 500 bytes, which is too much to keep for every pair of routers. But most of a
// router's routes differ from many others only in their destination and in the label at the bottom of each stack, and
// those labels differ from each other by the same amounts, since they are one index in several SRGBs. So a route is
// kept as a pattern and one label.

// packedRoutes is some of one router's routes. It has all that decides where a packet goes and what a repair covers, but
// no metrics.
type packedRoutes struct {
	patterns []*rib.Route
	byPrefix []packedRoute // by the number in Network.prefixNumbers
	byLabel  []packedLabel // in order of label
}

// packedRoute has the number of a pattern, counted from 1, and below that the label to add to it. Zero is no route.
type packedRoute uint32

type packedLabel struct {
	label mpls.Label
	route packedRoute
}

const (
	labelBits    = 20
	mostPatterns = 1<<(32-labelBits) - 1
)

func (r packedRoute) label() mpls.Label { return mpls.Label(r) & mpls.MaxLabel }

// numberPrefixes numbers the prefixes that packets between routers can be routed by: those that hold a router's address,
// and with SRv6 those that hold a SID. It also finds whether such packets can meet the other address family's labels.
func (n *Network) numberPrefixes(prefixes map[netip.Prefix]bool) {
	n.prefixNumbers = map[netip.Prefix]int32{}
	add := func(covering []netip.Prefix) {
		for _, prefix := range covering {
			if _, numbered := n.prefixNumbers[prefix]; !numbered {
				n.prefixNumbers[prefix] = int32(len(n.prefixNumbers))
			}
		}
	}
	for _, r := range n.Routers {
		add(r.covering)
		if r.srv6 != nil {
			for _, sid := range r.srv6.SIDs {
				add(n.coveringPrefixes(sid.Address, prefixes))
			}
		}
	}
	n.advertised = prefixes
	n.familiesShareLabels = n.mayFamiliesShareLabels()
}

// mayFamiliesShareLabels reports whether a label may stand for an IPv4 prefix on one router and an IPv6 prefix on another.
func (n *Network) mayFamiliesShareLabels() bool {
	families := map[uint32]inet.Family{} // by index
	for _, area := range n.archive.Areas() {
		for _, member := range area.Members {
			if len(member.Mappings) > 0 {
				return true
			}
			for _, prefix := range slices.Concat(member.Prefixes, member.Externals) {
				family := inet.FamilyOf(prefix.Prefix.Addr())
				for _, sid := range prefix.SIDs {
					if other, used := families[sid.Value]; sid.Absolute || used && other != family {
						return true
					}
					families[sid.Value] = family
				}
			}
		}
	}
	return false
}

// carriesTraffic reports whether packets between routers can meet the routes of a prefix or of its labels.
func (n *Network) carriesTraffic(prefix netip.Prefix, hasSIDs bool) bool {
	if inet.FamilyOf(prefix.Addr()) != n.family {
		return hasSIDs && n.familiesShareLabels
	}
	if _, numbered := n.prefixNumbers[prefix]; hasSIDs || numbered {
		return true
	}
	// No router that the database describes has this prefix, but one beyond its borders may.
	return !n.advertised[prefix] && slices.Contains(n.prefixLengths[n.family], prefix.Bits()) && n.holdsRouter(prefix)
}

// holdsRouter reports whether a prefix holds the address of any router.
func (n *Network) holdsRouter(prefix netip.Prefix) bool {
	at, _ := slices.BinarySearchFunc(n.addresses, prefix.Addr(), netip.Addr.Compare)
	return at < len(n.addresses) && prefix.Contains(n.addresses[at])
}

// find returns the route to exactly this destination, or zero.
func (p *packedRoutes) find(d rib.Destination, prefixNumbers map[netip.Prefix]int32) packedRoute {
	if !d.IsLabel() {
		if number, numbered := prefixNumbers[d.Prefix]; numbered && int(number) < len(p.byPrefix) {
			return p.byPrefix[number]
		}
		return 0
	}
	at, found := slices.BinarySearchFunc(p.byLabel, d.Label, func(l packedLabel, label mpls.Label) int {
		return cmp.Compare(l.label, label)
	})
	if !found {
		return 0
	}
	return p.byLabel[at].route
}

// pattern returns a route but for its destination and its labels.
func (p *packedRoutes) pattern(r packedRoute) *rib.Route { return p.patterns[r>>labelBits-1] }

// withLabelAdded returns a copy of a route, in which each stack's bottom label is greater by so much. The sum may wrap.
func withLabelAdded(route *rib.Route, addend mpls.Label) *rib.Route {
	allHops := len(route.NextHops)
	for i := range route.Repairs {
		allHops += len(route.Repairs[i].Via)
	}
	hops := make([]rib.NextHop, 0, allHops)
	labels := make(mpls.Stack, 0, 2*allHops) // which is enough for most
	copyHops := func(originals []rib.NextHop) []rib.NextHop {
		first := len(hops)
		for _, hop := range originals {
			if depth := len(hop.Labels); depth > 0 {
				labels = append(labels, hop.Labels...)
				labels[len(labels)-1] += addend
				hop.Labels = slices.Clip(labels[len(labels)-depth:])
			} else {
				hop.Labels = nil
			}
			hops = append(hops, hop)
		}
		return slices.Clip(hops[first:])
	}

	copied := *route
	copied.NextHops = copyHops(route.NextHops)
	// Equal-cost repairs mostly have no next hops of their own, and then there is nothing in them to change.
	if allHops > len(route.NextHops) {
		copied.Repairs = slices.Clone(route.Repairs)
		for i := range copied.Repairs {
			copied.Repairs[i].Via = copyHops(route.Repairs[i].Via)
		}
	}
	return &copied
}

// packer packs one router's routes after another's. The zero value is ready for use.
type packer struct {
	numbers map[string]packedRoute // of the patterns so far, by their keys
	key     []byte
	byLabel []packedLabel
}

// start begins another router.
func (p *packer) start() {
	p.numbers = map[string]packedRoute{}
	p.byLabel = p.byLabel[:0]
}

// add puts a copy of a route in a table. What cannot be packed goes in as it is.
func (p *packer) add(t *table, route *rib.Route) {
	number, numbered := int32(0), false
	if !route.IsLabel() {
		number, numbered = t.prefixNumbers[route.Prefix]
	}
	var packed packedRoute
	if route.SID == nil && (numbered || route.IsLabel()) {
		packed = p.pack(&t.packed, route)
	}

	switch {
	case packed == 0:
		t.routes[route.Destination] = lastingCopy(route, 0)
	case route.IsLabel():
		p.byLabel = append(p.byLabel, packedLabel{route.Label, packed})
	default:
		if t.packed.byPrefix == nil {
			t.packed.byPrefix = make([]packedRoute, len(t.prefixNumbers))
		}
		t.packed.byPrefix[number] = packed
	}
}

// finish completes a router's table.
func (p *packer) finish(t *table) {
	slices.SortFunc(p.byLabel, func(a, b packedLabel) int { return cmp.Compare(a.label, b.label) })
	t.packed.byLabel = slices.Clone(p.byLabel)
}

// pack adds a route's pattern if that is new. It returns zero if there is no room for it.
func (p *packer) pack(into *packedRoutes, route *rib.Route) packedRoute {
	var label mpls.Label
	for _, hop := range route.NextHops {
		if len(hop.Labels) > 0 {
			label = hop.Labels[len(hop.Labels)-1] & mpls.MaxLabel
		}
	}

	p.key = appendPattern(p.key[:0], route, label)
	number, known := p.numbers[string(p.key)]
	if !known {
		if len(into.patterns) == mostPatterns {
			return 0
		}
		into.patterns = append(into.patterns, lastingCopy(route, -label))
		number = packedRoute(len(into.patterns))
		p.numbers[string(p.key)] = number
	}
	return number<<labelBits | packedRoute(label)
}

// lastingCopy is withLabelAdded for a draft. It leaves out what forwarding does not depend on.
func lastingCopy(draft *rib.Route, addend mpls.Label) *rib.Route {
	route := withLabelAdded(draft, addend)
	route.Attributes = rib.Attributes{
		Owner:    draft.Owner,
		SID:      draft.SID,
		Special:  draft.Special,
		External: draft.External,
		Local:    draft.Local,
	}
	route.Repairs = slices.Clone(route.Repairs)
	for i, r := range route.Repairs {
		route.Repairs[i] = rib.Repair{Kind: r.Kind, Reason: r.Reason, Covers: r.Covers, Except: slices.Clone(r.Except)}
		if len(r.Via) > 0 {
			route.Repairs[i].Via = r.Via
		}
	}
	return route
}

// appendPattern appends a key for all that lastingCopy keeps of a route, less a label at the bottom of each stack.
func appendPattern(key []byte, route *rib.Route, label mpls.Label) []byte {
	key = append(key, byte(route.Special), asByte(route.External), asByte(route.Local))
	key = appendHops(key, route.NextHops, label)
	for i := range route.Repairs {
		repair := &route.Repairs[i]
		key = append(key, byte(repair.Kind), byte(repair.Reason), byte(repair.Covers))
		key = appendNumber(key, len(repair.Except))
		for _, position := range repair.Except {
			key = appendNumber(key, position)
		}
		key = appendHops(key, repair.Via, label)
	}
	return key
}

func appendHops(key []byte, hops []rib.NextHop, label mpls.Label) []byte {
	key = appendNumber(key, len(hops))
	for i := range hops {
		hop := &hops[i]
		key = appendNumber(key, hop.Index)
		key = appendAddress(key, hop.Gateway)
		key = binary.LittleEndian.AppendUint64(key, hop.Neighbor.ID)
		key = appendNumber(key, len(hop.Labels))
		for depth, pushed := range hop.Labels {
			if depth == len(hop.Labels)-1 {
				pushed -= label
			}
			key = appendNumber(key, pushed)
		}
		key = appendNumber(key, len(hop.Tunnel.Addresses()))
		for _, sid := range hop.Tunnel.Addresses() {
			key = appendAddress(key, sid)
		}
	}
	return key
}

func appendNumber[T int | int32 | mpls.Label](key []byte, number T) []byte {
	return binary.LittleEndian.AppendUint32(key, uint32(number))
}

func appendAddress(key []byte, address netip.Addr) []byte {
	bytes := address.As16()
	return append(key, bytes[:]...)
}

func asByte(set bool) byte {
	if set {
		return 1
	}
	return 0
}
