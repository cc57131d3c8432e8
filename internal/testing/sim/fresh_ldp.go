package sim

import (
	"net/netip"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// LDP's labels depend on the order in which routes came, so tables are compared by what those labels stand for.

// FECOf returns the prefix that the router has bound a label to with LDP. It is not valid for any other label.
func (r *Router) FECOf(label mpls.Label) netip.Prefix {
	if route := r.FIB.Route(rib.Destination{Label: label}); route != nil && route.Owner.Protocol == igp.LDP {
		return route.FEC
	}
	return netip.Prefix{}
}

// nameDestination writes a route's destination.
func nameDestination(route *rib.Route) string {
	if route.Owner.Protocol == igp.LDP {
		return "LDP's label for " + route.FEC.String()
	}
	return route.String()
}

// nameLabels writes the labels of one of the router's next hops. Under a label of LDP's may be one of the router that
// it leads to.
func (r *Router) nameLabels(hop rib.NextHop) string {
	var reader *Router
	if port := r.Port(hop.Interface); port != nil && len(hop.Labels) > 0 && port.neighbor(hop.Gateway) != nil {
		reader = port.neighbor(hop.Gateway).Router
	}

	var names []string
	for _, label := range hop.Labels {
		if reader == nil || !reader.FECOf(label).IsValid() {
			names = append(names, strconv.Itoa(int(label)))
			reader = nil
			continue
		}
		fec := reader.FECOf(label)
		names = append(names, "LDP:"+fec.String())
		reader = r.network.ownerOf(fec.Addr())
	}
	return strings.Join(names, "/")
}

// ownerOf returns the first router that has an address, or nil.
func (n *Network) ownerOf(address netip.Addr) *Router {
	for _, r := range n.Routers {
		if r.owns(address) {
			return r
		}
	}
	return nil
}
