package kernel

import (
	"iter"
	"net/netip"
	"slices"
	"unique"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// parseSlot reads the key of a route message from the kernel, and allocates nothing for an IP route. It is not ok
// for a route that is no concern of this table's plane: one in another table or family, a cached exception, or
// one for some sources only. The kernel counts labels as part of the main table.
func parseSlot(data []byte, table dataplane.TableID) (s slot, ok bool) {
	header := nl.DeserializeRtMsg(data)
	if tableOf(data) != table || header.Flags&unix.RTM_F_CLONED != 0 || header.Src_len != 0 {
		return s, false
	}

	// A default route has no RTA_DST.
	switch header.Family {
	case unix.AF_INET:
		s.Prefix = inet.IPv4.Default()
	case unix.AF_INET6:
		s.Prefix = inet.IPv6.Default()
	case unix.AF_MPLS:
	default:
		return s, false
	}
	s.tos = header.Tos

	for kind, value := range attributes(data[unix.SizeofRtMsg:]) {
		switch {
		case kind == unix.RTA_DST && header.Family == unix.AF_MPLS:
			s.Label = parseLabels(value)[0]
		case kind == unix.RTA_DST:
			addr, _ := netip.AddrFromSlice(value)
			s.Prefix = netip.PrefixFrom(addr, int(header.Dst_len))
		case kind == unix.RTA_PRIORITY:
			s.metric = native.Uint32(value)
		}
	}
	return s, true
}

// protocolOf returns the protocol number in a route message.
func protocolOf(data []byte) uint8 { return nl.DeserializeRtMsg(data).Protocol }

// parseRoute reads a route message from the kernel. It is ok when parseSlot is.
func parseRoute(data []byte, table dataplane.TableID) (s slot, f forwarding, ok bool) {
	s, ok = parseSlot(data, table)
	if !ok {
		return s, f, false
	}
	header := nl.DeserializeRtMsg(data)
	f.protocol = header.Protocol
	f.special = specialOf(header.Type)

	body := data[unix.SizeofRtMsg:]
	f.nextHops = []rib.NextHop{parseNextHop(0, header.Flags, body)}
	var found extras
	for kind, value := range attributes(body) {
		switch kind {
		case unix.RTA_PREFSRC:
			found.source, _ = netip.AddrFromSlice(value)
		case attrNextHopID:
			f.object = objectID(native.Uint32(value))
			f.shared = true
		case unix.RTA_MULTIPATH:
			f.nextHops = parseMultipath(value)
		}
	}
	if encapType, settings := findEncap(body); encapType == nl.LWTUNNEL_ENCAP_SEG6_LOCAL {
		found.action = parseAction(settings)
	}
	if found != (extras{}) {
		f.extras = unique.Make(found)
	}

	// A route that ends at this router has an interface in the kernel, but no next hops in the RIB.
	if f.hasAction() || f.special != rib.Ordinary || s.IsLabel() && popsToLoopback(f.nextHops) {
		f.nextHops = nil
	}
	return s, f, true
}

// tableOf returns the table that a route message is about. An ID above 255 is in an attribute, and the header
// then has RT_TABLE_COMPAT from the kernel, or RT_TABLE_UNSPEC from us.
func tableOf(data []byte) dataplane.TableID {
	inHeader := nl.DeserializeRtMsg(data).Table
	if inHeader == unix.RT_TABLE_COMPAT || inHeader == unix.RT_TABLE_UNSPEC {
		for kind, value := range attributes(data[unix.SizeofRtMsg:]) {
			if kind == unix.RTA_TABLE {
				return dataplane.TableID(native.Uint32(value))
			}
		}
	}
	return dataplane.TableID(inHeader)
}

// specialOf is the inverse of routeTypes. It takes any other type of route for an ordinary one.
func specialOf(routeType uint8) rib.Special {
	if at := slices.Index(routeTypes[:], routeType); at >= 0 {
		return rib.Special(at)
	}
	return rib.Ordinary
}

func popsToLoopback(hops []rib.NextHop) bool {
	return len(hops) == 1 && *hops[0].Exit == inet.Exit{Index: loopbackIndex} && hops[0].Labels == nil
}

// rawHop is a struct rtnexthop, with the attributes that follow it.
type rawHop struct {
	index      int
	flags      uint32
	weight     uint8
	attributes []byte
}

// rawHops yields the next hops in the value of RTA_MULTIPATH.
func rawHops(data []byte) iter.Seq[rawHop] {
	const indexSize = 4
	return func(yield func(rawHop) bool) {
		for flagsAndWeight, rest := range attributes(data) {
			if len(rest) < indexSize {
				return
			}
			var bytes [2]byte
			native.PutUint16(bytes[:], flagsAndWeight)
			hop := rawHop{index: int(native.Uint32(rest)), flags: uint32(bytes[0]), weight: bytes[1]}
			hop.attributes = rest[indexSize:]
			if !yield(hop) {
				return
			}
		}
	}
}

func parseMultipath(data []byte) (hops []rib.NextHop) {
	for hop := range rawHops(data) {
		parsed := parseNextHop(hop.index, hop.flags, hop.attributes)
		for range int(hop.weight) + 1 {
			hops = append(hops, parsed)
		}
	}
	return hops
}

// parseNextHop reads the attributes of a next hop. The index is zero if it is among them.
func parseNextHop(index int, flags uint32, data []byte) rib.NextHop {
	const familySize = 2
	hop := rib.NextHop{Exit: &inet.Exit{Index: index, OnLink: flags&unix.RTNH_F_ONLINK != 0}}
	for kind, value := range attributes(data) {
		switch kind {
		case unix.RTA_OIF:
			hop.Index = int(native.Uint32(value))
		case unix.RTA_GATEWAY:
			hop.Gateway, _ = netip.AddrFromSlice(value)
		case unix.RTA_VIA:
			hop.Gateway, _ = netip.AddrFromSlice(value[familySize:])
		case unix.RTA_NEWDST:
			hop.Labels = parseLabels(value)
		}
	}

	switch encapType, settings := findEncap(data); encapType {
	case nl.LWTUNNEL_ENCAP_SEG6:
		hop.Tunnel = parseTunnel(settings)
	case nl.LWTUNNEL_ENCAP_MPLS:
		for kind, value := range attributes(settings) {
			if kind == nl.MPLS_IPTUNNEL_DST {
				hop.Labels = parseLabels(value)
			}
		}
	}
	return hop
}
