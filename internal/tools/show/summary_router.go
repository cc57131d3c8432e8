package show

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
)

func init() {
	addToSummary(summaryOfRouter, summarizeRouter)
	addToSummary(summaryOfForwarding, summarizeRoutes)
}

// summarizeRouter sums up the daemon itself, and its VRFs.
func summarizeRouter(s *Summary, state *router.State) {
	s.say("router", fmt.Sprintf("up %s, %s data plane", roughly(state.Now.Sub(state.Started)), state.Forwarder.Name))
	for _, owner := range slices.SortedFunc(maps.Keys(state.Panics), igp.Owner.Compare) {
		s.warn(sourceOf(owner).subject(), describePanics(state.Panics[owner]), "")
	}
	if state.VRF != "" {
		return
	}

	parts := state.Outline().DaemonPanics
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		s.warn(part, describePanics(parts[part]), "")
	}
	if inactive := len(state.InactiveNow()); inactive > 0 {
		s.warn("configuration", "no effect: "+counted(inactive, "setting"), "show inactive")
	}

	running := 0
	for _, vrf := range state.VRFs {
		if vrf.Problem == "" {
			running++
		} else {
			s.fault("vrf "+vrf.Name, "nothing runs in it, because "+vrf.Problem, "show vrfs")
		}
	}
	if len(state.VRFs) > 0 {
		s.say("vrfs", fmt.Sprintf("%d of %d running", running, len(state.VRFs)))
	}
}

func describePanics(count uint64) string {
	return fmt.Sprintf("started again after %s: the log has what to report", counted(int(count), "internal error"))
}

// summarizeRoutes sums up the routes, the labels and the repairs, and what the kernel has made of them.
func summarizeRoutes(s *Summary, state *router.State) {
	census := state.Census()
	var total router.RouteCounts
	byProtocol := map[igp.Protocol]int{}
	for owner, counts := range census.ByOwner {
		if counts.Prefixes.Chosen > 0 {
			byProtocol[owner.Protocol] += counts.Prefixes.Chosen
		}
		total.Prefixes.Chosen += counts.Prefixes.Chosen
		total.Labels.Chosen += counts.Labels.Chosen
		total.Labels.Installed += counts.Labels.Installed
		total.Protectable += counts.Protectable
		total.Wanted += counts.Wanted
		total.Protected += counts.Protected
		total.Unusable += counts.Unusable
	}

	routes := []string{fmt.Sprint(total.Prefixes.Chosen, " in all")}
	for _, protocol := range slices.Sorted(maps.Keys(byProtocol)) {
		routes = append(routes, fmt.Sprint(byProtocol[protocol], " ", protocol))
	}
	s.say("routes", strings.Join(routes, ", "))
	if total.Labels.Chosen > 0 {
		s.say("labels", fmt.Sprintf("%d of %d installed", total.Labels.Installed, total.Labels.Chosen))
	}
	if total.Wanted > 0 {
		s.say("repairs", fmt.Sprintf("%d of %d prefixes protected", total.Protected, total.Protectable))
	}
	if total.Unusable > 0 {
		s.fault("repairs", fmt.Sprintf("the kernel cannot use those of %s", counted(total.Unusable, "prefix")), "show frr")
	}

	unresolved := 0
	for _, count := range census.Unresolved {
		unresolved += count
	}
	if unresolved > 0 {
		s.fault("static routes", "no usable next hop: "+counted(unresolved, "route"), "show route")
	}
	summarizeKernel(s, state, census.Problems, total.Labels.Chosen > 0)
}

// summarizeKernel adds what is wrong between the RIB and the kernel. It is given the number of routes that differ.
func summarizeKernel(s *Summary, state *router.State, differing int, hasLabels bool) {
	outline := state.Outline()
	var lacking []string
	switch lacks := outline.Kernel.Lacks; {
	case lacks.LabelTable && hasLabels:
		lacking = append(lacking, "it has no MPLS, so labelled traffic is dropped")
	case lacks.LabelPush && hasLabels:
		lacking = append(lacking, "it cannot push labels")
	}
	if outline.Kernel.Lacks.SRv6 && len(state.LocalSIDs()) > 0 {
		lacking = append(lacking, "it has no SRv6, so traffic to our SIDs is dropped")
	}
	notInstalled := "not installed as computed: " + counted(differing, "route")
	switch {
	case len(lacking) > 0:
		s.fault("kernel", strings.Join(append(lacking, notInstalled), "; "), "doctor")
	case differing > 0:
		s.fault("kernel", notInstalled, "show route")
	}
	if clashes := len(outline.Interference.LabelClashes); clashes > 0 {
		s.fault("kernel", fmt.Sprintf("other programs hold %s of ours", counted(clashes, "label")), "show kernel")
	}
	if removals := int(outline.Interference.Removals); removals > 0 {
		s.warn("kernel", fmt.Sprintf("other programs have deleted %s of ours", counted(removals, "route")), "show kernel")
	}
}

// subject names an instance in the summary.
func (s Source) subject() string { return strings.TrimSpace(s.Protocol + " " + s.Instance) }

// counted writes a number of things, as in "1 prefix" and "2 prefixes".
func counted(count int, noun string) string {
	switch {
	case count == 1:
	case strings.HasSuffix(noun, "x"):
		noun += "es"
	default:
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}

// roughly writes a length of time to the second, or if it is long, in days and hours.
func roughly(d time.Duration) string {
	const day = 24 * time.Hour
	if d < day {
		return d.Truncate(time.Second).String()
	}
	return fmt.Sprintf("%dd%dh", d/day, d%day/time.Hour)
}
