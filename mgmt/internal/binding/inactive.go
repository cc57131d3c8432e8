// This file records the settings that are accepted but have no effect, and writes them as
// /routing/inactive-settings of module segue. It has the rules that all protocols share.

package binding

import (
	"fmt"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Inactive records that a node has no effect, and why. It does nothing if the node is not configured.
func (g *Global) Inactive(v tree.View, reason string) {
	if v.Exists() {
		g.inactive = append(g.inactive, router.InactiveSetting{Path: v.Path(), Reason: reason})
	}
}

// InactiveBelow is Inactive for several nodes, given by their paths from v.
func (g *Global) InactiveBelow(v tree.View, reason string, paths ...string) {
	for _, path := range paths {
		for _, node := range v.Each(path) {
			g.Inactive(node, reason)
		}
	}
}

// InactiveUnless records that some nodes have no effect unless a boolean leaf is true. All paths start at v.
func (g *Global) InactiveUnless(v tree.View, enabled string, paths ...string) {
	if !v.At(enabled).Bool() {
		g.InactiveBelow(v, fmt.Sprintf("%s/%s is not true", v.Name(), enabled), paths...)
	}
}

// CheckOnHost adds a search for settings whose effect depends on the host's interfaces. The check outlives the
// reading of the configuration, so it must not use a view.
func (g *Global) CheckOnHost(check router.InactiveCheck) {
	g.inactiveChecks = append(g.inactiveChecks, check)
}

// FindInactiveInInstance applies the rules for the nodes that every protocol's container has.
func (g *Global) FindInactiveInInstance(v tree.View, owner igp.Owner) {
	if v.At("segment-routing/enabled").Bool() {
		g.srInstances = append(g.srInstances, owner)
	} else {
		g.InactiveBelow(v, srOff, "segment-routing/bindings", "protocol-srgb")
	}
	g.InactiveUnless(v.At("segue:mpls-micro-loop-avoidance"), "enable", "rib-update-delay")
	g.InactiveUnless(v.At("graceful-restart"), "enabled", "restart-interval")
	if !v.At("redistribute/source").Exists() {
		g.InactiveBelow(v, "the instance redistributes from no source, so there is nothing to summarise", "redistribute/summary")
	}
}

const srOff = "the instance's segment-routing/enabled is not true"

// InterfaceFeatures says what an instance has on at one of its interfaces.
type InterfaceFeatures struct {
	Passive, SRMPLS, FastReroute bool
}

// FindInactiveOnInterface applies the rules for the nodes that every protocol's interface has.
func (g *Global) FindInactiveOnInterface(v tree.View, has InterfaceFeatures) {
	const adjSIDs = "segment-routing/adjacency-sid"
	switch {
	case has.Passive:
		g.InactiveIfPassive(v, "bfd", "fast-reroute", "reverse-metric", adjSIDs)
		return
	case !has.SRMPLS:
		g.InactiveBelow(v, "SR-MPLS does not run on the interface", adjSIDs)
	case !has.FastReroute:
		g.findUnprotectedAdjSIDs(v.At(adjSIDs))
	}
	g.InactiveUnless(v.At("bfd"), "enabled",
		"local-multiplier", "min-interval", "desired-min-tx-interval", "required-min-rx-interval")
}

// InactiveIfPassive records that some nodes of a passive interface have no effect.
func (g *Global) InactiveIfPassive(v tree.View, paths ...string) {
	g.InactiveBelow(v, "the interface is passive or a loopback, so it has no neighbours", paths...)
}

// findUnprotectedAdjSIDs takes the adjacency-sid container of an interface that has no fast reroute.
func (g *Global) findUnprotectedAdjSIDs(v tree.View) {
	const reason = "the interface has no fast reroute to protect its Adj-SIDs: enable fast-reroute/lfa or its ti-lfa"
	for _, entry := range v.Each("adj-sids") {
		if protected := entry.At("protected"); protected.Bool() {
			g.Inactive(protected, reason)
		}
	}
	if protection := v.At("advertise-protection"); protection.Text() == "dual" {
		g.Inactive(protection, reason)
	}
}

func writeInactive(w tree.Writer, state *router.State) {
	if !w.Wanted() {
		return
	}
	for _, setting := range state.InactiveNow() {
		w.Add("setting", setting.Path).Set("reason", setting.Reason)
	}
}
