package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/srv6alloc"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
)

// assignSRv6SIDs brings our locators and SIDs up to date, with an End.X SID for each adjacency
// that can forward IPv6. A nil config lets go of them all.
func (in *instance) assignSRv6SIDs(config *srv6.Config) {
	sids := &in.srv6SIDs
	before := sids.Local
	enough := sids.Update(in.now, in.Labels, config, &in.interfaces, in.ipv6Adjacencies())
	if !enough {
		in.Log.Warn("a locator has no functions left: some adjacencies have no End.X SID")
	}

	for _, change := range srv6alloc.StatusChanges(before, sids.Local) {
		in.notify(change)
		if change.Up || config == nil {
			continue
		}
		if subnet := sids.Local.Conflicts[change.Name]; subnet.IsValid() {
			in.Log.Warn("a locator is down, as an interface has a subnet within it", "locator", change.Name, "subnet", subnet)
		}
	}
}

// ipv6Adjacencies lists the neighbours that IPv6 can be forwarded to, once for each circuit that they are on.
func (in *instance) ipv6Adjacencies() (list []srv6.Adjacency) {
	for _, c := range in.circuits {
		circuitStart := len(list)
		for _, a := range c.adjacencies {
			// On a LAN a neighbour may have an adjacency at each level. Their exits cannot
			// be used to match them, because they hear of a new address one after the other.
			sameNeighbor := func(other srv6.Adjacency) bool { return other.Neighbor == a.Key() }
			listed := slices.ContainsFunc(list[circuitStart:], sameNeighbor)
			if exit := c.exitTo(a, inet.IPv6); exit != nil && in.usable(c, a) && !listed {
				list = append(list, srv6.Adjacency{Exit: *exit, Neighbor: a.Key()})
			}
		}
	}
	return list
}

// locatorPrefixes returns our locators as prefixes. Each has a discard route, for packets that match none of its SIDs.
func (in *instance) locatorPrefixes(number packet.Level) (prefixes []spf.Prefix) {
	local := in.srv6SIDs.Local
	for _, locator := range local.ActiveLocators() {
		origin := &spf.PrefixOrigin{
			Locator: &spf.Locator{Algorithm: locator.Algorithm, SIDs: local.EndSIDs(locator.Name)},
			Anycast: locator.Anycast,
		}
		prefixes = append(prefixes, spf.Prefix{Prefix: locator.Prefix, Rank: rankOf(number, false), Origin: origin, Discard: true})
	}
	return prefixes
}

// locatorItems returns the entries of the SRv6 Locator TLV for a prefix, if it is a locator: ours,
// or one from the other level. They carry its End SIDs (RFC 9352 5, 7).
func (in *instance) locatorItems(p spf.Prefix) (items []item) {
	if p.Origin == nil || p.Origin.Locator == nil {
		return nil
	}
	for n, tlv := range locatorTLVs(in.config.TopologyOf(inet.IPv6), p, in.config.Room()) {
		items = append(items, item{subject: locatorSubject(p.Prefix, n), tlv: tlv})
	}
	return items
}

// locatorTLVs encodes a prefix that is a locator, in as many TLVs as its SIDs need in LSPs of some size.
func locatorTLVs(t isisdata.Topology, p spf.Prefix, lspSize int) (tlvs packet.TLVs) {
	locator := packet.Locator{
		Prefix:    p.Prefix,
		Metric:    capPathMetric(p.Metric),
		Algorithm: packet.Algorithm(p.Origin.Locator.Algorithm),
		Down:      isisdata.Leaked(p.Rank),
		Sub:       packet.TLVs{packet.PrefixAttributes{attributeFlags(p)}},
	}
	for _, sid := range p.Origin.Locator.SIDs {
		locator.Sub = append(locator.Sub, packet.EndSID{SRv6SID: encodeSRv6SID(sid)})
	}

	for _, entry := range locator.Split(lspSize) {
		tlvs = append(tlvs, packet.Locators{Topology: t.ID(), Locators: []packet.Locator{entry}})
	}
	return tlvs
}

// endXSubTLVs encodes the End.X SIDs of a circuit's link. On a LAN each names its neighbour (RFC 9352 8).
func (in *instance) endXSubTLVs(c *circuit, number packet.Level, t isisdata.Topology) (tlvs packet.TLVs) {
	local := in.srv6SIDs.Local
	for _, a := range c.adjacencies {
		if !a.upAt(number) || c.topologyOf[inet.IPv6] != t {
			continue
		}
		for _, sid := range local.EndX(c.config.Name, a.Key()) {
			if !in.takesPart(number, sid.Algorithm) {
				continue
			}
			tlv := packet.EndXSID{Algorithm: packet.Algorithm(sid.Algorithm), SRv6SID: encodeSRv6SID(sid.SRv6SID)}
			if local.TILFA {
				tlv.Flags |= packet.EndXBackup
			}
			if local.Persistent {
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

// encodeSRv6SID returns a SID as the sub-TLVs hold it, with its structure if that is known (RFC 9352 9).
func encodeSRv6SID(sid spf.SRv6SID) packet.SRv6SID {
	if sid.Structure.Block == 0 {
		return packet.SRv6SID{Behavior: sid.Behavior, Address: sid.Address}
	}
	return packet.NewSRv6SID(sid.Address, sid.Behavior, sid.Structure)
}
