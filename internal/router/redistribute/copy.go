package redistribute

import "github.com/segue-routing/segue/internal/router/rib"

// isCopyOf is the table's rule for default routes. It reports whether route is what another border router has made of
// a default route like source, which we would pass on into the same instance.
//
// The source then goes first, whatever the preferences. If two borders each followed the other's copy, both would
// withdraw their own, and both would then advertise it again, perhaps for ever.
func (r *Redistributor) isCopyOf(route, source *rib.Route) bool {
	p := r.policies[*route.Owner]
	if p == nil || *source.Owner == *route.Owner || !source.External {
		return false
	}
	original := r.describe(source)
	_, passedOn := p.Match(original)
	return passedOn && relays(route.Tags.All()) == relays(original.Tags)+1
}
