package metrics

import (
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// These families have a series for each source of routes.
var (
	panics = metric.Family{
		Name:   "segue_instance_panics_total",
		Help:   "Panics, after each of which the instance started again.",
		Labels: "protocol instance_name",
	}
	routes = metric.Family{
		Name:   "segue_routes",
		Help:   "Routes that are installed, to prefixes and to labels.",
		Labels: "protocol instance_name kind",
	}
	unresolvedRoutes = metric.Family{
		Name:   "segue_unresolved_routes",
		Help:   "Static routes that have no usable next hop.",
		Labels: "protocol instance_name",
	}
	protectablePrefixes = metric.Family{
		Name:   "segue_frr_prefixes",
		Help:   "Prefixes that are reached through other routers.",
		Labels: "protocol instance_name",
	}
	protectedPrefixes = metric.Family{
		Name:   "segue_frr_protected_prefixes",
		Help:   "Those that have a repair which the kernel can use: any, or one that covers the link, the node or the SRLGs.",
		Labels: "protocol instance_name cover",
	}
	unusablePrefixes = metric.Family{
		Name:   "segue_frr_unusable_prefixes",
		Help:   "Those whose repair is computed, but of no use in this kernel.",
		Labels: "protocol instance_name",
	}
)

// These families are of the router as a whole.
var (
	fibProblems = metric.Family{
		Name: "segue_fib_problems",
		Help: "Routes that the kernel does not have as they were computed.",
	}
	kernelLacks = metric.Family{
		Name:   "segue_kernel_lacks",
		Help:   "1 if the kernel is known to be without a feature of Segment Routing.",
		Labels: "feature",
	}
	deletedByOthers = metric.Family{
		Name: "segue_kernel_deleted_by_others_total",
		Help: "Routes, labels and next-hop objects of segue's that other programs have deleted.",
	}
	labelClashes = metric.Family{
		Name: "segue_kernel_label_clashes",
		Help: "Labels that segue wants, and other programs hold.",
	}
	inactiveSettings = metric.Family{
		Name: "segue_inactive_settings",
		Help: "Settings that are accepted but have no effect.",
	}
	daemonPanics = metric.Family{
		Name:   "segue_daemon_panics_total",
		Help:   "Panics outside the instances, by the part of the daemon that recovered.",
		Labels: "part",
	}
	bfdAuthFailures = metric.Family{
		Name:   "segue_bfd_authentication_failures_total",
		Help:   "BFD packets that were not authentic.",
		Labels: "interface neighbor reason",
	}
	switchOvers       = metric.Family{Name: "segue_switchovers_total", Help: "Failures that moved traffic to its repairs."}
	bfdSessions       = metric.Family{Name: "segue_bfd_sessions", Help: "BFD sessions.", Labels: "state"}
	commitID          = metric.Family{Name: "segue_commit_id", Help: "The number of the newest commit."}
	commitTimestamp   = metric.Family{Name: "segue_commit_timestamp_seconds", Help: "When the newest commit was made."}
	commitUnconfirmed = metric.Family{Name: "segue_commit_unconfirmed", Help: "1 while a commit waits to be confirmed."}
	spfDuration       = metric.Family{Name: "segue_spf_duration_seconds", Help: "Time spent computing routes and repairs."}
	fibDuration       = metric.Family{Name: "segue_fib_duration_seconds", Help: "Time spent writing them to the kernel."}
)

// addRouter adds the counters and gauges that no protocol reports for itself.
func addRouter(totals metric.Totals, state *router.State, census router.Census) {
	addPanics(totals, state)
	for owner, counts := range census.ByOwner {
		addRoutes(totals.Of(owner), counts)
	}
	for owner, count := range census.Unresolved {
		totals.Of(owner).Add(unresolvedRoutes, float64(count))
	}
	addBFD(totals, state.BFD)
	addSTAMP(totals, state.STAMP)
	addOAM(totals, &state.OAM)
	totals.Add(fibProblems, float64(census.Problems))
	totals.Add(kernelLacks, metric.OneIf(state.Kernel.Lacks.LabelTable), "mpls")
	totals.Add(kernelLacks, metric.OneIf(state.Kernel.Lacks.LabelPush), "label-push")
	totals.Add(kernelLacks, metric.OneIf(state.Kernel.Lacks.SRv6), "srv6")
	totals.Add(deletedByOthers, float64(state.Interference.Removals))
	totals.Add(labelClashes, float64(len(state.Interference.LabelClashes)))
	totals.Add(inactiveSettings, float64(len(state.InactiveNow())))
	totals.Add(switchOvers, float64(state.SwitchOvers))
}

func addPanics(totals metric.Totals, state *router.State) {
	for owner, count := range state.Panics {
		totals.Of(owner).Add(panics, float64(count))
	}
	for part, count := range state.DaemonPanics {
		totals.Add(daemonPanics, float64(count), part)
	}
}

// addRoutes adds the series of each kind of route that an owner has any of.
func addRoutes(totals metric.Instance, counts *router.RouteCounts) {
	if counts.Labels.Chosen > 0 {
		totals.Add(routes, float64(counts.Labels.Installed), "label")
	}
	if counts.Prefixes.Chosen > 0 {
		totals.Add(routes, float64(counts.Prefixes.Installed), "prefix")
	}
	if counts.Protectable == 0 {
		return
	}
	totals.Add(protectablePrefixes, float64(counts.Protectable))
	totals.Add(unusablePrefixes, float64(counts.Unusable))
	totals.Add(protectedPrefixes, float64(counts.Protected), "any")
	totals.Add(protectedPrefixes, float64(counts.Link), "link")
	totals.Add(protectedPrefixes, float64(counts.Node), "node")
	totals.Add(protectedPrefixes, float64(counts.SRLG), "srlg")
}

func addBFD(totals metric.Totals, sessions []bfd.Status) {
	up := 0
	for _, session := range sessions {
		if session.State == bfd.Up {
			up++
		}
		for kind, count := range session.Auth.Failures {
			if count > 0 || session.Authentication != nil {
				totals.Add(bfdAuthFailures, float64(count), session.Interface, session.Gateway.String(), bfd.AuthFailure(kind).String())
			}
		}
	}
	totals.Add(bfdSessions, float64(up), "up")
	totals.Add(bfdSessions, float64(len(sessions)-up), "down")
}

func addNewestCommit(totals metric.Totals, store *core.Store) {
	commit := store.Newest()
	totals.Add(commitID, float64(commit.ID))
	totals.Add(commitTimestamp, float64(commit.Time.Unix()))
	totals.Add(commitUnconfirmed, metric.OneIf(commit.RevertsTo != 0))
}
