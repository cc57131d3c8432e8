package redistribute

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// noteUnfit records a route that a policy has not matched, if a rule asks for it and the instance cannot carry it. A
// route of another family is not missed if another instance takes it, as OSPFv3 does beside OSPFv2.
func (r *Redistributor) noteUnfit(omitted igp.Omissions, p *policy.Redistribution, route policy.Route) {
	if !p.Selects(route) {
		return
	}
	if !iface.Routable(route.Prefix) {
		omitted.Add("link-local, loopback and multicast prefixes cannot be routed", route.Prefix)
	} else if !r.anyPolicyMatches(route) {
		omitted.Add("the instance does not route "+inet.FamilyOf(route.Prefix.Addr()).String(), route.Prefix)
	}
}

func (r *Redistributor) anyPolicyMatches(route policy.Route) bool {
	for owner, p := range r.policies {
		if _, ok := p.Match(route); ok && owner != route.Owner {
			return true
		}
	}
	return false
}

// AddTo lists in a snapshot what each instance leaves out.
func (r *Redistributor) AddTo(snapshot *rib.Snapshot) {
	snapshot.Omissions = map[igp.Owner]igp.Omissions{}
	for owner, e := range r.exports {
		snapshot.Omissions[owner] = e.omitted
	}
}
