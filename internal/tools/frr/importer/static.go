package importer

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// neverInstalled is the distance of a route that zebra does not use.
const neverInstalled = 255

// staticHop is one "ip route" line: FRR has a line for each next hop.
type staticHop struct {
	*conf.Line
	destination netip.Prefix
	gateway     netip.Addr
	device      string
	special     string // blackhole or unreachable
	distance    uint32
}

func readStaticHop(line *conf.Line) staticHop {
	hop := staticHop{Line: line, destination: line.Prefix().Masked()}
	hop.distance = cmp.Or(line.BareNumber("tag", "table", "color", "weight"), 1)
	addresses := line.Addrs()
	if line.After("source") != "" {
		addresses = addresses[:len(addresses)-1]
	}
	if !hop.destination.IsValid() && len(addresses) >= 2 {
		hop.destination = prefixWithMask(addresses[0], addresses[1])
		addresses = addresses[2:]
	}
	if len(addresses) > 0 {
		hop.gateway = addresses[0]
	}

	// The interface is the one name that no keyword introduces.
	options := 0
	for _, keyword := range []string{"vrf", "nexthop-vrf", "label", "segments", "profile"} {
		if line.After(keyword) != "" {
			options++
		}
	}
	if len(line.Names()) > options {
		hop.device = line.Name()
	}
	switch {
	case line.Has("reject"):
		hop.special = "unreachable"
	case line.Has("blackhole") || strings.EqualFold(hop.device, "Null0"):
		hop.special, hop.device, hop.gateway = "blackhole", "", netip.Addr{}
	}
	return hop
}

// prefixWithMask returns the prefix of an IPv4 address and a mask, which is not valid if the mask has holes.
func prefixWithMask(address, mask netip.Addr) netip.Prefix {
	value := asNumber(mask)
	length := bits.OnesCount32(value)
	if bits.LeadingZeros32(^value) != length {
		return netip.Prefix{}
	}
	return netip.PrefixFrom(address, length).Masked()
}

func asNumber(address netip.Addr) (value uint32) {
	for _, octet := range address.AsSlice() {
		value = value<<8 | uint32(octet)
	}
	return value
}

// key is the same for the lines that replace each other.
func (h staticHop) key() string {
	return fmt.Sprint(h.destination, h.gateway, h.device, h.special != "", h.After("table"), h.After("from"))
}

// isUsable reports whether the next hop is to be written, and judges the line if it is not, or not wholly.
func (h staticHop) isUsable(vrf string) bool {
	switch {
	case isOfOtherFamily(h.Line, h.destination.Addr()) || isOfOtherFamily(h.Line, h.gateway):
	case !h.destination.IsValid():
		h.Judge(conf.Unsupported, "that is not a prefix, or an address and its mask")
	case looksLikeAddress(h.device):
		h.Judge(conf.Unsupported, "the next hop is neither an address nor an interface")
	case h.distance == neverInstalled:
		h.Judge(conf.Idle, "a route with the distance 255 is never installed")
	case h.Has("table"):
		h.Judge(conf.Unsupported, "segue writes only to the main table and those of VRFs")
	case h.Has("from"):
		h.Judge(conf.Unsupported, "segue does not route by source")
	case h.Has("nexthop-vrf") && vrfName(h.After("nexthop-vrf")) != vrf:
		h.Judge(conf.Unsupported, "segue leaks no routes between VRFs")
	case h.Has("bfd"):
		h.Judge(conf.Unsupported, "segue has no BFD for static routes: --partial keeps the route, unwatched")
		return true
	case h.Has("weight"):
		h.Judge(conf.Unsupported, "segue's next hops share traffic equally: --partial keeps the route")
		return true
	default:
		return true
	}
	return false
}

// looksLikeAddress reports whether a word that stands for an interface was more likely meant as an address.
func looksLikeAddress(word string) bool {
	return strings.Contains(word, "/") || strings.Count(word, ":") > 1 || word != "" && strings.Trim(word, "0123456789.") == ""
}

func (t *translation) staticRoutes() {
	t.staticPrefixes = map[netip.Prefix]bool{}
	for _, vrf := range slices.Sorted(maps.Keys(t.vrfs)) {
		var destinations []netip.Prefix
		hopsTo := map[netip.Prefix][]staticHop{}
		for _, line := range t.vrfs[vrf].Each("route", func(l *conf.Line) string { return readStaticHop(l).key() }) {
			hop := readStaticHop(line)
			if !hop.isUsable(vrf) {
				continue
			}
			if hopsTo[hop.destination] == nil {
				destinations = append(destinations, hop.destination)
			}
			hopsTo[hop.destination] = append(hopsTo[hop.destination], hop)
		}

		var families [2]bool
		for _, destination := range destinations {
			t.staticDestination(vrf, hopsTo[destination])
			families[inet.FamilyOf(destination.Addr())] = true
			t.staticPrefixes[destination] = t.staticPrefixes[destination] || vrf == ""
		}
		if len(destinations) > 0 {
			t.instances = append(t.instances, instance{protocol: "static", vrf: vrf, families: families})
		}

		for _, line := range t.vrfs[vrf].All("nht resolve-via-default") {
			line.Judge(conf.Left, "")
			if !line.Negated && families[line.Family()] {
				line.Shared = true
				line.Judge(conf.Differs, "segue does not look a static route's next hop up through a default route")
			}
		}
	}
}

// staticDestination writes the routes to one prefix. An instance has only one route to a prefix, so those of higher
// distances go into further instances.
func (t *translation) staticDestination(vrf string, hops []staticHop) {
	byDistance := map[uint32][]staticHop{}
	for _, hop := range hops {
		byDistance[hop.distance] = append(byDistance[hop.distance], hop)
	}
	for rank, distance := range slices.Sorted(maps.Keys(byDistance)) {
		name := cmp.Or(vrf, "main")
		if rank > 0 {
			name += fmt.Sprint("-floating-", rank)
		}
		first := byDistance[distance][0]
		routes := t.addInstance(first.Line, "static", name, vrf, "static-routes")
		route := routes.entry(first.Family().String()+"/route", "destination-prefix", first.destination.String())
		if distance != 1 {
			route.number("preference", distance)
		}
		t.staticRoute(route, byDistance[distance])
	}
}

// staticRoute writes the next hops that a prefix has at one distance. The last line's tag is the route's.
func (t *translation) staticRoute(route place, hops []staticHop) {
	route.copyOption("tag", hops[len(hops)-1].Line, "tag")
	hops = slices.DeleteFunc(slices.Clone(hops), func(hop staticHop) bool {
		isOdd := (hop.special == "") != (hops[0].special == "")
		if isOdd {
			hop.Judge(conf.Unsupported, "a route cannot both discard and forward at one distance")
		}
		return isOdd
	})
	if hops[0].special != "" {
		route.set("next-hop/special-next-hop", hops[0].special)
		return
	}
	if t.steer(route, hops) {
		return
	}

	for i, hop := range hops {
		next := route.because(hop.Line).at("next-hop")
		if len(hops) > 1 {
			next = next.entry("next-hop-list/next-hop", "index", decimal(i+1))
		}
		if hop.device != "" && !hop.Has("segments") {
			next.set("outgoing-interface", t.refer(hop.device, hop.Line))
		}
		if hop.gateway.IsValid() && !hop.Has("segments") {
			next.set("next-hop-address", hop.gateway.String())
		}
		if t.isRecursive(hop) {
			route.because(hop.Line).on("recursive")
		}
		writeSegments(next, hop.Line)
	}
}

// isRecursive reports whether a next hop is to be looked up. FRR looks up every one that names no interface. But segue
// pushes labels under those of the route that it finds only if that is a host route, so a neighbour's are left as they are.
func (t *translation) isRecursive(hop staticHop) bool {
	if hop.device != "" || hop.Has("segments") {
		return false
	}
	if !hop.Has("label") {
		return true
	}
	t.effort += len(t.links) / 16
	knowsSubnets := slices.ContainsFunc(t.links, func(l *link) bool { return !l.isLoopback && len(l.addresses) > 0 })
	return knowsSubnets && !slices.ContainsFunc(t.links, func(l *link) bool { return l.isOn(hop.gateway) })
}

var specialLabels = map[uint64]string{0: "ipv4-explicit-null-label", 2: "ipv6-explicit-null-label"}

// writeSegments writes a next hop's labels or SIDs, which FRR has with slashes between them.
func writeSegments(next place, line *conf.Line) {
	const implicitNull = 3
	for i, label := range strings.FieldsFunc(line.After("label"), isSlash) {
		value, err := strconv.ParseUint(label, 10, 32)
		if err == nil && value == implicitNull {
			continue
		}
		if err == nil {
			label = cmp.Or(specialLabels[value], label)
		}
		next.entry("mpls-label-stack/entry", "id", decimal(i+1)).set("label", label)
	}
	for i, sid := range strings.FieldsFunc(line.After("segments"), isSlash) {
		next.entry("srv6-sid-list/entry", "id", decimal(i+1)).set("sid", sid)
	}
}

func isSlash(r rune) bool { return r == '/' }
