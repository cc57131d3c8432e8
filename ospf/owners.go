package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// lanPrefix is one prefix of a transit network.
type lanPrefix struct {
	network spf.Key
	prefix  netip.Prefix
}

// prefixOwners says which routers have those prefixes of our own LANs that we lack, such as a service address.
//
// OSPFv3's DR advertises every router's prefixes for the network as a whole (RFC 5340 4.4.3.9), and so from afar any
// attached router will do as the way there. A router on the network must choose one that really has the prefix, or two
// that lack it would pass its traffic to each other. The link-LSAs say who has it.
type prefixOwners map[lanPrefix][]spf.Key

// prefixOwners returns those of an area. It reads the link-LSAs again only after a local change, which a new one is.
func (in *instance) prefixOwners(a *area) prefixOwners {
	if a.owners != nil {
		return a.owners
	}
	a.owners = prefixOwners{}
	for _, c := range in.circuits {
		if c.area == a && c.isUp() {
			in.addPrefixOwners(a.owners, c)
		}
	}
	return a.owners
}

// addPrefixOwners adds those of one circuit.
func (in *instance) addPrefixOwners(owners prefixOwners, c *circuit) {
	if c.version != packet.V3 || !c.isTransitNetwork() {
		return
	}
	ours := in.subnets(c)
	for _, link := range in.routerLinks(c) {
		network := linkTarget(c.version, &link.Link)
		for _, n := range link.neighbors {
			for listed := range packet.All[packet.Prefix](in.linkLSAOf(c, n).TLVs) {
				if prefix := listed.Prefix.Masked(); !slices.Contains(ours, prefix) {
					key := lanPrefix{network: network, prefix: prefix}
					owners[key] = append(owners[key], RouterKey(n.ID))
				}
			}
		}
	}
}

// excludes reports whether a router is known to lack a prefix of a network that it is attached to.
func (o prefixOwners) excludes(router, network spf.Key, prefix netip.Prefix) bool {
	owners, known := o[lanPrefix{network: network, prefix: prefix}]
	return known && !slices.Contains(owners, router)
}

func (o prefixOwners) equal(other prefixOwners) bool {
	return maps.EqualFunc(o, other, slices.Equal[[]spf.Key])
}
