package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

func (in *Instance) labelOwner() string { return in.config.Version.String() + " " + in.config.Name }

func (in *Instance) segment(c *circuit, n *neighbor) srmpls.Adjacency {
	return srmpls.Adjacency{Interface: c.config.Name, Neighbor: Key(n.ID), Family: in.config.Family()}
}

// hasSegment is false on a LAN without a DR, which is no link of ours.
func (in *Instance) hasSegment(c *circuit, n *neighbor) bool {
	return c.area.SR && (c.dr != 0 || !c.config.Type.ElectsDR()) && in.forwards(c, n) && in.exit(c, n) != nil
}

// assignAdjSIDs gives a label to each neighbour that traffic can go to (RFC 8665 7.4).
func (in *Instance) assignAdjSIDs() {
	var up []srmpls.Link
	for _, c := range in.circuits {
		for _, n := range c.neighbors {
			// A link that is in several areas has the same SIDs in all.
			segment := in.segment(c, n)
			if in.hasSegment(c, n) && !(c.config.Secondary && slices.ContainsFunc(up, func(l srmpls.Link) bool { return l.Adjacency == segment })) {
				up = append(up, srmpls.Link{Adjacency: segment, LinkConfig: in.adjSIDConfig(c, n), Protected: c.config.Protection.Enabled()})
			}
		}
	}
	if !in.adjSIDs.Update(in.now, in.Labels, in.labelOwner(), in.config.SR, up) {
		in.Log.Warn("the SRLB is full: some adjacencies have no Adj-SID", "srlb", in.config.SR.SRLB)
	}
}

// adjSIDConfig leaves a neighbour the configured SIDs that name it, and those that name nobody.
func (in *Instance) adjSIDConfig(c *circuit, n *neighbor) srmpls.LinkConfig {
	config := c.config.AdjSIDs
	config.Static = nil
	for i, sid := range c.config.AdjSIDs.Static {
		switch named := c.config.AdjSIDNeighbors[i]; {
		case !named.IsValid():
			sid.Shared = sid.Shared || len(c.neighbors) > 1
		case named != n.ID.Addr() && named != n.Address && named != in.exit(c, n).Gateway:
			continue
		}
		config.Static = append(config.Static, sid)
	}
	return config
}

func (in *Instance) adjSIDsOf(c *circuit, n *neighbor) []srmpls.AdjSID {
	if in.hasSegment(c, n) {
		return in.adjSIDs.Of(in.segment(c, n))
	}
	return nil
}

// adjSIDTLVs follows RFC 8665 7.4.2: on a LAN, the plain Adj-SID is the DR's.
func (in *Instance) adjSIDTLVs(c *circuit, link ownLink) (tlvs packet.TLVs) {
	for _, n := range link.neighbors {
		for _, sid := range in.adjSIDsOf(c, n) {
			t := packet.AdjSID{Weight: sid.Weight, SID: packet.SID{Value: sid.Value, IsLabel: sid.Absolute}}
			for flag, set := range map[packet.AdjSIDFlags]bool{packet.AdjBackup: sid.Protected, packet.AdjValue | packet.AdjLocal: sid.Absolute, packet.AdjGroup: sid.Shared, packet.AdjPersistent: sid.Persistent} {
				if set {
					t.Flags |= flag
				}
			}
			if link.Type == packet.Transit && n != c.named(c.dr) {
				tlvs = append(tlvs, &packet.LANAdjSID{AdjSID: t, Neighbor: n.ID})
			} else {
				tlvs = append(tlvs, &t)
			}
		}
	}
	return tlvs
}

// Segments returns the adjacencies with their labels, as they are now. OSPF has no SRv6.
func (in *Instance) Segments() ([]spf.Hop, *srv6.Local) {
	var all areaJob
	for _, c := range in.circuits {
		if c.problem == "" {
			in.addCircuit(&all, c)
		}
	}
	return all.hops, nil
}
