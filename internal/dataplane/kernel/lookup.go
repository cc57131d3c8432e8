package kernel

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Lookups asks the kernel itself what it does with a packet, whoever has told it to. It implements oam.DataPlane, and
// any goroutine may use it.
type Lookups struct{}

// fibMatch returns the whole route that a destination matches, or nil.
func fibMatch(family, bits uint8, destination []byte) []byte {
	request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, 0)
	request.AddData(&nl.RtMsg{RtMsg: unix.RtMsg{Family: family, Dst_len: bits, Flags: unix.RTM_F_FIB_MATCH}})
	request.AddData(nl.NewRtAttr(unix.RTA_DST, destination))
	answers, err := request.Execute(unix.NETLINK_ROUTE, unix.RTM_NEWROUTE)
	if err != nil || len(answers) == 0 {
		return nil
	}
	return answers[0]
}

// HasSID implements oam.DataPlane.
func (Lookups) HasSID(addr netip.Addr) bool {
	route := fibMatch(unix.AF_INET6, uint8(addr.BitLen()), addr.AsSlice())
	if route == nil {
		return false
	}
	s, f, _ := parseRoute(route, tableOf(route))
	return f.hasAction() && s.Prefix.Addr() == addr
}

// LabelEntry implements oam.DataPlane.
func (Lookups) LabelEntry(label mpls.Label) (entry oam.LabelEntry) {
	const bottomOfStack = 1 << 8
	route := fibMatch(unix.AF_MPLS, labelBits, binary.BigEndian.AppendUint32(nil, uint32(label)<<labelShift|bottomOfStack))
	if route == nil {
		return entry
	}
	body := route[unix.SizeofRtMsg:]
	hops := []rawHop{{flags: nl.DeserializeRtMsg(route).Flags, attributes: body}}
	for kind, value := range attributes(body) {
		if kind == unix.RTA_MULTIPATH {
			hops = slices.Collect(rawHops(value))
		}
	}

	for _, raw := range hops {
		hop := parseNextHop(raw.index, raw.flags, raw.attributes)
		switch {
		case raw.flags&linkDownFlags != 0:
		case hop.Index == loopbackIndex && hop.Labels == nil:
			entry.Local = true
		default:
			entry.NextHops = append(entry.NextHops, oam.NextHop{Exit: *hop.Exit, Labels: hop.Labels})
		}
	}
	alive := uint32(len(entry.NextHops))
	entry.Choose = func(labels mpls.Stack, payload []byte) int { return int(multipathHash(labels, payload) % alive) }
	return entry
}

// multipathHash is the hash by which Linux chooses among the live next hops of a label. It has no seed, and the kernel
// has no call that would tell its choice for a packet. The forwarding tests hold the two together.
func multipathHash(labels mpls.Stack, payload []byte) (hash uint32) {
	const mostLabels, entropyIndicator = 4, 7
	for i, label := range labels[:min(len(labels), mostLabels)] {
		if label < mpls.MinLabel {
			continue
		}
		hash = jenkins(hash, uint32(label))
		if slices.Contains(labels[:i], entropyIndicator) {
			return hash
		}
	}
	if len(labels) > mostLabels {
		return hash
	}

	r := wire.NewReader(payload)
	header := r.Bytes(8)
	if header[0]>>4 == 4 {
		protocol := r.Bytes(4)[1]
		return jenkins(hash, r.Uint32(), r.Uint32(), uint32(protocol))
	}
	for range 2 {
		word := func() uint32 { return native.Uint32(r.Bytes(4)) }
		hash = jenkins(hash, word(), word(), word(), word())
	}
	return jenkins(hash, uint32(header[6]))
}

// jenkins is Bob Jenkins's lookup3 hash of one to four words.
func jenkins(seed uint32, words ...uint32) uint32 {
	start := 0xdeadbeef + uint32(4*len(words)) + seed
	s := [3]uint32{start, start, start}
	if len(words) > len(s) {
		for i := range s {
			s[i] += words[i]
		}
		words = words[len(s):]
		for i, rotation := range [...]int{4, 6, 8, 16, 19, 4} {
			x, y, z := &s[i%3], &s[(i+1)%3], &s[(i+2)%3]
			*x = (*x - *z) ^ bits.RotateLeft32(*z, rotation)
			*z += *y
		}
	}

	for i, word := range words {
		s[i] += word
	}
	for i, rotation := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		x, y := &s[(i+2)%3], s[(i+1)%3]
		*x = (*x ^ y) - bits.RotateLeft32(y, rotation)
	}
	return s[2]
}
