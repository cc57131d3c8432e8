package oamroute

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Finder finds the routers that the results of one session are about. The zero value is ready for use.
type Finder struct {
	// previous is that of the last result, which in a traceroute is the hop before.
	previous Router
}

// Find returns the router that has a result's address, or the zero value. It must be given the results in order.
func (f *Finder) Find(v *View, result oam.Result) Router {
	if result.Hop <= 1 || result.Outcome == oam.Untried {
		f.previous = Router{}
	}
	f.previous = v.routerAt(result.Address, f.previous)
	return f.previous
}

// routerAt knows a router by an address that it alone advertises, or by one on a link that it shares with just us or
// with just the router upstream.
func (v *View) routerAt(addr netip.Addr, upstream Router) Router {
	if !addr.IsValid() {
		return Router{}
	}
	for in, hop := range v.hops() {
		isGateway := func(exit *inet.Exit) bool { return exit != nil && exit.Gateway == addr }
		if slices.ContainsFunc(hop.Exits[:], isGateway) && (upstream == Router{} || addr.IsGlobalUnicast()) {
			return Router{in.Owner, hop.Neighbor}
		}
	}

	route := v.match(addr)
	if route == nil || v.Labels.Instance(*route.Owner) == nil {
		return Router{}
	}
	path := v.Labels.Instance(*route.Owner).Network.Route(route.Prefix)
	if path == nil {
		return Router{}
	}
	var owners []spf.Key
	for _, a := range path.Advertisers {
		key := a.Area.Key(a.Node)
		if !a.Readvertised && !a.External && !key.LAN && !slices.Contains(owners, key) {
			owners = append(owners, key)
		}
	}
	isLink := !route.Prefix.IsSingleIP() && len(owners) == 2
	if isLink && upstream.Owner == *route.Owner {
		owners = slices.DeleteFunc(owners, func(key spf.Key) bool { return key == upstream.Key })
	}
	if len(owners) != 1 {
		return Router{}
	}
	return Router{*route.Owner, owners[0]}
}
