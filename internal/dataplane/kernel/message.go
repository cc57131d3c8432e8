package kernel

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"
	"unique"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Route messages are written straight into one buffer: building them from
// attribute objects would cost more than the kernel takes to apply them.

const (
	loopbackIndex = 1
	labelBits     = 20
	rtaNextHopID  = 30
)

var (
	native          = binary.NativeEndian
	addressFamilies = [2]uint8{unix.AF_INET, unix.AF_INET6}

	routeTypes = [...]uint8{
		rib.Ordinary: unix.RTN_UNICAST, rib.Blackhole: unix.RTN_BLACKHOLE, rib.Unreachable: unix.RTN_UNREACHABLE, rib.Prohibit: unix.RTN_PROHIBIT, rib.Receive: unix.RTN_LOCAL,
	}

	messageKinds = [...]struct{ kind, flags uint16 }{
		create:  {unix.RTM_NEWROUTE, unix.NLM_F_CREATE | unix.NLM_F_EXCL},
		replace: {unix.RTM_NEWROUTE, unix.NLM_F_CREATE | unix.NLM_F_REPLACE},
		remove:  {unix.RTM_DELROUTE, 0},
	}
)

// buffer is netlink messages under construction.
type buffer struct {
	data      []byte
	sidDevice uint32
}

// open starts an attribute, or a next hop, whose first field is its length.
func (b *buffer) open(kind uint16) (start int) {
	start = len(b.data)
	b.data = native.AppendUint16(append(b.data, 0, 0), kind)
	return start
}

func (b *buffer) close(start int) {
	native.PutUint16(b.data[start:], uint16(len(b.data)-start))
	for len(b.data)%unix.NLMSG_ALIGNTO != 0 {
		b.data = append(b.data, 0)
	}
}

func (b *buffer) uint32(kind uint16, v uint32) {
	start := b.open(kind)
	b.data = native.AppendUint32(b.data, v)
	b.close(start)
}

func (b *buffer) uint8(kind uint16, v uint8) {
	start := b.open(kind)
	b.data = append(b.data, v)
	b.close(start)
}

func (b *buffer) openEncap(kind uint16) (start int) {
	start = b.open(unix.RTA_ENCAP_TYPE)
	b.data = native.AppendUint16(b.data, kind)
	b.close(start)
	return b.open(unix.RTA_ENCAP | unix.NLA_F_NESTED)
}

func (b *buffer) address(kind uint16, addr netip.Addr) {
	start := b.open(kind)
	if kind == unix.RTA_VIA {
		b.data = native.AppendUint16(b.data, uint16(addressFamilies[inet.FamilyOf(addr)]))
	}
	bytes := addr.As16()
	b.data = append(b.data, bytes[16-addr.BitLen()/8:]...)
	b.close(start)
}

func (b *buffer) labels(kind uint16, stack ...mpls.Label) {
	const bottomOfStack = 1
	start := b.open(kind)
	for _, label := range stack {
		b.data = binary.BigEndian.AppendUint32(b.data, uint32(label)<<(32-labelBits))
	}
	b.data[len(b.data)-2] |= bottomOfStack
	b.close(start)
}

// begin starts a request, and end gives it its length.
func (b *buffer) begin(kind, flags uint16, sequence uint32) (start int) {
	start = len(b.data)
	b.data = native.AppendUint16(native.AppendUint16(append(b.data, 0, 0, 0, 0), kind), unix.NLM_F_REQUEST|flags)
	b.data = append(native.AppendUint32(b.data, sequence), 0, 0, 0, 0)
	return start
}

func (b *buffer) end(start int) { native.PutUint32(b.data[start:], uint32(len(b.data)-start)) }

func (b *buffer) message(w *write, sequence uint32) {
	start := b.begin(messageKinds[w.operation].kind, messageKinds[w.operation].flags, sequence)
	family := uint8(unix.AF_MPLS)
	length := uint8(labelBits)
	scope := uint8(unix.RT_SCOPE_UNIVERSE)
	routeType := uint8(unix.RTN_UNICAST)
	if !w.IsLabel() {
		family = addressFamilies[inet.FamilyOf(w.Prefix.Addr())]
		length = uint8(w.Prefix.Bits())
		if w.operation == remove {
			scope, routeType = unix.RT_SCOPE_NOWHERE, unix.RTN_UNSPEC // match any
		} else if routeType = routeTypes[w.special]; w.special == rib.Receive {
			scope = unix.RT_SCOPE_HOST
		} else if len(w.nextHops) == 1 && !w.nextHops[0].Gateway.IsValid() {
			scope = unix.RT_SCOPE_LINK
		} else if family == unix.AF_INET && w.labelled() {
			scope = w.scope
		}
	}
	var flags uint32
	if len(w.nextHops) == 1 && w.operation != remove && w.object == 0 {
		flags = w.hopFlags(w.nextHops[0])
	}
	b.data = native.AppendUint32(append(b.data, family, length, 0, w.tos, unix.RT_TABLE_MAIN, w.protocol, scope, routeType), flags)
	if w.IsLabel() {
		b.labels(unix.RTA_DST, w.Label)
	} else {
		b.address(unix.RTA_DST, w.Prefix.Addr())
		b.uint32(unix.RTA_PRIORITY, w.metric)
	}
	// IPv6 merges another program's route into ours as one more next hop, so ours are deleted by name.
	if w.operation != remove && (w.special == rib.Ordinary || w.special == rib.Receive) || w.Prefix.Addr().Is6() && len(w.nextHops) > 0 {
		b.nextHops(w)
	}
	b.end(start)
}

func (w *write) hopFlags(hop rib.NextHop) uint32 {
	if w.IsLabel() {
		return 0
	}
	return onLinkFlag(hop)
}

func onLinkFlag(hop rib.NextHop) uint32 {
	if hop.OnLink {
		return unix.RTNH_F_ONLINK
	}
	return 0
}

func (b *buffer) nextHops(w *write) {
	switch {
	case w.object != 0:
		b.uint32(rtaNextHopID, uint32(w.object))
	case len(w.nextHops) == 0:
		device := uint32(loopbackIndex)
		if w.acts() {
			b.action(w.action.Value())
			if w.special == rib.Ordinary {
				device = b.sidDevice
			}
		}
		b.uint32(unix.RTA_OIF, device)
	case len(w.nextHops) == 1:
		b.uint32(unix.RTA_OIF, uint32(w.nextHops[0].Index))
		b.nextHop(w.nextHops[0], w.IsLabel())
	default:
		all := b.open(unix.RTA_MULTIPATH)
		for i, hop := range w.nextHops {
			// Two neighbours can claim one address, and IPv6 refuses a next hop twice.
			if !w.IsLabel() && slices.ContainsFunc(w.nextHops[:i], func(h rib.NextHop) bool { return *h.Exit == *hop.Exit && slices.Equal(h.Labels, hop.Labels) }) {
				continue
			}
			one := b.open(0)
			b.data[one+2] = uint8(w.hopFlags(hop))
			b.data = native.AppendUint32(b.data, uint32(hop.Index))
			b.nextHop(hop, w.IsLabel())
			b.close(one)
		}
		b.close(all)
	}
}

func (b *buffer) nextHop(hop rib.NextHop, ofLabel bool) {
	if ofLabel {
		b.address(unix.RTA_VIA, hop.Gateway)
		if len(hop.Labels) > 0 {
			b.labels(unix.RTA_NEWDST, hop.Labels...)
		}
		return
	}
	if hop.Gateway.IsValid() {
		b.address(unix.RTA_GATEWAY, hop.Gateway)
	}
	if hop.Tunnel != nil {
		b.tunnel(hop.Tunnel)
	} else if len(hop.Labels) > 0 {
		encap := b.openEncap(nl.LWTUNNEL_ENCAP_MPLS)
		b.labels(nl.MPLS_IPTUNNEL_DST, hop.Labels...)
		b.close(encap)
	}
}

// encapOf returns the kind and the content of the encapsulation among some attributes.
func encapOf(attributes []byte) (kind uint16, content []byte) {
	for attribute, value := range records(attributes) {
		switch attribute {
		case unix.RTA_ENCAP_TYPE:
			kind = native.Uint16(value)
		case unix.RTA_ENCAP:
			content = value
		}
	}
	return kind, content
}

// records yields the attributes or next hops in data: the two bytes after each one's length, and its value.
func records(data []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(data) >= unix.SizeofRtAttr {
			length := int(native.Uint16(data))
			if length < unix.SizeofRtAttr || length > len(data) || !yield(native.Uint16(data[2:])&^unix.NLA_F_NESTED, data[unix.SizeofRtAttr:length]) {
				return
			}
			data = data[min(len(data), (length+3)&^3):]
		}
	}
}

func parseLabels(data []byte) (stack mpls.Stack) {
	for entry := range slices.Chunk(data, 4) {
		stack = append(stack, mpls.Label(binary.BigEndian.Uint32(entry)>>(32-labelBits)))
	}
	return stack
}

// parseRoute reads a route message from the kernel. It fails for one outside the main tables, or for some sources only.
func parseRoute(data []byte) (s slot, f forwarding, ok bool) {
	header := nl.DeserializeRtMsg(data)
	family := slices.Index(addressFamilies[:], header.Family)
	if header.Table != unix.RT_TABLE_MAIN || header.Flags&unix.RTM_F_CLONED != 0 || header.Src_len != 0 || family < 0 && header.Family != unix.AF_MPLS {
		return s, f, false
	}
	if family >= 0 {
		s.Prefix = inet.Family(family).Default()
	}
	s.tos = header.Tos
	f.protocol = header.Protocol
	f.special = rib.Special(max(0, slices.Index(routeTypes[:], header.Type)))
	f.dead = header.Flags&(unix.RTNH_F_DEAD|unix.RTNH_F_LINKDOWN) != 0
	f.nextHops = []rib.NextHop{parseNextHop(0, header.Flags, data[unix.SizeofRtMsg:])}
	for kind, value := range records(data[unix.SizeofRtMsg:]) {
		switch {
		case kind == unix.RTA_DST && family < 0:
			s.Label = parseLabels(value)[0]
		case kind == unix.RTA_DST:
			addr, _ := netip.AddrFromSlice(value)
			s.Prefix = netip.PrefixFrom(addr, int(header.Dst_len))
		case kind == unix.RTA_PRIORITY:
			s.metric = native.Uint32(value)
		case kind == rtaNextHopID:
			f.object = objectID(native.Uint32(value))
			f.shared = true
		case kind == unix.RTA_MULTIPATH:
			f.nextHops = nil
			for flagsAndWeight, hop := range records(value) {
				flags := native.AppendUint16(nil, flagsAndWeight)[0]
				f.nextHops = append(f.nextHops, parseNextHop(int(native.Uint32(hop)), uint32(flags), hop[4:]))
			}
		}
	}
	if kind, encap := encapOf(data[unix.SizeofRtMsg:]); kind == nl.LWTUNNEL_ENCAP_SEG6_LOCAL {
		f.action = unique.Make(parseAction(encap))
		f.nextHops = nil
	}
	if f.special != rib.Ordinary || s.IsLabel() && len(f.nextHops) == 1 && *f.nextHops[0].Exit == (inet.Exit{Index: loopbackIndex}) && f.nextHops[0].Labels == nil {
		f.nextHops = nil
	}
	return s, f, true
}

func parseNextHop(index int, flags uint32, attributes []byte) rib.NextHop {
	hop := rib.NextHop{Exit: &inet.Exit{Index: index, OnLink: flags&unix.RTNH_F_ONLINK != 0}}
	for kind, value := range records(attributes) {
		switch kind {
		case unix.RTA_OIF:
			hop.Index = int(native.Uint32(value))
		case unix.RTA_GATEWAY:
			hop.Gateway, _ = netip.AddrFromSlice(value)
		case unix.RTA_VIA:
			hop.Gateway, _ = netip.AddrFromSlice(value[2:])
		case unix.RTA_NEWDST:
			hop.Labels = parseLabels(value)
		}
	}
	switch kind, encap := encapOf(attributes); kind {
	case nl.LWTUNNEL_ENCAP_SEG6:
		hop.Tunnel = parseTunnel(encap)
	case nl.LWTUNNEL_ENCAP_MPLS:
		for kind, value := range records(encap) {
			if kind == nl.MPLS_IPTUNNEL_DST {
				hop.Labels = parseLabels(value)
			}
		}
	}
	return hop
}
