package isis

import (
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
)

// assignSIDs gives an End.X SID to each adjacency that can forward IPv6. config is nil with SRv6 off.
func (in *Instance) assignSIDs(config *srv6.Config) {
	var up []srv6.Adjacency
	for _, c := range in.circuits {
		first := len(up)
		for _, a := range c.adjacencies {
			// On a LAN a neighbour may have two levels, which hear of a new address one after the other.
			listed := slices.ContainsFunc(up[first:], func(other srv6.Adjacency) bool { return other.Neighbor == a.Key() })
			if exit := c.exit(&a.neighbor, inet.IPv6); exit != nil && in.usable(c, a) && !listed {
				up = append(up, srv6.Adjacency{Exit: *exit, Neighbor: a.Key()})
			}
		}
	}
	before := in.sids.Local
	if !in.sids.Update(in.now, in.Labels, config, in.interfaces, up) {
		in.Log.Warn("a locator has no functions left: some adjacencies have no End.X SID")
	}
	for _, change := range in.sids.Local.Since(before) {
		in.events = append(in.events, change)
		if !change.Up && config != nil && in.sids.Local.Conflicts[change.Name].IsValid() {
			in.Log.Warn("a locator is down, as an interface has a subnet within it", "locator", change.Name, "subnet", in.sids.Local.Conflicts[change.Name])
		}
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

// locatorItems advertises a prefix as a locator too, if it is one, with its SIDs wherever it has come from (RFC 9352 5, 7).
func (in *Instance) locatorItems(p spf.Prefix) (items []item) {
	if p.Origin == nil || p.Origin.Locator == nil {
		return nil
	}
	locator := packet.Locator{Prefix: p.Prefix, Metric: pathMetric(p.Metric), Algorithm: packet.Algorithm(p.Origin.Locator.Algorithm), Down: Leaked(p.Rank)}
	locator.Sub = packet.TLVs{packet.PrefixAttributes{attributeFlags(p, true)}}
	for _, sid := range p.Origin.Locator.SIDs {
		locator.Sub = append(locator.Sub, packet.EndSID{SRv6SID: sidField(sid)})
	}
	for n, entry := range locator.Split(in.config.Room()) {
		items = append(items, item{nthLocator(p.Prefix, n), packet.Locators{Topology: in.config.TopologyOf(inet.IPv6).ID(), Locators: []packet.Locator{entry}}})
	}
	return items
}

// endXTLVs follows RFC 9352 8.
func (in *Instance) endXTLVs(c *circuit, number packet.Level, t Topology) (tlvs packet.TLVs) {
	for _, a := range c.adjacencies {
		if !a.upAt(number) || c.topologyOf[inet.IPv6] != t {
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
