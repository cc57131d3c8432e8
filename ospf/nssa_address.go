package ospf

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
)

// forwardingChoice is the forwarding address that is in use in an NSSA.
type forwardingChoice struct {
	address netip.Addr
	// among is the interfaces as they were when it was chosen.
	among iface.Table
}

// chooseForwardingAddress returns the forwarding address for our NSSA-LSAs, if there is one. The one in use does not
// give way to an address that has been added since, which may be a service's and move to another router.
func (in *instance) chooseForwardingAddress(a *area) netip.Addr {
	best := in.nssaForwardingAddress(a)
	hadBest := slices.ContainsFunc(a.forwarding.among, func(link iface.Interface) bool { return link.HasAddress(best) })
	if best != a.forwarding.address && (hadBest || !in.advertisesAddress(a, a.forwarding.address)) {
		a.forwarding = forwardingChoice{address: best, among: in.interfaces.Table()}
	}
	return a.forwarding.address
}

// advertisesAddress reports whether an address is that of an interface whose subnets we advertise in an area.
func (in *instance) advertisesAddress(a *area, address netip.Addr) bool {
	return address.IsValid() && slices.ContainsFunc(in.circuits, func(c *circuit) bool {
		return c.area == a && c.isUp() && len(in.subnets(c)) > 0 && in.routableAddress(c.link) == address
	})
}

// nssaForwardingAddress returns an address of ours that is advertised in an NSSA, if there is one. It prefers a
// loopback's, and then a stub network's (RFC 3101 2.3).
func (in *instance) nssaForwardingAddress(a *area) netip.Addr {
	var onStubNetwork, onTransitNetwork netip.Addr
	for _, c := range in.circuits {
		if c.area != a || !c.isUp() || len(in.subnets(c)) == 0 {
			continue
		}
		address := in.routableAddress(c.link)
		switch {
		case c.isTransitNetwork():
			onTransitNetwork = cmp.Or(onTransitNetwork, address)
		case !c.isLoopback() && !c.link.Borrows:
			onStubNetwork = cmp.Or(onStubNetwork, address)
		}
	}
	return cmp.Or(in.stableAddress(a), onStubNetwork, onTransitNetwork)
}
