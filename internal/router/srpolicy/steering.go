package srpolicy

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	routepolicy "github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
)

// An instance's import policy may name an SR policy for some of its routes. Such a route stays in the table as the IGP
// has made it, so redistribution, LDP and recursive routes go on as before. It is replaced only on its way to the data
// plane and to readers, and so is never installed with the IGP's next hops while the SR policy is up.

// steering is the routes that are replaced. It is empty, and costs nothing, unless some import policy names an SR policy.
type steering struct {
	// chains has those import policies, by instance.
	chains       map[igp.Owner]*routepolicy.Chain
	subscription *rib.Subscription
	// policyOf has the name of each prefix's SR policy, and prefixesOf the reverse.
	policyOf   map[netip.Prefix]string
	prefixesOf map[string]map[netip.Prefix]bool
	// changed is the SR policies that forward otherwise since their routes were last handed over.
	changed []string
}

// assign records a prefix's SR policy, which is "" for none, and reports whether that is new.
func (s *steering) assign(prefix netip.Prefix, name string) (changed bool) {
	old := s.policyOf[prefix]
	if old == name {
		return false
	}
	delete(s.policyOf, prefix)
	delete(s.prefixesOf[old], prefix)
	if len(s.prefixesOf[old]) == 0 {
		delete(s.prefixesOf, old)
	}
	if name == "" {
		return true
	}

	if s.policyOf == nil {
		s.policyOf = map[netip.Prefix]string{}
		s.prefixesOf = map[string]map[netip.Prefix]bool{}
	}
	if s.prefixesOf[name] == nil {
		s.prefixesOf[name] = map[netip.Prefix]bool{}
	}
	s.policyOf[prefix] = name
	s.prefixesOf[name][prefix] = true
	return true
}

// judge returns the SR policy that the import policy names for a prefix's chosen route, or "". The route may be nil.
func (h *Headend) judge(prefix netip.Prefix, route *rib.Route) string {
	if route == nil || len(route.NextHops) == 0 || route.SID != nil || h.steering.chains[*route.Owner] == nil {
		return ""
	}
	for _, offer := range h.resolver.AppendOffers(nil, prefix) {
		if offer.Chain.Owner == *route.Owner && offer.Chain.Steers() {
			return offer.Judge().SRPolicy
		}
	}
	return ""
}

// followRoutePolicies has the routes handed to the data plane again that Steer now answers otherwise for. With all set
// that may be any that are steered.
func (h *Headend) followRoutePolicies(all bool) {
	s := &h.steering
	outdated := map[netip.Prefix]bool{}
	review := func(prefix netip.Prefix) {
		if s.assign(prefix, h.judge(prefix, h.table.Shared(rib.Destination{Prefix: prefix}))) {
			outdated[prefix] = true
		}
	}
	if resubscribed := h.subscribe(); resubscribed || all {
		for _, prefix := range slices.Collect(maps.Keys(s.policyOf)) {
			outdated[prefix] = true
			review(prefix)
		}
	}
	if s.subscription != nil {
		for _, change := range s.subscription.Take() {
			review(change.Prefix)
		}
	}
	for _, name := range s.changed {
		maps.Copy(outdated, s.prefixesOf[name])
	}
	s.changed = nil

	for _, prefix := range slices.SortedFunc(maps.Keys(outdated), netip.Prefix.Compare) {
		h.table.Repeat(rib.Destination{Prefix: prefix})
	}
	if s.subscription != nil {
		s.subscription.Take() // These are the routes that have just been repeated.
	}
}

// subscribe follows the routes of the instances whose import policies name SR policies. It reports whether those
// policies have changed, and then the subscription starts with all such routes.
func (h *Headend) subscribe() (changed bool) {
	s := &h.steering
	chains := map[igp.Owner]*routepolicy.Chain{}
	for _, d := range h.databases {
		if d.Import.Steers() && len(h.policies) > 0 {
			chains[d.Labels.Owner] = d.Import
		}
	}
	if maps.Equal(chains, s.chains) {
		return false
	}

	if s.subscription != nil {
		s.subscription.Cancel()
	}
	s.chains = chains
	s.subscription = nil
	if len(chains) > 0 {
		includes := func(route *rib.Route) bool { return !route.IsLabel() && chains[*route.Owner] != nil }
		s.subscription = h.table.Subscribe(rib.View{Includes: includes, Same: (*rib.Route).Equal, Shared: true})
	}
	return true
}

// Steer replaces, in some changes for the data plane, the routes that lead into an SR policy.
func (h *Headend) Steer(changes []rib.Change) {
	if len(h.steering.chains) == 0 {
		return
	}
	for i := range changes {
		change := &changes[i]
		if change.IsLabel() {
			continue
		}
		name := h.judge(change.Prefix, change.Route)
		h.steering.assign(change.Prefix, name)
		if route := h.steered(change.Prefix, change.Route, name); route != nil {
			change.Route = route
			change.Sharers = 0
		}
	}
}

// steered returns the route that takes the place of an IGP's to a prefix, or nil if the SR policy with a name cannot be
// used for that (RFC 9256 8.1).
func (h *Headend) steered(prefix netip.Prefix, original *rib.Route, name string) *rib.Route {
	if name == "" {
		return nil
	}
	into, _ := h.Into(name, prefix, nil)
	if into == nil {
		return nil
	}
	route := *original // for its age
	route.Destination = rib.Destination{Prefix: prefix}
	route.Attributes = into.Attributes
	route.Preference = original.Preference
	route.Metric = original.Metric
	route.NextHops = into.NextHops
	route.Repairs = into.Repairs
	return &route
}
