package kernel

import (
	"math"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	loopbackIndex = 1
	attrNextHopID = 30 // RTA_NH_ID
	// These are the offsets of rtnh_flags and rtnh_hops in struct rtnexthop. The second is the weight, less one.
	hopFlagsOffset  = 2
	hopWeightOffset = 3
)

var routeTypes = [...]uint8{
	rib.Ordinary:    unix.RTN_UNICAST,
	rib.Blackhole:   unix.RTN_BLACKHOLE,
	rib.Unreachable: unix.RTN_UNREACHABLE,
	rib.Prohibit:    unix.RTN_PROHIBIT,
	rib.Receive:     unix.RTN_LOCAL,
}

var requests = [...]struct{ kind, flags uint16 }{
	create:  {unix.RTM_NEWROUTE, unix.NLM_F_CREATE | unix.NLM_F_EXCL},
	replace: {unix.RTM_NEWROUTE, unix.NLM_F_CREATE | unix.NLM_F_REPLACE},
	remove:  {unix.RTM_DELROUTE, 0},
}

// encoder builds the route messages for one table.
type encoder struct {
	buffer
	table     dataplane.TableID
	sidDevice uint32 // the index of the interface that local SIDs point to
}

// putRoute appends the message for a write.
func (e *encoder) putRoute(w *write, sequence uint32) {
	request := requests[w.operation]
	start := e.beginMessage(request.kind, request.flags, sequence)
	var header unix.RtMsg
	w.fillHeader(&header)
	e.putRouteHeader(&header, e.table)

	if w.IsLabel() {
		e.putLabels(unix.RTA_DST, w.Label)
	} else {
		e.putAddress(unix.RTA_DST, w.Prefix.Addr())
		e.putUint32(unix.RTA_PRIORITY, w.metric)
	}
	if w.hasSource() && w.operation != remove {
		e.putAddress(unix.RTA_PREFSRC, w.extras.Value().source)
	}
	if w.namesNextHops() {
		e.putNextHops(w)
	}
	e.endMessage(start)
}

// putRouteHeader writes a struct rtmsg for a table. The header has only a byte for the table's ID, so a larger
// one follows as an attribute.
func (b *buffer) putRouteHeader(h *unix.RtMsg, table dataplane.TableID) {
	fits := table <= math.MaxUint8
	if fits {
		h.Table = uint8(table)
	}
	b.data = append(b.data, h.Family, h.Dst_len, h.Src_len, h.Tos, h.Table, h.Protocol, h.Scope, h.Type)
	b.data = native.AppendUint32(b.data, h.Flags)
	if !fits {
		b.putUint32(unix.RTA_TABLE, uint32(table))
	}
}

// fillHeader sets all of the write's struct rtmsg but the table.
func (w *write) fillHeader(h *unix.RtMsg) {
	h.Tos = w.tos
	h.Protocol = w.protocol
	if w.IsLabel() {
		h.Family = unix.AF_MPLS
		h.Dst_len = labelBits
		h.Type = unix.RTN_UNICAST
		return
	}

	h.Family = addressFamilies[inet.FamilyOf(w.Prefix.Addr())]
	h.Dst_len = uint8(w.Prefix.Bits())
	if w.operation == remove {
		// These two match a route of any scope and type.
		h.Scope = unix.RT_SCOPE_NOWHERE
		h.Type = unix.RTN_UNSPEC
		return
	}

	h.Type = routeTypes[w.special]
	switch {
	case w.special == rib.Receive:
		h.Scope = unix.RT_SCOPE_HOST
	case len(w.nextHops) == 1 && !w.nextHops[0].Gateway.IsValid():
		h.Scope = unix.RT_SCOPE_LINK
	default:
		h.Scope = w.scope
	}
	if len(w.nextHops) == 1 && w.object == 0 {
		h.Flags = onLinkFlag(w.nextHops[0])
	}
}

// namesNextHops reports whether the write's message says where packets go.
func (w *write) namesNextHops() bool {
	if w.object != 0 {
		return true
	}
	// Even a removal does in IPv6, which merges another program's route into ours as one more next hop.
	if w.Prefix.Addr().Is6() && len(w.nextHops) > 0 {
		return true
	}
	return w.operation != remove && (w.special == rib.Ordinary || w.special == rib.Receive)
}

func onLinkFlag(hop rib.NextHop) uint32 {
	if hop.OnLink {
		return unix.RTNH_F_ONLINK
	}
	return 0
}

func (e *encoder) putNextHops(w *write) {
	switch {
	case w.object != 0:
		e.putUint32(attrNextHopID, uint32(w.object))
	case len(w.nextHops) == 0:
		e.putLocalDelivery(w)
	case len(w.nextHops) == 1:
		e.putUint32(unix.RTA_OIF, uint32(w.nextHops[0].Index))
		e.putNextHop(w.nextHops[0], w.IsLabel())
	default:
		e.putMultipath(w)
	}
}

// putLocalDelivery writes the interface, and any SRv6 action, of a route that ends at this router.
func (e *encoder) putLocalDelivery(w *write) {
	device := uint32(loopbackIndex)
	if w.hasAction() {
		e.putAction(w.extras.Value().action)
		if w.special == rib.Ordinary {
			device = e.sidDevice
		}
	}
	e.putUint32(unix.RTA_OIF, device)
}

func (b *buffer) putMultipath(w *write) {
	all := b.open(unix.RTA_MULTIPATH)
	for i, hop := range w.nextHops {
		// Two neighbours can claim one address, and IPv6 refuses the same next hop twice.
		if !w.IsLabel() && repeats(hop, w.nextHops[:i]) {
			continue
		}
		one := b.open(0) // a struct rtnexthop
		if !w.IsLabel() {
			b.data[one+hopFlagsOffset] = uint8(onLinkFlag(hop))
			b.data[one+hopWeightOffset] = uint8(weightOf(w.nextHops, &w.nextHops[i], false) - 1)
		}
		b.data = native.AppendUint32(b.data, uint32(hop.Index))
		b.putNextHop(hop, w.IsLabel())
		b.close(one)
	}
	b.close(all)
}

func repeats(hop rib.NextHop, earlier []rib.NextHop) bool {
	return slices.ContainsFunc(earlier, func(other rib.NextHop) bool {
		return *other.Exit == *hop.Exit && slices.Equal(other.Labels, hop.Labels) && other.Tunnel.Equal(hop.Tunnel)
	})
}

// putNextHop writes the gateway of a next hop, and the labels or SIDs that it pushes.
func (b *buffer) putNextHop(hop rib.NextHop, ofLabel bool) {
	if ofLabel {
		b.putAddress(unix.RTA_VIA, hop.Gateway)
		if len(hop.Labels) > 0 {
			b.putLabels(unix.RTA_NEWDST, hop.Labels...)
		}
		return
	}

	if hop.Gateway.IsValid() {
		b.putAddress(unix.RTA_GATEWAY, hop.Gateway)
	}
	if hop.Tunnel != nil {
		b.putTunnel(hop.Tunnel)
	} else if len(hop.Labels) > 0 {
		encap := b.openEncap(nl.LWTUNNEL_ENCAP_MPLS)
		b.putLabels(nl.MPLS_IPTUNNEL_DST, hop.Labels...)
		b.close(encap)
	}
}
