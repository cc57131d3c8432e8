package ospf

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
)

// RunsOn reports whether the instance is configured for the interface of that name.
func (in *instance) RunsOn(name string) bool { return len(in.circuitsNamed[name]) > 0 }

// UpdateInterfaces looks again at the circuits on some interfaces, and at no others.
func (in *instance) UpdateInterfaces(now time.Time, changes []iface.Change) (concerned bool) {
	in.now = now
	for _, change := range changes {
		before := in.interfaces.Apply(change)
		if iface.OnlyDelayDiffers(before, change.Link) {
			in.followDelay(change.Name)
			continue
		}
		for a := range iface.AddressesOf(before, change.Link) {
			in.reviewAttachment(a.Subnet)
		}
		for _, c := range in.circuitsNamed[change.Name] {
			in.updateCircuit(c, in.bind(c.config))
			in.resumeCircuitIfNew(c)
			in.localChange = true
		}
	}
	return in.localChange || in.ownLSAsStale || len(in.staleDelays) > 0
}

// reviewAttachment is told of a subnet that an interface has gained or lost. If we import a route to that, its
// A-Flag says whether we are attached (RFC 7684 2.1).
func (in *instance) reviewAttachment(subnet netip.Prefix) {
	if in.imported[subnet] != nil {
		in.ownLSAsStale = true
	}
}
