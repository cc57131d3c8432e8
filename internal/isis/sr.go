package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/isis/packet"
	"github.com/segue-routing/segue/internal/spf"
	"github.com/segue-routing/segue/internal/srmpls"
)

var srFamilyFlags = [2]packet.SRFlags{packet.SRIPv4, packet.SRIPv6}

// capabilityTLV announces SR-MPLS (RFC 8667 3), SRv6, or both.
func capabilityTLV(config *Config, families iface.FamilySet, routerIDs [2]netip.Addr) packet.Capability {
	var algorithms packet.Algorithms
	for _, algorithm := range srmpls.Algorithms {
		algorithms = append(algorithms, packet.Algorithm(algorithm))
	}
	subs, depths := packet.TLVs{algorithms}, packet.NodeMSD{}
	if sr := config.SR; sr != nil {
		announced := packet.SRCapability{SRGB: packet.NewLabelRanges(sr.SRGB)}
		for _, family := range iface.Families {
			if families[family] {
				announced.Flags |= srFamilyFlags[family]
			}
		}
		subs = packet.TLVs{announced, algorithms, packet.LocalBlock{SRLB: packet.NewLabelRanges(sr.SRLB)}}
		depths = append(depths, packet.MSD{Type: packet.BaseMPLSImposition, Value: sr.MaxDepth})
	}
	if config.SRv6 != nil {
		subs, depths = append(subs, packet.SRv6Capability{}), append(depths, srv6Depths()...)
	}
	return newCapability(routerIDs, append(subs, depths)...)
}

// ownCapabilities returns the sub-TLVs that describe the router itself.
func ownCapabilities(tlvs packet.TLVs) (subs packet.TLVs) {
	for capability := range packet.All[packet.Capability](tlvs) {
		// A domain-wide capability may be another router's, passed on.
		if capability.Usable() && capability.Flags&packet.CapabilityDomainWide == 0 {
			subs = append(subs, capability.Sub...)
		}
	}
	return subs
}

// readSR takes the first of each sub-TLV, in whichever fragment (RFC 8667 3.1 to 3.3).
// The algorithms count even without an SRGB.
func readSR(tlvs packet.TLVs) (sr *spf.SR, algorithms []spf.Algorithm) {
	subs := ownCapabilities(tlvs)
	algorithms = srmpls.Algorithms[:1]
	listed, _ := packet.First[packet.Algorithms](subs)
	for _, algorithm := range listed {
		if spf.Algorithm(algorithm) != spf.ShortestPath {
			algorithms = append(slices.Clip(algorithms), spf.Algorithm(algorithm))
		}
	}
	announced, capable := packet.First[packet.SRCapability](subs)
	if !capable {
		return nil, algorithms
	}
	local, _ := packet.First[packet.LocalBlock](subs)
	sr = &spf.SR{SRGB: announced.SRGB.Block(), SRLB: local.SRLB.Block(), Algorithms: algorithms}
	for _, family := range iface.Families {
		sr.Families[family] = announced.Flags&srFamilyFlags[family] != 0
	}
	return sr, algorithms
}

func prefixSIDTLV(p spf.Prefix, sid spf.PrefixSID) packet.PrefixSID {
	t := packet.PrefixSID{Algorithm: packet.Algorithm(sid.Algorithm), SID: packet.SID{Value: sid.Value, IsLabel: sid.Absolute}}
	t.Flags = [...]packet.PrefixSIDFlags{spf.NoPHP: packet.SIDNoPHP, spf.ExplicitNull: packet.SIDNoPHP | packet.SIDExplicitNull}[sid.LastHop]
	if sid.Absolute {
		t.Flags |= packet.SIDValue | packet.SIDLocal
	}
	if p.IsNode {
		t.Flags |= packet.SIDNode
	}
	if p.Readvertised || p.External { // RFC 8667 2.1.1.2
		t.Flags |= packet.SIDReadvertised
	}
	return t
}

func readSID(t packet.PrefixSID) spf.SID {
	if t.IsLabel {
		t.Value = uint32(t.Label())
	}
	return spf.SID{Value: t.Value, Absolute: t.IsLabel, Algorithm: spf.Algorithm(t.Algorithm)}
}

// readPrefixSID follows RFC 8667 2.1.
func readPrefixSID(t packet.PrefixSID, algorithms []spf.Algorithm) (sid spf.PrefixSID, usable bool) {
	sid.SID = readSID(t)
	switch {
	case t.Flags&packet.SIDNoPHP == 0:
	case t.Flags&packet.SIDExplicitNull != 0:
		sid.LastHop = spf.ExplicitNull
	default:
		sid.LastHop = spf.NoPHP
	}
	return sid, t.Valid() && slices.Contains(algorithms, sid.Algorithm)
}

func (in *Instance) labelOwner() string { return "isis " + in.config.Name }

func (c *circuit) segment(a *adjacency, family iface.Family) srmpls.Adjacency {
	return srmpls.Adjacency{Interface: c.config.Name, Neighbor: routerKey(a.SystemID), Family: family}
}

// assignAdjSIDs gives each adjacency a label for each family that it can forward.
func (in *Instance) assignAdjSIDs() {
	var up []srmpls.Link
	places := map[srmpls.Adjacency]int{}
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			for _, family := range iface.Families {
				if !in.usable(c, a) || c.exit(&a.Neighbor, family) == nil {
					continue
				}
				link := srmpls.Link{Adjacency: c.segment(a, family), LinkConfig: c.config.AdjSIDs, Protected: c.protects(a)}
				// A LAN has an adjacency for each level, and they share their SIDs.
				if at, listed := places[link.Adjacency]; listed {
					up[at].Protected = up[at].Protected || link.Protected
				} else {
					places[link.Adjacency], up = len(up), append(up, link)
				}
			}
		}
	}
	if !in.adjSIDs.Update(in.now, in.Labels, in.labelOwner(), in.config.SR, up) {
		in.Log.Warn("the SRLB is full: some adjacencies have no Adj-SID", "srlb", in.config.SR.SRLB)
	}
}

func (in *Instance) adjSIDsOf(c *circuit, a *adjacency) (sids []srmpls.AdjSID) {
	for _, family := range iface.Families {
		if in.usable(c, a) && c.exit(&a.Neighbor, family) != nil {
			sids = append(sids, in.adjSIDs.Of(c.segment(a, family))...)
		}
	}
	return sids
}

// adjSIDsIn returns an adjacency's SIDs for the families of one topology.
func (in *Instance) adjSIDsIn(c *circuit, a *adjacency, t Topology) []srmpls.AdjSID {
	return slices.DeleteFunc(in.adjSIDsOf(c, a), func(sid srmpls.AdjSID) bool { return c.topologyOf[sid.Family] != t })
}

// adjSIDTLVs follows RFC 8667 2.2.
func (in *Instance) adjSIDTLVs(c *circuit, number packet.Level, topology Topology) (tlvs packet.TLVs) {
	for _, a := range c.adjacencies {
		if !a.upAt(number) {
			continue
		}
		for _, sid := range in.adjSIDsIn(c, a, topology) {
			t := packet.AdjSID{Flags: adjSIDFlags(sid), Weight: sid.Weight, SID: packet.SID{Value: sid.Value, IsLabel: sid.Absolute}}
			if !c.config.PointToPoint {
				t.Neighbor = &a.SystemID
			}
			tlvs = append(tlvs, t)
		}
	}
	return tlvs
}

func adjSIDFlags(sid srmpls.AdjSID) (flags packet.AdjSIDFlags) {
	set := func(flag packet.AdjSIDFlags, on bool) {
		if on {
			flags |= flag
		}
	}
	set(packet.AdjIPv6, sid.Family == iface.IPv6)
	set(packet.AdjBackup, sid.Protected)
	set(packet.AdjValue|packet.AdjLocal, sid.Absolute)
	set(packet.AdjSet, sid.Shared)
	set(packet.AdjPersistent, sid.Persistent)
	return flags
}

// readAdjSIDs returns a link's Adj-SIDs as labels of the router that has this SR capability.
func readAdjSIDs(link packet.Neighbor, sr *spf.SR) (sids []spf.AdjSID) {
	for t := range packet.All[packet.AdjSID](link.Sub) {
		sid, ok := spf.AdjSID{Label: t.Label(), Neighbor: Key(link.ID)}, t.IsLabel
		if !t.IsLabel && sr != nil {
			sid.Label, ok = sr.SRGB.Label(t.Value)
		}
		if t.Flags&packet.AdjIPv6 != 0 {
			sid.Family = iface.IPv6
		}
		if t.Neighbor != nil {
			sid.Neighbor = routerKey(*t.Neighbor)
		}
		// A SID for a set of adjacencies may leave by another link than this.
		if ok && t.Valid() && t.Flags&packet.AdjSet == 0 {
			sids = append(sids, sid)
		}
	}
	return sids
}
