package ospf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// On a hybrid network, what we advertise depends on what the neighbours do (RFC 6845 4.6). This file reads that.

// linksOnNetwork returns the links in a neighbour's router-LSAs that leave by its interface on the circuit's network.
func (in *instance) linksOnNetwork(c *circuit, n *neighbor) (links []*packet.Link) {
	form := packet.Form{Kind: packet.RouterLSA, Extended: c.area.ExtendedLSAs}
	id, data := n.ID, packet.IDFrom(n.Address)
	if c.version == packet.V3 {
		id, data = 0, n.interfaceID // It may have several LSAs, which in practice are numbered from zero.
	}
	for ; ; id++ {
		lsa := c.area.scope.live(in.config.Key(form, packet.AreaScope, id, n.ID))
		if lsa == nil {
			return links
		}
		for link := range packet.All[packet.Link](bodyOf(in.config.Format, lsa).TLVs) {
			if link.Type != packet.Stub && link.Data == data {
				links = append(links, link)
			}
		}
	}
}

// isHybridDR reports whether a router is the DR of one of our hybrid networks, so that our links depend on its own.
func (in *instance) isHybridDR(id packet.ID) bool {
	return id != in.id && slices.ContainsFunc(in.circuits, func(c *circuit) bool {
		return c.config.Type == ospfdata.Hybrid && c.identify(c.dr).ID == id
	})
}
