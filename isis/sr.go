package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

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

func (in *Instance) labelOwner() string { return "isis " + in.config.Name }

func (c *circuit) segment(a *adjacency, family inet.Family) srmpls.Adjacency {
	return srmpls.Adjacency{Interface: c.config.Name, Neighbor: isisdata.RouterKey(a.SystemID), Family: family}
}

// assignAdjSIDs gives each adjacency a label for each family that it can forward.
func (in *Instance) assignAdjSIDs() {
	var up []srmpls.Link
	places := map[srmpls.Adjacency]int{}
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			for _, family := range inet.Families {
				if !in.usable(c, a) || c.exit(&a.neighbor, family) == nil {
					continue
				}
				link := srmpls.Link{Adjacency: c.segment(a, family), LinkConfig: c.config.AdjSIDs, Protected: c.protects(a)}
				// A LAN has an adjacency for each level, and they share their SIDs.
				if at, listed := places[link.Adjacency]; listed {
					up[at].Protected = up[at].Protected || link.Protected
				} else {
					places[link.Adjacency] = len(up)
					up = append(up, link)
				}
			}
		}
	}
	if !in.adjSIDs.Update(in.now, in.Labels, in.labelOwner(), in.config.SR, up) {
		in.Log.Warn("the SRLB is full: some adjacencies have no Adj-SID", "srlb", in.config.SR.SRLB)
	}
}

func (in *Instance) adjSIDsOf(c *circuit, a *adjacency) (sids []srmpls.AdjSID) {
	for _, family := range inet.Families {
		if in.usable(c, a) && c.exit(&a.neighbor, family) != nil {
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
	set(packet.AdjIPv6, sid.Family == inet.IPv6)
	set(packet.AdjBackup, sid.Protected)
	set(packet.AdjValue|packet.AdjLocal, sid.Absolute)
	set(packet.AdjSet, sid.Shared)
	set(packet.AdjPersistent, sid.Persistent)
	return flags
}

// protects reports whether an adjacency's Adj-SIDs get a repair.
func (c *circuit) protects(a *adjacency) bool {
	return slices.ContainsFunc(bothLevels[:], func(number packet.Level) bool { return a.upAt(number) && c.config.Protection[number].Enabled() })
}
