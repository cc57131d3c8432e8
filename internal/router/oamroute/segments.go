package oamroute

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Router is a router in the graph of an instance. The zero value is none.
type Router struct {
	Owner igp.Owner
	Key   spf.Key
}

// pathOver returns a path that leaves by an exit with some labels, and has no FECs yet.
func (v *View) pathOver(exit inet.Exit, labels mpls.Stack, protocol packet.LabelProtocol) oam.Path {
	path := oam.Path{Via: &exit, Link: v.Interfaces.At(exit.Index)}
	for _, label := range labels {
		path.Labels = append(path.Labels, packet.DownstreamLabel{Label: label, Protocol: protocol})
	}
	return path
}

// firstSegment returns the path of a next hop whose labels stand for a FEC. More than one are a detour, which Nil FECs hide.
func (v *View) firstSegment(hop oam.IntendedHop, fec packet.FEC) oam.Path {
	labels := hop.Labels
	if len(labels) == 0 {
		labels = mpls.Stack{packet.ImplicitNull}
	}
	path := v.pathOver(hop.Exit, labels, hop.Protocol)
	path.FECs = append(slices.Repeat([]packet.FEC{{Kind: packet.Nil}}, len(labels)-1), fec)
	return path
}

// addSegments puts more labels under those of a path, of which a router reads the first.
func (v *View) addSegments(path *oam.Path, reader Router, stack mpls.Stack) {
	var fecs []packet.FEC
	for _, label := range stack {
		var fec packet.FEC
		protocol := labelProtocol(reader.Owner.Protocol)
		fec, reader = v.segmentAt(reader, label)
		fecs = append(fecs, fec)
		path.Labels = append(path.Labels, packet.DownstreamLabel{Label: label, Protocol: protocol})
	}
	path.FECs = append(path.FECs, fecs...)
	hideIfUnknown(path)
}

// hideIfUnknown gives a path only Nil FECs, if it has one of no kind. A Nil FEC under another would
// have to be for a null label (RFC 8029 4.4.1).
func hideIfUnknown(path *oam.Path) {
	if slices.ContainsFunc(path.FECs, func(fec packet.FEC) bool { return fec.Kind == "" }) {
		path.FECs = slices.Repeat([]packet.FEC{{Kind: packet.Nil}}, len(path.FECs))
	}
}

// segmentAt returns what a label means to a router, and the router that reads the next one. Either may be zero, if it
// is not known.
func (v *View) segmentAt(reader Router, label mpls.Label) (packet.FEC, Router) {
	for in, area := range v.areas() {
		node := nodeAt(area, reader.Key)
		if in.Owner != reader.Owner || in.Config == nil || node == nil || node.SR == nil {
			continue
		}
		for _, link := range node.Links {
			if at := slices.IndexFunc(link.AdjSIDs, func(sid spf.AdjSID) bool { return sid.Label == label }); at >= 0 {
				far := Router{reader.Owner, link.AdjSIDs[at].Neighbor}
				return adjacencyFEC(reader, far.Key, netip.Addr{}, netip.Addr{}), far
			}
		}
		if prefix := v.prefixOfLabel(in, node.SR.SRGB, label); prefix.IsValid() {
			return oam.PrefixFEC(prefix, labelProtocol(in.Owner.Protocol)), v.ownerOf(prefix)
		}
	}
	return packet.FEC{}, Router{}
}

// prefixOfLabel returns the prefix that has a label of another router's SRGB, if any has.
func (v *View) prefixOfLabel(in *labels.Instance, srgb mpls.Block, label mpls.Label) netip.Prefix {
	index, isGlobal := srgb.Index(label)
	ours, fits := in.Config.SRGB.Label(index)
	if route := v.Table.Best(rib.Destination{Label: ours}); isGlobal && fits && route != nil {
		return route.FEC
	}
	return netip.Prefix{}
}

// ownerOf returns the nearest router that has a prefix itself, if an instance has that router.
func (v *View) ownerOf(prefix netip.Prefix) Router {
	for _, in := range v.Labels.Instances() {
		if path := in.Network.Route(prefix); path != nil && path.Reachable() && !path.Best.Readvertised {
			return Router{in.Owner, path.Best.Area.Key(path.Best.Node)}
		}
	}
	return Router{}
}

// adjacencyFEC returns the FEC of a router's Adj-SID. Unless the addresses of both ends are known, it is that of all the
// parallel links to the neighbour, which is the only form that needs none.
func adjacencyFEC(from Router, to spf.Key, local, remote netip.Addr) packet.FEC {
	protocol := labelProtocol(from.Owner.Protocol)
	a := packet.Adjacency{Local: local, Remote: remote, Advertiser: nodeID(protocol, from.Key), Receiver: nodeID(protocol, to)}
	switch {
	case local.Is4() && remote.Is4():
		a.Type = packet.IPv4Adjacency
	case local.Is6() && remote.Is6():
		a.Type = packet.IPv6Adjacency
	default:
		a.Type = packet.ParallelAdjacency
		a.Local = netip.IPv4Unspecified()
		a.Remote = netip.IPv4Unspecified()
	}
	return packet.FEC{Kind: packet.AdjSID, IGP: oam.IGPOf(protocol), Adjacency: a}
}

// ownAdjacencyFEC returns the FEC of one of this router's Adj-SIDs, as it leads over an exit. It is of no kind if an
// instance has no adjacency there.
func (v *View) ownAdjacencyFEC(owner igp.Owner, exit inet.Exit) (packet.FEC, Router) {
	for in, hop := range v.hops() {
		if in.Owner != owner || !leavesBy(hop, exit) {
			continue
		}
		var local netip.Addr
		if link := v.Interfaces.At(exit.Index); link != nil && !exit.OnLink {
			local = link.SourceFor(exit.Gateway, nil)
		}
		self := Router{owner, hop.Area.Key(hop.Area.Root())}
		return adjacencyFEC(self, hop.Neighbor, local, exit.Gateway), Router{owner, hop.Neighbor}
	}
	return packet.FEC{}, Router{}
}

func leavesBy(hop *spf.Hop, exit inet.Exit) bool {
	return slices.ContainsFunc(hop.Exits[:], func(own *inet.Exit) bool { return own != nil && exit.Covers(*own) })
}

// neighborAt returns the router behind an exit, as an instance with Segment Routing knows it.
func (v *View) neighborAt(exit inet.Exit) Router {
	for in, hop := range v.hops() {
		if in.Config != nil && leavesBy(hop, exit) {
			return Router{in.Owner, hop.Neighbor}
		}
	}
	return Router{}
}
