package resolve

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

// AddAllUnusable lists in a snapshot the routes that lead nowhere. Like the others here, it must follow Update.
func (r *Resolver) AddAllUnusable(snapshot *rib.Snapshot) {
	for _, in := range r.withSlices {
		first := len(snapshot.Routes)
		snapshot.AddUnusable(slices.Values(in.prefixRoutes))
		for _, g := range in.groups.all {
			g.AddUnusableTo(snapshot)
		}
		in.markRejected(snapshot.Routes[first:])
	}
}

// AddUnusable is AddAllUnusable for the routes to one prefix.
func (r *Resolver) AddUnusable(snapshot *rib.Snapshot, prefix netip.Prefix) {
	for _, in := range r.withSlices {
		slot := in.Network.Slot(prefix)
		if slot < 0 {
			continue
		}
		first := len(snapshot.Routes)
		snapshot.AddUnusable(slices.Values(in.prefixRoutes[slot : slot+1]))
		if member := in.groups.bySlot[slot].member; member != nil {
			member.AddUnusableTo(snapshot)
		}
		in.markRejected(snapshot.Routes[first:])
	}
}

// AddLocators lists in a snapshot the SRv6 locators.
func (r *Resolver) AddLocators(snapshot *rib.Snapshot) {
	for _, in := range r.withSlices {
		in.addLocators(snapshot)
	}
}
