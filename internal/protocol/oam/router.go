package oam

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Packet is one that is to be sent.
type Packet struct {
	// Via is the neighbour to send it to. Without one it has no labels, and the host routes it.
	Via   *inet.Exit
	Stack packet.Stack
	// Data is the whole IP packet.
	Data []byte
}

// DataPlane is what really forwards a router's packets, whoever has programmed it.
type DataPlane interface {
	// LabelEntry returns what is done now with an incoming label. The zero value says that it is dropped.
	LabelEntry(mpls.Label) LabelEntry
	// HasSID reports whether an address is exactly one of the SRv6 SIDs that are programmed.
	HasSID(netip.Addr) bool
}

// LabelEntry is an entry of the Incoming Label Map (RFC 3031 3.11).
type LabelEntry struct {
	// Local is set if the label is popped, and what is under it is for this router to look at.
	Local bool
	// NextHops has those that are in use, which after a failure are a repair's.
	NextHops []NextHop
	// Choose returns the index of the one that a packet takes, given its labels from this one down and the IP packet
	// under them. It is needed only if there are several. Any goroutine may call it.
	Choose func(labels mpls.Stack, payload []byte) int
}

// NextHop is a neighbour, and the labels that it gets in place of the incoming one.
type NextHop struct {
	inet.Exit
	Labels mpls.Stack
}

// sameWay ignores what a data plane does not keep of an exit.
func (n NextHop) sameWay(other NextHop) bool {
	return n.Index == other.Index && n.Gateway.WithZone("") == other.Gateway.WithZone("")
}

// ControlPlane is what a router's protocols have decided. None of its methods may take long.
type ControlPlane interface {
	// Interface returns the one that has an index, or nil.
	Interface(index int) *iface.Interface
	// Address returns the one that stands for the router in a family. It is not valid if there is none.
	Address(inet.Family) netip.Addr
	// IsNamedBy reports whether an address is one of the router's, or one of its router IDs.
	IsNamedBy(netip.Addr) bool
	// NextHopTo returns the first hop of the route to an address. It is nil if only a default route leads there, or none.
	NextHopTo(netip.Addr) *inet.Exit

	// Mappings returns the labels that each protocol has for a prefix.
	Mappings(netip.Prefix) []Mapping
	// Intent returns what an incoming label is meant to do, or nil if no protocol has it.
	Intent(mpls.Label) *Intent
	// RunsOn reports whether packets with a protocol's labels can be expected on the interface that has an index.
	RunsOn(protocol packet.LabelProtocol, index int) bool
	// Adjacency returns what the IGPs know of the FEC of an Adj-SID.
	Adjacency(packet.FEC) AdjacencyFacts
}

// Mapping is one protocol's binding of a prefix.
type Mapping struct {
	Protocol packet.LabelProtocol
	// Labels has each with which the prefix's packets may arrive. At the egress that may be a null label.
	Labels mpls.Stack
}

// Intent is what an incoming label is meant to do.
type Intent struct {
	Protocol packet.LabelProtocol
	// Prefix is what the label stands for. An Adj-SID and a binding SID have none.
	Prefix netip.Prefix
	Hops   []IntendedHop
}

// IntendedHop is a next hop of an Intent, or of one of its repairs.
type IntendedHop struct {
	NextHop
	// Protocol is the one that has given the neighbour's label. It differs from the Intent's where two are stitched.
	Protocol packet.LabelProtocol
	// Unlabelled is set if the label is removed because the neighbour has none, and not because it has asked for that.
	Unlabelled bool
	// Neighbor is its ID, as a FEC has it.
	Neighbor uint64
}

// hopLike returns the intended hop that goes the same way as a real one, or nil. The intent may be nil.
func (i *Intent) hopLike(hop NextHop) (found *IntendedHop) {
	if i == nil {
		return nil
	}
	for at := range i.Hops {
		if i.Hops[at].sameWay(hop) && (found == nil || slices.Equal(i.Hops[at].Labels, hop.Labels)) {
			found = &i.Hops[at]
		}
	}
	return found
}

// AdjacencyFacts is what a router's IGPs know of the FEC of an Adj-SID.
type AdjacencyFacts struct {
	// IsAdvertiser and IsReceiver say which end this router is, if either.
	IsAdvertiser, IsReceiver bool
	// IsAdvertised is set if the database has an Adj-SID from the one to the other.
	IsAdvertised bool
}

// IGPOf returns how a FEC names the protocol of a label.
func IGPOf(protocol packet.LabelProtocol) packet.IGP {
	switch protocol {
	case packet.ByISIS:
		return packet.ISIS
	case packet.ByOSPF:
		return packet.OSPF
	}
	return packet.AnyIGP
}

// PrefixFEC returns the FEC of a prefix whose label a protocol has distributed.
func PrefixFEC(prefix netip.Prefix, protocol packet.LabelProtocol) packet.FEC {
	switch protocol {
	case packet.ByLDP:
		return packet.FEC{Kind: packet.LDPPrefix, Prefix: prefix}
	case packet.ByISIS, packet.ByOSPF:
		return packet.FEC{Kind: packet.PrefixSID, Prefix: prefix, IGP: IGPOf(protocol)}
	}
	return packet.FEC{Kind: packet.GenericPrefix, Prefix: prefix}
}
