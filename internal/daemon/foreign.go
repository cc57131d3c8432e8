package daemon

import (
	"reflect"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/redistribute"
)

// watchForeign has the routing loop told of those routes of other programs that some policies depend on. It returns
// once that loop has been sent the ones that there are now.
func (d *domain) watchForeign(policies []*policy.Redistribution) {
	if reflect.DeepEqual(policies, d.watchedFor) {
		return
	}
	d.watchedFor = policies

	var interest dataplane.Interest
	interest.Prefixes, interest.Others = redistribute.KernelInterest(policies)
	d.plane.WatchForeign(interest, func(change dataplane.ForeignChange) {
		d.work.Put(router.KernelRoutes(change.Added, change.Removed))
	})
}

// watchForeignDuring has apply bring in a configuration. Meanwhile the routing loop knows the routes that either
// the old or the new one depends on, so that a summary's discard route never displaces one, even for a moment.
func (d *domain) watchForeignDuring(config *router.Config, apply func()) {
	d.watchMutex.Lock()
	defer d.watchMutex.Unlock()

	wanted := kernelPolicies(config)
	if !reflect.DeepEqual(wanted, d.watchedFor) {
		d.watchForeign(append(kernelPolicies(config), d.watchedFor...))
	}
	apply()
	d.watchForeign(wanted)
}

// kernelPolicies returns the policies to which other programs' routes matter.
func kernelPolicies(config *router.Config) (policies []*policy.Redistribution) {
	for _, instance := range config.Instances {
		if instance.Redistribution != nil && instance.Redistribution.WantsKernel() {
			policies = append(policies, instance.Redistribution)
		}
	}
	return policies
}
