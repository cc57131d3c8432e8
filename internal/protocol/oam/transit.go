package oam

import (
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// transit is the label by which a router would send a request on.
type transit struct {
	*echo
	intent *Intent // nil if the label is another program's
	// fecDepth is that of the label's FEC. It is more than the label's own depth if one under it is Implicit Null.
	fecDepth int
	// endsSegment is set if a label above it has ended here, or has been popped for us.
	endsSegment bool
}

// processInTransit is step 4 of RFC 8029 4.4, for a label that is swapped, or popped with the packet sent on.
func (e *echo) processInTransit() {
	if !e.verifyMapping() {
		return
	}
	labels := e.labelsByFEC()
	t := transit{echo: e, intent: e.control.Intent(e.stack[e.popped].Label)}
	for left := e.labelDepth(); left > 0; {
		t.fecDepth++
		if labels[len(labels)-t.fecDepth] != packet.ImplicitNull || len(labels) == len(e.stack) {
			left--
		}
	}
	t.endsSegment = len(labels) > t.fecDepth

	t.reportDownstreams()
	if e.isInformed() && e.mapping.IsUnknownNeighbor() && e.reply.Code == packet.LabelSwitched {
		e.reply.Code = packet.UpstreamUnknown
		e.reportArrival()
	}
	if e.isInformed() && e.request.Flags&packet.ValidateFEC != 0 {
		e.validate(labels, t.fecDepth)
	}
}

// reportDownstreams sets the return code, and if the request has a Downstream Mapping adds one for each next hop.
func (t *transit) reportDownstreams() {
	var downstreams []packet.Downstream
	indexes := t.distinctHops()
	flows := t.sortFlows(indexes)
	for i, hop := range t.entry.NextHops {
		if indexes[i] != i {
			continue
		}
		d := t.downstreamOf(hop)
		if t.mapping != nil && t.mapping.Multipath != nil {
			d.Multipath = packet.MultipathOf(flows[i])
		}
		downstreams = append(downstreams, d)
	}

	// Wireshark 4.0 cannot read both a push and the flows, which are optional. The sender then finds those by trying.
	if slices.ContainsFunc(downstreams, pushesFEC) {
		for i := range downstreams {
			downstreams[i].Multipath = nil
		}
	}

	code := downstreams[0].Code
	differs := func(d packet.Downstream) bool { return d.Code != code }
	switch {
	case !slices.ContainsFunc(downstreams, differs):
		t.conclude(code, t.labelDepth())
		for i := range downstreams {
			downstreams[i].Code = packet.NoCode
			downstreams[i].Subcode = 0
		}
	case t.isDetailed():
		t.conclude(packet.SeeDownstream, 0)
	default:
		t.conclude(packet.NoMPLSForwarding, t.labelDepth()) // Without FEC changes, nothing else makes them differ.
	}
	if t.mapping != nil {
		t.reply.Downstreams = downstreams
	}
}

func pushesFEC(d packet.Downstream) bool {
	return slices.ContainsFunc(d.Changes, func(change packet.FECChange) bool { return change.Operation == packet.Push })
}

// isDetailed reports whether the reply can have a code and FEC changes for each next hop.
func (t *transit) isDetailed() bool { return t.mapping != nil && !t.mapping.Deprecated }

// distinctHops returns for each next hop the index of the first that is the same. One may be repeated for its weight.
func (t *transit) distinctHops() (indexes []int) {
	for _, hop := range t.entry.NextHops {
		isSame := func(other NextHop) bool { return other.sameWay(hop) && slices.Equal(other.Labels, hop.Labels) }
		indexes = append(indexes, slices.IndexFunc(t.entry.NextHops, isSame))
	}
	return indexes
}

// sortFlows returns, by next hop, those of the request's addresses that the data plane would send there
// (RFC 8029 3.4.1.1.1). Both planes always look under the labels, so the flag N changes nothing.
func (t *transit) sortFlows(indexes []int) map[int][]netip.Addr {
	const ipv4Offset, ipv6Offset = 16, 24 // of the destination in the header
	const hashedSize = 128                // No hash looks further into a packet.
	if t.mapping == nil {
		return nil
	}
	addresses := t.mapping.Multipath.Addresses(t.ip.Destination.Is6())
	if len(indexes) == 1 {
		return map[int][]netip.Addr{0: addresses}
	}

	flows := map[int][]netip.Addr{}
	labels := t.stack[t.popped:].Labels()
	trial := slices.Clone(t.rawIP[:min(len(t.rawIP), hashedSize)])
	destination := trial[ipv4Offset:]
	if t.ip.Destination.Is6() {
		destination = trial[ipv6Offset:]
	}
	for _, addr := range addresses {
		copy(destination, addr.AsSlice())
		chosen := indexes[t.entry.Choose(labels, trial)]
		flows[chosen] = append(flows[chosen], addr)
	}
	return flows
}

func (t *transit) downstreamOf(hop NextHop) packet.Downstream {
	protocol := packet.ByUnknown
	intended := t.intent.hopLike(hop)
	if intended != nil {
		protocol = intended.Protocol
	}
	link := t.control.Interface(hop.Index)
	d := newDownstream(hop.Gateway, link, t.ip.Destination.Is4())
	d.Deprecated = t.mapping != nil && t.mapping.Deprecated
	d.Code = packet.LabelSwitched
	d.Subcode = uint8(t.labelDepth())

	if len(hop.Labels) == 0 { // RFC 8287 7.3
		d.Labels = labelled(mpls.Stack{packet.ImplicitNull}, protocol)
	}
	d.Labels = slices.Concat(d.Labels, labelled(hop.Labels, protocol), labelled(t.stack[t.popped+1:].Labels(), packet.ByUnknown))

	switch {
	case intended != nil && len(hop.Labels) == 0 && (intended.Unlabelled || len(intended.Labels) > 0):
		d.Code = packet.NoMPLSForwarding
	case t.isDetailed():
		d.Changes = t.fecChanges(hop, protocol)
	}
	if len(d.Changes) > 0 {
		d.Code = packet.FECChanged
	}
	return d
}

// newDownstream returns the mapping of a neighbour on a link, without its labels (RFC 8029 3.4). The link may be nil.
func newDownstream(gateway netip.Addr, link *iface.Interface, ipv4 bool) packet.Downstream {
	d := packet.Downstream{Interface: packet.UnknownNeighbor(ipv4)}
	if link == nil {
		return d
	}
	d.MTU = uint16(min(link.MTU, math.MaxUint16))
	gateway = gateway.WithZone("")
	switch {
	case !gateway.IsValid():
	case link.ExitTo([]netip.Addr{gateway}).OnLink:
		// On an unnumbered link the gateway is the address that the neighbour has borrowed, which names it.
		d.Interface = packet.Interface{Router: gateway, Index: uint32(link.Index)}
	default:
		d.Interface = packet.Interface{Router: gateway, Address: gateway}
	}
	return d
}

func labelled(labels mpls.Stack, protocol packet.LabelProtocol) (entries []packet.DownstreamLabel) {
	for _, label := range labels {
		entries = append(entries, packet.DownstreamLabel{Label: label, Protocol: protocol})
	}
	return entries
}

// fecChanges returns how the FEC stack differs beyond a next hop, whose label a protocol has distributed.
func (t *transit) fecChanges(hop NextHop, protocol packet.LabelProtocol) (changes []packet.FECChange) {
	fecs := t.request.FECs
	if t.fecDepth > len(fecs) {
		return nil // The request says nothing of the tunnel that it is in.
	}
	finished, fec := fecs[:len(fecs)-t.fecDepth], fecs[len(fecs)-t.fecDepth]

	// RFC 8029 4.5.2, for the stitching of RFC 8661 3.
	if t.intent != nil && fec.Prefix == t.intent.Prefix {
		toLDP := fec.Kind == packet.PrefixSID && protocol == packet.ByLDP
		toSR := fec.Kind == packet.LDPPrefix && IGPOf(protocol) != packet.AnyIGP
		if toLDP || toSR {
			push := packet.FECChange{Operation: packet.Push, Peer: hop.Gateway.WithZone(""), FEC: new(PrefixFEC(fec.Prefix, protocol))}
			changes = append(changes, packet.FECChange{Operation: packet.Pop}, push)
		}
	}
	// RFC 8029 4.5.1. The further labels of a repair or of a binding SID are a tunnel that the sender need know no more of.
	for range len(hop.Labels) - 1 {
		changes = append(changes, packet.FECChange{Operation: packet.Push, FEC: &packet.FEC{Kind: packet.Nil}})
	}

	// RFC 8287 7.2. A segment that has ended at a router which does not answer is still on top, and must go with ours.
	if t.endsSegment || len(changes) > 0 {
		pops := slices.Repeat([]packet.FECChange{{Operation: packet.Pop}}, min(len(finished), maxDepth))
		changes = append(pops, changes...)
	}
	return changes
}
