package kernel

import (
	"hash/maphash"
	"net/netip"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

const (
	// linkDownFlags mark a next hop whose link is disabled, or has no carrier.
	linkDownFlags = unix.RTNH_F_DEAD | unix.RTNH_F_LINKDOWN
	// expiresOffset is that of rta_expires in struct rta_cacheinfo.
	expiresOffset = 8
	// clockTick is the unit in which the kernel reports times (USER_HZ).
	clockTick = 10 * time.Millisecond
)

// path is the least of another program's routing that the kernel adds or deletes: a whole route in IPv4, and one
// next hop of a route in IPv6, unless the route names a next-hop object.
type path struct {
	pathKey
	// usable is false for a path without a live link, one that has expired, and the kernel's own to a connected subnet.
	// So it is for one that serves a single type of service, and for a throw or a VRF's seal, which say that the
	// table has no route.
	usable bool
	// merges is set for an IPv6 gateway. All those of one metric are a single route, which is replaced as a whole.
	merges       bool
	dependencies []dependency
}

// pathKey tells the paths of a prefix apart.
type pathKey struct {
	metric uint32
	tos    uint8
	digest uint64 // of all else that the kernel compares, and that stays the same for as long as the path exists
}

func (k pathKey) sharesSlotWith(other pathKey) bool {
	return k.metric == other.metric && k.tos == other.tos
}

// dependency is something that takes routes with it unannounced when it changes. It has one of these fields.
type dependency struct {
	link   int
	object objectID
	source netip.Addr
}

// anyLink stands for the links of a next-hop object, which the kernel does not list without nexthop_compat_mode.
var anyLink = dependency{link: -1}

var digestSeed = maphash.MakeSeed()

// routeMessage is the parts of a route message that paths are made from.
type routeMessage struct {
	header  *nl.RtMsg
	hops    []rawHop
	object  objectID
	source  netip.Addr
	metrics []byte
	expires int32 // in clock ticks; zero for never, negative if it has
}

func parseRouteMessage(data []byte) routeMessage {
	m := routeMessage{header: nl.DeserializeRtMsg(data)}
	single := rawHop{flags: m.header.Flags, attributes: data[unix.SizeofRtMsg:]}
	for kind, value := range attributes(single.attributes) {
		switch {
		case kind == unix.RTA_MULTIPATH:
			for hop := range rawHops(value) {
				m.hops = append(m.hops, hop)
			}
		case kind == unix.RTA_PREFSRC:
			m.source, _ = netip.AddrFromSlice(value)
		case kind == unix.RTA_METRICS:
			m.metrics = value
		case kind == unix.RTA_OIF && len(value) == 4:
			single.index = int(native.Uint32(value))
		case kind == attrNextHopID && len(value) == 4:
			m.object = objectID(native.Uint32(value))
		case kind == unix.RTA_CACHEINFO && len(value) >= expiresOffset+4:
			m.expires = int32(native.Uint32(value[expiresOffset:]))
		}
	}
	if m.hops == nil {
		m.hops = []rawHop{single}
	}
	return m
}

// parsePaths returns the paths of an IP route that is in a slot, and how long until it expires, or zero.
func parsePaths(s slot, data []byte) (paths []path, lifetime time.Duration) {
	m := parseRouteMessage(data)
	lifetime = time.Duration(max(m.expires, 0)) * clockTick
	if m.header.Family == unix.AF_INET || m.object != 0 {
		return []path{m.pathOver(s, m.hops)}, lifetime
	}
	for i, hop := range m.hops {
		p := m.pathOver(s, m.hops[i:i+1])
		p.merges = hop.hasGateway() && m.header.Protocol != unix.RTPROT_RA
		paths = append(paths, p)
	}
	return paths, lifetime
}

// pathOver returns the path that some of the route's next hops make up.
func (m *routeMessage) pathOver(s slot, hops []rawHop) path {
	p := path{pathKey: pathKey{metric: s.metric, tos: s.tos, digest: m.digest(hops)}}
	for _, hop := range hops {
		p.usable = p.usable || hop.flags&linkDownFlags == 0
		if hop.index != 0 {
			p.dependencies = append(p.dependencies, dependency{link: hop.index})
		}
	}
	p.usable = p.usable && m.expires >= 0 && m.header.Protocol != unix.RTPROT_KERNEL
	p.usable = p.usable && s.tos == 0 && m.header.Type != unix.RTN_THROW && !m.sealsVRF(s)

	if m.object != 0 && p.dependencies == nil {
		p.dependencies = append(p.dependencies, anyLink)
	}
	if m.object != 0 {
		p.dependencies = append(p.dependencies, dependency{object: m.object})
	}
	if m.source.Is4() { // An IPv6 route outlives its source address.
		p.dependencies = append(p.dependencies, dependency{source: m.source})
	}
	return p
}

// sealsVRF reports whether this is the default route that keeps a VRF's lookups from going on to the main table.
// Linux's manual gives it a metric whose top byte, which FRR reads as a distance, is 255.
func (m *routeMessage) sealsVRF(s slot) bool {
	const leastMetric = 255 << 24
	drops := m.header.Type != unix.RTN_UNICAST
	return drops && s.Prefix.Bits() == 0 && s.metric >= leastMetric && m.header.Table != unix.RT_TABLE_MAIN
}

// digest covers what makes two routes in a slot different ones. IPv6 goes by the next hop alone.
func (m *routeMessage) digest(hops []rawHop) uint64 {
	var h maphash.Hash
	h.SetSeed(digestSeed)
	isIPv4 := m.header.Family == unix.AF_INET
	if isIPv4 {
		maphash.WriteComparable(&h, [...]uint8{m.header.Protocol, m.header.Scope, m.header.Type})
		h.Write(m.source.AsSlice())
		h.Write(m.metrics)
	}
	if m.object != 0 {
		maphash.WriteComparable(&h, m.object)
		return h.Sum64()
	}

	for _, hop := range hops {
		maphash.WriteComparable(&h, hop.index)
		if isIPv4 {
			maphash.WriteComparable(&h, [...]uint8{hop.weight, uint8(hop.flags & unix.RTNH_F_ONLINK)})
		}
		for kind, value := range attributes(hop.attributes) {
			if kind == unix.RTA_GATEWAY || kind == unix.RTA_VIA || kind == unix.RTA_ENCAP || kind == unix.RTA_FLOW {
				h.Write(value)
			}
		}
	}
	return h.Sum64()
}

func (h rawHop) hasGateway() bool {
	for kind := range attributes(h.attributes) {
		if kind == unix.RTA_GATEWAY {
			return true
		}
	}
	return false
}
