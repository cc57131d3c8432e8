package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// labelOwner names the instance in the router's pool of labels. The name is stored across restarts.
func (in *instance) labelOwner() string { return in.config.Version.String() + " " + in.config.Name }

// adjacencyKey names an adjacency for package srmpls, which gives it its labels.
func (in *instance) adjacencyKey(c *circuit, n *neighbor) srmpls.Adjacency {
	return srmpls.Adjacency{Interface: c.config.Name, Neighbor: RouterKey(n.ID), Family: in.config.Family()}
}

// needsAdjSID reports whether a neighbour is to have Adj-SIDs: traffic can go to it, in an area with Segment
// Routing. A LAN without a DR is no link of ours, so its neighbours have none.
func (in *instance) needsAdjSID(c *circuit, n *neighbor) bool {
	lacksDR := c.config.Type.ElectsDR() && c.dr == 0
	return c.area.SR && !lacksDR && in.forwardsTo(c, n) && in.exitTo(c, n) != nil
}

// assignAdjSIDs gives labels to the neighbours that need them, and releases the others' (RFC 8665 7.4).
func (in *instance) assignAdjSIDs() {
	var links []srmpls.Link
	for _, c := range in.circuits {
		for _, n := range c.neighbors {
			if !in.needsAdjSID(c, n) {
				continue
			}
			// A link that is in several areas has the same SIDs in all.
			adjacency := in.adjacencyKey(c, n)
			if c.config.Secondary && slices.ContainsFunc(links, func(l srmpls.Link) bool { return l.Adjacency == adjacency }) {
				continue
			}
			links = append(links, srmpls.Link{
				Adjacency:  adjacency,
				LinkConfig: in.adjSIDConfig(c, n),
				Protected:  c.config.Protection.Enabled(),
			})
		}
	}

	allAssigned := in.adjSIDs.Update(in.now, in.Labels, in.labelOwner(), in.config.SR, links)
	if !allAssigned {
		in.Log.Warn("the SRLB is full: some adjacencies have no Adj-SID", "srlb", in.config.SR.SRLB)
	}
}

// adjSIDConfig returns the circuit's Adj-SID settings for one neighbour. Of the static SIDs it keeps those that name
// the neighbour, and those that name nobody and so are shared by all.
func (in *instance) adjSIDConfig(c *circuit, n *neighbor) srmpls.LinkConfig {
	config := c.config.AdjSIDs
	config.Static = nil
	for i, sid := range c.config.AdjSIDs.Static {
		switch named := c.config.AdjSIDNeighbors[i]; {
		case !named.IsValid():
			sid.Shared = sid.Shared || len(c.neighbors) > 1
			config.Static = append(config.Static, sid)
		case named == n.ID.Addr() || named == n.Address || named == in.exitTo(c, n).Gateway:
			config.Static = append(config.Static, sid)
		}
	}
	return config
}

// adjSIDsOf returns the Adj-SIDs that a neighbour has been assigned.
func (in *instance) adjSIDsOf(c *circuit, n *neighbor) []srmpls.AdjSID {
	if !in.needsAdjSID(c, n) {
		return nil
	}
	return in.adjSIDs.Of(in.adjacencyKey(c, n))
}

// adjSIDTLVs returns the sub-TLVs with a link's Adj-SIDs. On a transit network the plain Adj-SID leads to the DR, and
// each other router has a LAN Adj-SID (RFC 8665 7.4.2).
func (in *instance) adjSIDTLVs(c *circuit, link routerLink) (tlvs packet.TLVs) {
	for _, n := range link.neighbors {
		for _, sid := range in.adjSIDsOf(c, n) {
			tlv := adjSIDTLV(sid)
			if link.Type == packet.Transit && n != c.neighborByHelloID(c.dr) {
				tlvs = append(tlvs, &packet.LANAdjSID{AdjSID: tlv, Neighbor: n.ID})
			} else {
				tlvs = append(tlvs, &tlv)
			}
		}
	}
	return tlvs
}

// Segments returns the adjacencies with their labels, as they are now. OSPF has no SRv6.
func (in *instance) Segments() (hops []spf.Hop, _ *srv6.Local) {
	for _, c := range in.circuits {
		if c.isUp() {
			hops = in.appendHops(hops, c)
		}
	}
	return hops, nil
}
