package router

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/srv6alloc"
)

// locatorReports keeps the notifications about SRv6 locators true to the kernel. An engine knows only that it has a
// locator in use. That locator is up while the kernel has SRv6 as well.
type locatorReports struct {
	kernelHasSRv6 bool // false until the data plane has found out
	inUse         []ownLocator
}

type ownLocator struct {
	owner igp.Owner
	name  string
}

func (l ownLocator) notification(up bool) Notification {
	return Notification{Owner: l.owner, Event: srv6alloc.LocatorStatus{Name: l.name, Up: up}}
}

// SetKernelSRv6 says whether the data plane can forward SRv6.
func (p *Protocols) SetKernelSRv6(available bool) {
	if available == p.locators.kernelHasSRv6 {
		return
	}
	p.locators.kernelHasSRv6 = available
	for _, locator := range p.locators.inUse {
		p.pending.Notifications = append(p.pending.Notifications, locator.notification(available))
	}
}

// admit notes what an engine's notification says of a locator, and reports whether it is to be published.
func (r *locatorReports) admit(n Notification) bool {
	status, isLocator := n.Event.(srv6alloc.LocatorStatus)
	if !isLocator {
		return true
	}
	locator := ownLocator{owner: n.Owner, name: status.Name}
	r.inUse = slices.DeleteFunc(r.inUse, func(other ownLocator) bool { return other == locator })
	if status.Up {
		r.inUse = append(r.inUse, locator)
	}
	return r.kernelHasSRv6
}

// filter removes from the engines' notifications those about locators that the kernel has never had up.
func (r *locatorReports) filter(notifications []Notification) []Notification {
	admitted := notifications[:0]
	for _, n := range notifications {
		if r.admit(n) {
			admitted = append(admitted, n)
		}
	}
	return admitted
}

// forget returns the notifications for the locators of an instance that has stopped, whose engine is not polled again.
func (r *locatorReports) forget(owner igp.Owner) []Notification {
	var downs []Notification
	for _, locator := range r.inUse {
		if locator.owner == owner {
			downs = append(downs, locator.notification(false))
		}
	}
	return r.filter(downs)
}
