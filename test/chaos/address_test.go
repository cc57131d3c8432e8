package chaos

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// deriveIDs takes the router IDs and system IDs out of the configurations, in every other lab that is drawn at random.
func (l *lab) deriveIDs(number uint64) {
	if number%2 == 0 || l.hasFixedIDs() {
		return
	}
	for _, r := range l.Routers {
		r.Config = (&edit{path: "/routing/router-id"}).on(r.Config)
		if slices.Contains(r.Protocols, topology.ISIS) {
			r.Config = (&edit{path: topology.ISIS.Path() + "/system-id"}).on(r.Config)
		}
	}
}

// hasFixedIDs reports whether the lab is one of the simulator's files, which may name routers by their IDs.
func (l *lab) hasFixedIDs() bool { return l.kind == "mixed "+string(l.Routers[0].Protocols[0]) }

// addServiceAddress gives the loopback an address that is above its own, and that another router may have too.
func (h *history) addServiceAddress(r *sim.Router) {
	h.addExtraAddress(r.Ports[0], fmt.Sprintf("203.0.113.%d/32", 1+h.random.IntN(2)))
}

// addLinkAddress gives a link an address that is below its own: a service's, a virtual router's link-local one, or one
// in a second subnet, which the other ends may come to share.
func (h *history) addLinkAddress(r *sim.Router) {
	p := h.randomPort(r)
	link := h.plan(r).End(p.Name).Link
	subnet := slices.Index(h.lab.Links, link)
	host := 1 + slices.Index(h.Routers, r)

	choices := []string{fmt.Sprintf("9.%d.1.%d/32", subnet, host), fmt.Sprintf("fe80::%d/64", host)}
	if !link.Unnumbered {
		second := fmt.Sprintf("9.%d.0.%d/24", subnet, host)
		choices = append(choices, second, second)
	}
	h.addExtraAddress(p, pick(h.random, choices...))
}

func (h *history) addExtraAddress(p *sim.Port, prefix string) {
	address := iface.AddressFrom(netip.MustParsePrefix(prefix))
	if slices.Contains(p.Addresses, address) {
		return
	}
	undo := func() {
		p.Addresses = slices.DeleteFunc(p.Addresses, func(a iface.Address) bool { return a == address })
		p.Router.Refresh()
	}
	h.beginFault(harmless, undo, "%s %s has %s", p.Router.Name, p.Name, prefix)

	// It goes first, where nothing but the memory of what is in use keeps it from being chosen.
	p.Addresses = slices.Insert(p.Addresses, 0, address)
	p.Router.Refresh()
}

// checkAddresses checks that no extra address has become a router's ID, or a next hop.
func (h *history) checkAddresses(all states) error {
	for _, r := range h.running() {
		if err := h.checkIDs(r, all); err != nil {
			return err
		}
		for route := range r.FIB.Routes() {
			for _, hop := range route.NextHops {
				if hop.Exit != nil && h.isExtraGateway(r, *hop.Exit) {
					return fmt.Errorf("%s sends %s to the extra address %s", r.Name, route.Destination, hop.Gateway)
				}
			}
		}
	}
	return nil
}

// checkIDs checks that the IDs which a router derives are those of the address that the lab gives its loopback.
func (h *history) checkIDs(r *sim.Router, all states) error {
	own := h.plan(r).Loopback(inet.IPv4)
	b := own.As4()
	systemID, _ := isispacket.ParseSystemID(fmt.Sprintf("%03d%03d%03d%03d", b[0], b[1], b[2], b[3]))
	for _, instance := range isisInstances(all[r]) {
		if instance.Config.Enabled && instance.Config.SystemID == nil && instance.SystemID != systemID {
			return fmt.Errorf("%s has the system ID %s", r.Name, instance.SystemID)
		}
	}
	for _, instance := range ospfInstances(all[r]) {
		if !instance.Config.RouterID.IsValid() && instance.RouterID.Addr() != own {
			return fmt.Errorf("%s has the router ID %s", r.Name, instance.RouterID)
		}
	}
	return nil
}

// isExtraGateway reports whether an exit leads to an address from addLinkAddress. One is let pass on an unnumbered
// link, which rightly takes an IPv4 address that it gains while it has no adjacency.
func (h *history) isExtraGateway(r *sim.Router, exit inet.Exit) bool {
	if netip.MustParsePrefix("9.0.0.0/8").Contains(exit.Gateway) {
		return !h.plan(r).End(exit.Interface).Link.Unnumbered
	}
	return netip.MustParsePrefix("fe80::/112").Contains(exit.Gateway)
}
