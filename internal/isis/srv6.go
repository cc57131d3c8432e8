package isis

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/isis/packet"
	"github.com/segue-routing/segue/internal/spf"
	"github.com/segue-routing/segue/internal/srmpls"
	"github.com/segue-routing/segue/internal/srv6"
)

// Key is spf's name for the neighbour.
func (n Neighbor) Key() spf.Key { return routerKey(n.SystemID) }

// Segments returns the adjacencies with their labels, and the SRv6 SIDs, as they are now.
func (in *Instance) Segments() (hops []spf.Hop, sids *srv6.Local) {
	for _, number := range bothLevels {
		for _, t := range bothTopologies {
			hops = append(hops, in.firstHops(number, t)...)
		}
	}
	return hops, in.sids.Local
}

// assignSIDs gives an End.X SID to each adjacency that can forward IPv6. config is nil with SRv6 off.
func (in *Instance) assignSIDs(config *srv6.Config) {
	var up []srv6.Adjacency
	for _, c := range in.circuits {
		first := len(up)
		for _, a := range c.adjacencies {
			// On a LAN a neighbour may have two levels, which hear of a new address one after the other.
			listed := slices.ContainsFunc(up[first:], func(other srv6.Adjacency) bool { return other.Neighbor == a.Key() })
			if exit := c.exit(&a.Neighbor, iface.IPv6); exit != nil && in.usable(c, a) && !listed {
				up = append(up, srv6.Adjacency{Exit: *exit, Neighbor: a.Key()})
			}
		}
	}
	before := in.sids.Local
	if !in.sids.Update(in.now, in.Labels, config, in.interfaces, up) {
		in.Log.Warn("a locator has no functions left: some adjacencies have no End.X SID")
	}
	for _, change := range in.sids.Local.Since(before) {
		if in.events = append(in.events, change); !change.Up && config != nil && in.sids.Local.Conflicts[change.Name].IsValid() {
			in.Log.Warn("a locator is down, as an interface has a subnet within it", "locator", change.Name, "subnet", in.sids.Local.Conflicts[change.Name])
		}
	}
}

// srv6Depths follows RFC 9352 4.
func srv6Depths() packet.NodeMSD {
	d := srv6.OwnDepths
	return packet.NodeMSD{
		{Type: packet.MaxSegmentsLeft, Value: d.SegmentsLeft}, {Type: packet.MaxEndPop, Value: d.EndPop},
		{Type: packet.MaxHEncaps, Value: d.Encaps}, {Type: packet.MaxEndD, Value: d.EndD},
	}
}

// locators returns our own as prefixes. What matches no SID in them is dropped.
func (in *Instance) locators(number packet.Level) (prefixes []spf.Prefix) {
	for _, l := range in.sids.Local.Up() {
		if in.runs(number) {
			origin := &spf.PrefixOrigin{Locator: &spf.Locator{SIDs: in.sids.Local.EndSIDs(l.Name)}, Anycast: l.Anycast}
			prefixes = append(prefixes, spf.Prefix{Prefix: l.Prefix, Rank: rank(number, false), Origin: origin, Discard: true})
		}
	}
	return prefixes
}

func sidField(sid spf.SRv6SID) packet.SRv6SID {
	if sid.Structure.Block == 0 {
		return packet.SRv6SID{Behavior: sid.Behavior, Address: sid.Address}
	}
	return packet.NewSRv6SID(sid.Address, sid.Behavior, sid.Structure)
}

func readSIDField(t packet.SRv6SID) spf.SRv6SID {
	structure, _ := t.Structure()
	return spf.SRv6SID{Address: t.Address, Behavior: t.Behavior, Structure: structure}
}

// locatorItems advertises a prefix as a locator too, if it is one, with its SIDs wherever it has come from (RFC 9352 5, 7).
func (in *Instance) locatorItems(p spf.Prefix) (items []item) {
	if p.Origin == nil || p.Origin.Locator == nil {
		return nil
	}
	locator := packet.Locator{Prefix: p.Prefix, Metric: p.Metric, Algorithm: packet.Algorithm(p.Origin.Locator.Algorithm), Down: Leaked(p.Rank)}
	locator.Sub = packet.TLVs{packet.PrefixAttributes{attributeFlags(p, true)}}
	for _, sid := range p.Origin.Locator.SIDs {
		locator.Sub = append(locator.Sub, packet.EndSID{SRv6SID: sidField(sid)})
	}
	for n, entry := range locator.Split(in.config.Room()) {
		items = append(items, item{nthLocator(p.Prefix, n), packet.Locators{Topology: in.config.topologyOf(iface.IPv6).id(), Locators: []packet.Locator{entry}}})
	}
	return items
}

func (t Topology) id() packet.Topology { return *cmp.Or(t.field(), new(packet.Topology)) }

// endXTLVs follows RFC 9352 8.
func (in *Instance) endXTLVs(c *circuit, number packet.Level, t Topology) (tlvs packet.TLVs) {
	for _, a := range c.adjacencies {
		if !a.upAt(number) || c.topologyOf[iface.IPv6] != t {
			continue
		}
		for _, sid := range in.sids.Local.EndX(c.config.Name, a.Key()) {
			tlv := packet.EndXSID{SRv6SID: sidField(sid.SRv6SID)}
			if in.sids.Local.TILFA {
				tlv.Flags |= packet.EndXBackup
			}
			if in.sids.Local.Persistent {
				tlv.Flags |= packet.EndXPersistent
			}
			if !c.config.PointToPoint {
				tlv.Neighbor = &a.SystemID
			}
			tlvs = append(tlvs, tlv)
		}
	}
	return tlvs
}

// readSRv6 adds a router's locators and SIDs to its node in the topology that carries IPv6.
func readSRv6(node *spf.Node, number packet.Level, t Topology, tlvs packet.TLVs) {
	locators := tlvs.Locators(t.id())
	if len(locators) == 0 {
		// FRR 10 says MT 0 of a locator whose prefix and End.X SIDs are in MT 2.
		locators = slices.DeleteFunc(tlvs.Locators(0), func(l packet.Locator) bool {
			return !slices.ContainsFunc(node.Prefixes, func(p spf.Prefix) bool { return p.Prefix == l.Prefix })
		})
	}
	for _, l := range locators {
		if slices.Contains(srmpls.Algorithms, spf.Algorithm(l.Algorithm)) && l.Metric <= packet.MaxPathMetric && iface.Routable(l.Prefix) {
			addLocator(node, number, l, hasPrefixFlags(tlvs, t, l.Prefix))
		}
	}
	subs := ownCapabilities(tlvs)
	if _, capable := packet.First[packet.SRv6Capability](subs); !capable {
		return
	}
	depths := packet.Joined[packet.NodeMSD](subs)
	depth := func(kind packet.MSDType) uint8 { value, _ := depths.Depth(kind); return value }
	node.SRv6 = &spf.SRv6{
		Depths: spf.Depths{SegmentsLeft: depth(packet.MaxSegmentsLeft), EndPop: depth(packet.MaxEndPop), Encaps: depth(packet.MaxHEncaps), EndD: depth(packet.MaxEndD)},
		EndX:   readEndX(tlvs, t, locators),
	}
}

func hasPrefixFlags(tlvs packet.TLVs, topology Topology, prefix netip.Prefix) bool {
	flagged := func(p packet.Prefix) bool {
		_, found := packet.First[packet.PrefixAttributes](p.Sub)
		return found && p.Prefix.Masked() == prefix
	}
	for t := range packet.All[packet.Prefixes](tlvs) {
		if t.IPv6 && topology.owns(t.Topology) && slices.ContainsFunc(t.Prefixes, flagged) {
			return true
		}
	}
	return false
}

// addLocator lets an advertisement of the same prefix decide the route, if there is one, and the flags, if it has them (RFC 9352 5, 6).
func addLocator(node *spf.Node, number packet.Level, l packet.Locator, prefixHasFlags bool) {
	at := slices.IndexFunc(node.Prefixes, func(p spf.Prefix) bool { return p.Prefix == l.Prefix })
	flags, _ := packet.First[packet.PrefixAttributes](l.Sub)
	if at < 0 {
		p := readPrefix(number, packet.Prefix{Prefix: l.Prefix, Metric: l.Metric, Down: l.Down, External: flags.Has(packet.AttributeExternal), Sub: l.Sub}, nil)
		at, node.Prefixes = len(node.Prefixes), append(node.Prefixes, p)
	}
	p := &node.Prefixes[at]
	if p.Origin = cmp.Or(p.Origin, &spf.PrefixOrigin{}); !prefixHasFlags {
		p.Readvertised, p.Origin.Anycast = p.Readvertised || flags.Has(packet.AttributeReadvertised), flags.Has(packet.AttributeAnycast)
	}
	p.Origin.Locator = &spf.Locator{Algorithm: spf.Algorithm(l.Algorithm)}
	for _, sid := range l.EndSIDs() {
		p.Origin.Locator.SIDs = append(p.Origin.Locator.SIDs, readSIDField(sid.SRv6SID))
	}
}

// readEndX counts the links as readLinks does.
func readEndX(tlvs packet.TLVs, topology Topology, locators []packet.Locator) (sids []spf.EndX) {
	var index int32
	for t := range packet.All[packet.Neighbors](tlvs) {
		for i := 0; topology.owns(t.Topology) && i < len(t.Neighbors); i, index = i+1, index+1 {
			for _, sid := range t.Neighbors[i].EndXSIDs(locators) {
				neighbor := Key(t.Neighbors[i].ID)
				if sid.Neighbor != nil {
					neighbor = routerKey(*sid.Neighbor)
				}
				// A SID for a set of adjacencies may leave by another link than this.
				if sid.Flags&packet.EndXSet == 0 {
					sids = append(sids, spf.EndX{SRv6SID: readSIDField(sid.SRv6SID), Link: index, Neighbor: neighbor})
				}
			}
		}
	}
	return sids
}
