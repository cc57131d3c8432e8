package show

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// whyUnlabelled says why an IGP's route has a next hop without a label, or returns "". A reason is unusual if it is
// likely to be a mistake, and so is worth a note in a table of all routes.
func whyUnlabelled(state *router.State, entry rib.Entry) (reason string, unusual bool) {
	isPlain := func(hop rib.NextHop) bool { return len(hop.Labels) == 0 && hop.Tunnel == nil }
	instance := state.Instance(*entry.Owner)
	if instance == nil || !entry.Computed() || !slices.ContainsFunc(entry.NextHops, isPlain) {
		return "", false
	}
	lacksLDP := func(hop NextHop) bool { return len(hop.Labels) == 0 && !hop.LDP }
	if state.LDP != nil && !slices.ContainsFunc(ownNextHops(state, entry), lacksLDP) {
		return "LDP's path ends at the next hop, which has asked for none (implicit null)", false
	}
	reason, unusual = whyNoSIDLabel(state, instance, entry)
	if state.LDP != nil {
		// In a network that has LDP it is usual to lack SIDs, and the last hop is given no label by either.
		return reason + "; for LDP's, see show ldp bindings", false
	}
	return reason, unusual
}

func whyNoSIDLabel(state *router.State, instance igp.Snapshot, entry rib.Entry) (reason string, unusual bool) {
	if config, _ := instance.SegmentRouting(); config == nil {
		return "SR-MPLS is off in this instance", false
	}

	why := state.RIB.Unlabelled[rib.OwnedPrefix{Owner: *entry.Owner, Prefix: entry.Prefix}]
	name := func() string { return instance.RouterName(why.Router) }
	switch why.Cause {
	case rib.LastHop:
		return name() + " is the last hop, and has asked for none (PHP)", false
	case rib.SIDCollided:
		return fmt.Sprintf("%s has taken its SID, %s", igp.SIDTarget(why.Winner), sidName(why.SID)), true
	case rib.RouterWithoutSR:
		return fmt.Sprintf("%s is on the path, and has no SR-MPLS for %s", name(), inet.FamilyOf(entry.Prefix.Addr())), true
	case rib.SRGBTooSmall:
		return fmt.Sprintf("%s is on the path, and has no label for %s", name(), sidName(why.SID)), true
	}
	return "no Prefix-SID is advertised or mapped for it", why.Cause == rib.NodeWithoutSID
}

func sidName(sid spf.SID) string {
	if sid.Absolute {
		return fmt.Sprint("label ", sid.Value)
	}
	return fmt.Sprint("index ", sid.Value)
}

// unlabelledText says in a sentence why the route lacks labels, or is empty.
func (r Route) unlabelledText() string {
	hasLabels := func(hop NextHop) bool { return len(hop.Labels) > 0 }
	switch {
	case r.Unlabelled == "":
		return ""
	case slices.ContainsFunc(r.NextHops, hasLabels):
		return "no label on some next hops: " + r.Unlabelled
	}
	return "no label: " + r.Unlabelled
}

// noteCell is the route's note, and why it has no label if that is unusual.
func (r Route) noteCell() string {
	switch {
	case !r.oddlyUnlabelled:
		return r.Note
	case r.Note == "":
		return r.unlabelledText()
	}
	return r.Note + "; " + r.unlabelledText()
}

// explainUnlabelled returns what to write under a route that a command has named: why it has no label, even if that
// is as it should be. It is not for the routes within a prefix, which may be many.
func explainUnlabelled(named string) func(Route) string {
	prefix, _ := parsePrefixOrHost(named) // It has selected the routes.
	return func(r Route) string {
		if r.Unlabelled == "" || r.oddlyUnlabelled || r.Prefix.Bits() > prefix.Bits() {
			return ""
		}
		return "    " + r.unlabelledText() + "\n"
	}
}
