package router

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
)

// UpdateInterfaces hands over changes to the host's interfaces. It reports whether they concern any
// instance, and so Listening may have changed. It must follow Configure, and does nothing after Suspend.
func (p *Protocols) UpdateInterfaces(now time.Time, changes []iface.Change) (concernsInstance bool) {
	if p.shutdown != running {
		return false
	}
	// A loopback bears on the router ID, and on every link that borrows an address.
	concernsAll := !p.chooser.HasChosen()
	changes, concernsInactive := p.keepOwn(changes, func(before, after *iface.Interface) {
		concernsAll = concernsAll || isLoopback(before) || isLoopback(after)
		concernsAll = concernsAll || p.chooser.MayMoveTunnelSource(before, after)
	})
	if concernsAll {
		p.Reconfigure(now, p.config)
		return true
	}

	changes = p.chooseAddressesOn(changes)
	for i, change := range changes {
		changes[i].Link = p.withDelay(change.Link)
		if _, isMeasured := p.config.STAMP[change.Name]; isMeasured {
			p.neighborsMayHaveChanged()
		}
		before := p.interfaces.Apply(changes[i])
		concernsInactive = concernsInactive || p.config.checksInactive(before) || p.config.checksInactive(change.Link)
	}
	if concernsInactive {
		p.reviewInactive()
	}
	p.passedOver = true
	if len(changes) == 0 {
		return false
	}

	p.sendWork(func(r *Routing) { r.updateInterfaces(changes) })
	p.updateLDPInterfaces(changes)
	return p.tellInstances(now, changes)
}

// tellInstances gives the engines some changes of interfaces, and reports whether they concern any.
func (p *Protocols) tellInstances(now time.Time, changes []iface.Change) (concernsInstance bool) {
	for _, in := range p.instances {
		concerned := true // as it is if it panics
		in.glance(func() { concerned = in.engine.UpdateInterfaces(now, changes) })
		in.owedPoll = in.owedPoll || concerned
		concernsInstance = concernsInstance || concerned
	}
	return concernsInstance
}

func isLoopback(link *iface.Interface) bool { return link != nil && link.Loopback }

// runsOn reports whether any instance is configured for the interface of that name.
func (p *Protocols) runsOn(name string) (runs bool) {
	for _, in := range p.instances {
		in.glance(func() { runs = runs || in.engine.RunsOn(name) })
	}
	return runs
}

// Reconfigure is Configure with the interfaces as they were last handed over.
func (p *Protocols) Reconfigure(now time.Time, config *Config) {
	p.Configure(now, config, p.onHost.Table())
}

func (r *Routing) updateInterfaces(changes []iface.Change) {
	for _, change := range changes {
		before := r.interfaces.Apply(change)
		r.tunnels.replace(before, change.Link)
	}
	r.pipeline.static.UpdateInterfaces(changes)
	r.pipeline.redistributor.UpdateInterfaces(changes)
}
