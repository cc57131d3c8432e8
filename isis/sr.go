package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// prefixSIDSubTLV encodes one SID of a prefix (RFC 8667 2.1).
func prefixSIDSubTLV(p spf.Prefix, sid spf.PrefixSID) packet.PrefixSID {
	tlv := packet.PrefixSID{
		Algorithm: packet.Algorithm(sid.Algorithm),
		SID:       packet.SID{Value: sid.Value, IsLabel: sid.Absolute},
	}
	switch sid.LastHop {
	case spf.NoPHP:
		tlv.Flags = packet.SIDNoPHP
	case spf.ExplicitNull:
		tlv.Flags = packet.SIDNoPHP | packet.SIDExplicitNull
	}
	if sid.Absolute {
		tlv.Flags |= packet.SIDValue | packet.SIDLocal
	}
	if p.IsNode {
		tlv.Flags |= packet.SIDNode
	}
	if p.Readvertised || p.External { // RFC 8667 2.1.1.2
		tlv.Flags |= packet.SIDReadvertised
	}
	return tlv
}

// labelOwner is the instance's name in the router's pool of labels.
func (in *instance) labelOwner() string { return "isis " + in.config.Name }

// adjSIDKey is the name under which package srmpls keeps an adjacency's SIDs for one family.
func (c *circuit) adjSIDKey(a *adjacency, family inet.Family) srmpls.Adjacency {
	return srmpls.Adjacency{Interface: c.config.Name, Neighbor: a.Key(), Family: family}
}

// forwards reports whether an adjacency is usable, and has a next hop for a family.
func (in *instance) forwards(c *circuit, a *adjacency, family inet.Family) bool {
	return in.usable(c, a) && c.exitTo(a, family) != nil
}

// protects reports whether fast reroute is on for an adjacency, so that its Adj-SIDs get a repair.
func (c *circuit) protects(a *adjacency) bool {
	for _, number := range bothLevels {
		if a.upAt(number) && c.config.Protection[number].Enabled() {
			return true
		}
	}
	return false
}

// assignAdjSIDs gives each adjacency its labels for each family that it can forward, and lets go of all others.
func (in *instance) assignAdjSIDs() {
	var links []srmpls.Link
	indexOf := map[srmpls.Adjacency]int{}
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			for _, family := range inet.Families {
				if !in.forwards(c, a, family) {
					continue
				}
				// On a LAN a neighbour has an adjacency for each level, and the two share their SIDs.
				key := c.adjSIDKey(a, family)
				if i, listed := indexOf[key]; listed {
					links[i].Protected = links[i].Protected || c.protects(a)
					continue
				}
				indexOf[key] = len(links)
				links = append(links, srmpls.Link{Adjacency: key, LinkConfig: c.config.AdjSIDs, Protected: c.protects(a)})
			}
		}
	}

	enough := in.adjSIDs.Update(in.now, in.Labels, in.labelOwner(), in.config.SR, links)
	if !enough {
		in.Log.Warn("the SRLB is full: some adjacencies have no Adj-SID", "srlb", in.config.SR.SRLB)
	}
}

// adjSIDsOf returns an adjacency's SIDs for all families.
func (in *instance) adjSIDsOf(c *circuit, a *adjacency) (sids []srmpls.AdjSID) {
	for _, family := range inet.Families {
		if in.forwards(c, a, family) {
			sids = append(sids, in.adjSIDs.Of(c.adjSIDKey(a, family))...)
		}
	}
	return sids
}

// adjSIDsIn returns an adjacency's SIDs for the families of one topology.
func (in *instance) adjSIDsIn(c *circuit, a *adjacency, t isisdata.Topology) []srmpls.AdjSID {
	inOtherTopology := func(sid srmpls.AdjSID) bool { return c.topologyOf[sid.Family] != t }
	return slices.DeleteFunc(in.adjSIDsOf(c, a), inOtherTopology)
}

// adjSIDSubTLVs encodes the Adj-SIDs of a circuit's link. On a LAN each names its neighbour (RFC 8667 2.2).
func (in *instance) adjSIDSubTLVs(c *circuit, number packet.Level, t isisdata.Topology) (tlvs packet.TLVs) {
	for _, a := range c.adjacencies {
		if !a.upAt(number) {
			continue
		}
		for _, sid := range in.adjSIDsIn(c, a, t) {
			tlv := packet.AdjSID{
				Flags:  adjSIDFlags(sid),
				Weight: sid.Weight,
				SID:    packet.SID{Value: sid.Value, IsLabel: sid.Absolute},
			}
			if !c.config.PointToPoint {
				tlv.Neighbor = &a.SystemID
			}
			tlvs = append(tlvs, tlv)
		}
	}
	return tlvs
}

func adjSIDFlags(sid srmpls.AdjSID) (flags packet.AdjSIDFlags) {
	if sid.Family == inet.IPv6 {
		flags |= packet.AdjIPv6
	}
	if sid.Protected {
		flags |= packet.AdjBackup
	}
	if sid.Absolute {
		flags |= packet.AdjValue | packet.AdjLocal
	}
	if sid.Shared {
		flags |= packet.AdjSet
	}
	if sid.Persistent {
		flags |= packet.AdjPersistent
	}
	return flags
}
