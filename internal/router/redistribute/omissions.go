package redistribute

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// omissions is the prefixes that an instance asks for in vain. The zero value is none.
type omissions struct {
	reasons map[netip.Prefix]string
	// unlogged is those that are new since the last report.
	unlogged igp.Omissions
	changed  bool // since the last report
}

// set gives the reason why a prefix is left out, which is empty if it is not.
func (o *omissions) set(prefix netip.Prefix, reason string) {
	switch reason {
	case o.reasons[prefix]:
		return
	case "":
		delete(o.reasons, prefix)
		o.changed = true
		return
	}
	if o.reasons == nil {
		o.reasons = map[netip.Prefix]string{}
	}
	if o.unlogged == nil {
		o.unlogged = igp.Omissions{}
	}
	o.reasons[prefix] = reason
	o.changed = true
	o.unlogged.Add(reason, prefix)
}

// omissionsOf returns an instance's, of the routes in the table and of other programs' routes.
func (r *Redistributor) omissionsOf(owner igp.Owner) []*omissions {
	all := []*omissions{&r.exports[owner].omitted}
	if unfit := r.unfitKernelRoutes[owner]; unfit != nil {
		all = append(all, unfit)
	}
	return all
}

// reportOmissions logs those of an instance that are new.
func (r *Redistributor) reportOmissions(owner igp.Owner) {
	unlogged := igp.Omissions{}
	for _, o := range r.omissionsOf(owner) {
		for reason, prefixes := range o.unlogged {
			unlogged.Add(reason, prefixes...)
		}
		if o.changed {
			r.exports[owner].listed = nil
		}
		o.unlogged = nil
		o.changed = false
	}
	if len(unlogged) > 0 {
		unlogged.Report(r.log.With("protocol", owner.Protocol, "instance", owner.Name), nil)
	}
}

// whyUnfit gives the reason for a route that a policy has not matched, if a rule asks for it and the instance cannot
// carry it. A route of another family is not missed if another instance takes it, as OSPFv3 does beside OSPFv2.
func (r *Redistributor) whyUnfit(p *policy.Redistribution, route policy.Route) string {
	switch {
	case !p.Wants(route):
		return ""
	case !iface.Routable(route.Prefix):
		return "link-local, loopback and multicast prefixes cannot be routed"
	case !r.anyPolicyMatches(route):
		return "the instance does not route " + inet.FamilyOf(route.Prefix.Addr()).String()
	}
	return ""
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
		if e.listed == nil {
			e.listed = r.listOmissions(owner)
		}
		snapshot.Omissions[owner] = e.listed
	}
}

func (r *Redistributor) listOmissions(owner igp.Owner) igp.Omissions {
	listed := igp.Omissions{}
	for _, o := range r.omissionsOf(owner) {
		for prefix, reason := range o.reasons {
			listed.Add(reason, prefix)
		}
	}
	listed.Sort()
	return listed
}
