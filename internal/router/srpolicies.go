package router

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicy"
)

// configureSRPolicies gives the pipeline a headend if it needs one. One that has lost its last policy stays until it
// has withdrawn its routes.
func (p *pipeline) configureSRPolicies(config *Config, interfaces iface.Table) {
	if p.headend == nil && len(config.SRPolicies) == 0 {
		return
	}
	if p.headend == nil {
		p.headend = srpolicy.New(p.table, p.resolver, p.log)
		p.static.Policies = p.headend
	}
	p.headend.Configure(config.SRPolicies, func(address netip.Addr) bool {
		hasAddress := func(link iface.Interface) bool { return link.HasAddress(address) }
		return address == config.RouterID || slices.ContainsFunc(interfaces, hasAddress)
	})
}

// updateSRPolicies brings the policies, and all that follows from them, up to date. It comes last in a run, so that no
// route or repair of an IGP waits for it.
func (p *pipeline) updateSRPolicies(install func([]rib.Change)) {
	for changed := range p.headend.Update() {
		p.static.FollowPolicies(changed)
		p.followIGPs()
		p.redistributor.Update()
		install(p.forwarding.Take())
	}
}

// passOnSRPolicies ends a computation, and returns the policies' events.
func (r *Routing) passOnSRPolicies() []Feedback {
	p := r.pipeline
	if p.headend == nil {
		return nil
	}
	events := p.headend.TakeEvents()
	if p.headend.Idle() {
		p.headend = nil
		p.static.Policies = nil
	}
	if len(events) == 0 {
		return nil
	}
	notify := r.notify
	return []Feedback{func(time.Time) {
		for _, event := range events {
			notify(Notification{Owner: igp.Owner{Protocol: igp.SRPolicy}, Event: event})
		}
	}}
}

// addSRPolicies adds to a snapshot what the policies have done to its routes, and if they are selected the policies.
func (p *pipeline) addSRPolicies(snapshot *rib.Snapshot, selection rib.Selection) {
	if p.headend == nil {
		return
	}
	p.headend.AddRoutesTo(snapshot)
	if selection.SRPolicies {
		snapshot.SRPolicies = p.headend.Statuses(p.static.SteeredInto)
	}
}
