package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
)

// A measured delay changes far more often than anything else about a link. When nothing else has changed, only the LSAs
// about our links are described again, and none of the routes that we advertise.

// followDelay is told that an interface has a new delay, and is otherwise the same.
func (in *instance) followDelay(name string) {
	for _, c := range in.circuitsNamed[name] {
		if c.open && !slices.Contains(in.staleDelays, c.area) {
			in.staleDelays = append(in.staleDelays, c.area)
		}
	}
}

// originateStaleDelays originates those of the LSAs about our links that differ, and flushes those that have nothing left
// to say. The calculation of routes follows from that, as from any new LSA.
func (in *instance) originateStaleDelays() {
	for _, a := range in.staleDelays {
		l := in.newLayout(a, packet.AreaScope)
		in.addRouterLSAs(l, a)
		if in.config.TEAddress.IsValid() {
			l.addTEAddressLSA(in.config.TEAddress)
		}

		plan := lsaPlan{}
		for _, key := range a.scope.aboutLinks {
			plan[key] = nil
		}
		a.scope.aboutLinks = l.keysAboutLinks()
		for _, key := range a.scope.aboutLinks {
			plan[key] = new(l.lsas[key])
		}
		in.carryOut(a.scope, plan)
	}
}

// keysAboutLinks returns the keys of the LSAs in the layout that may have the attributes of links.
func (l *layout) keysAboutLinks() (keys []packet.Key) {
	for key := range l.lsas {
		switch l.format.Form(key).Kind {
		case packet.RouterLSA, packet.ExtendedLinkLSA, packet.TELSA:
			keys = append(keys, key)
		}
	}
	return keys
}
