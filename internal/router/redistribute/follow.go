package redistribute

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// What an instance advertises for a prefix follows from the prefix's best route, which the RIB reports. It also follows
// from the networks and labels of that instance and of the route's, and this file finds the prefixes on which those bear.

// source is the state of an instance at the last Update.
type source struct {
	mark               spf.Mark
	config             *srmpls.Config
	bindings, mappings uint64
}

// followInstance makes stale, for each instance that redistributes, the prefixes on which one instance's changes bear.
// A change of topology bears only on those that have SIDs.
func (r *Redistributor) followInstance(instance *labels.Instance) {
	if len(r.policies) == 0 {
		clear(r.sources)
		return
	}
	s := r.sources[instance]
	if s == nil {
		s = &source{}
		r.sources[instance] = s
	}
	changes := instance.Network.ChangesSince(&s.mark)
	changes.Topology = false
	bindings, mappings := instance.Versions()
	before := *s
	*s = source{mark: s.mark, config: instance.Config, bindings: bindings, mappings: mappings}

	for _, into := range r.labels.Instances() {
		p := r.policies[into.Owner]
		carriesSIDs := p != nil && into.Config != nil && p.Takes(instance.Owner)
		if p == nil || into != instance && !carriesSIDs {
			continue
		}
		e := r.exports[into.Owner]
		if changes.Unlisted || before.config != instance.Config || into == instance && before.mappings != mappings {
			e.allStale = true
			continue
		}

		markIfEligible := func(prefix netip.Prefix) {
			if _, eligible := r.eligible[prefix]; eligible {
				e.markStale(prefix)
			}
		}
		for prefix := range instance.Network.PrefixesOf(changes) {
			markIfEligible(prefix)
		}
		if before.bindings == bindings {
			continue
		}
		for prefix := range into.WithRedistributedSIDs() {
			e.markStale(prefix)
		}
		if into != instance {
			for binding := range instance.Bindings() {
				markIfEligible(instance.Network.AllRoutes()[binding.Slot].Prefix)
			}
		}
	}
}
