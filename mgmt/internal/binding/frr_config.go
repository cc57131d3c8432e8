// This file reads fast-reroute/lfa of a protocol's interface (RFC 9129, RFC 9130, with TI-LFA from RFC 9902 and
// RFC 9903), and the micro-loop avoidance that module segue adds to an instance.

package binding

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
)

// ReadProtection reads an interface's lfa container. A leaf that is configured in override, such as the
// container of one level, takes the place of that in lfa. A protocol that has no such container passes lfa
// twice.
func (g *Global) ReadProtection(lfa, override tree.View) spf.Protection {
	setting := func(path string) tree.View { return override.At(path).Or(lfa.At(path)) }
	remoteLFA := setting("remote-lfa/enabled")
	overLDP := remoteLFA.Bool() && !lfa.At("remote-lfa/use-segment-routing-path").Bool()
	isSame := func(use ldpRemoteLFA) bool { return use.leaf.Path() == remoteLFA.Path() } // Two levels may share it.
	if overLDP && !slices.ContainsFunc(g.ldpUses.remoteLFAs, isSame) {
		g.ldpUses.remoteLFAs = append(g.ldpUses.remoteLFAs, ldpRemoteLFA{leaf: remoteLFA, vrf: g.VRF})
	}
	return spf.Protection{
		LFA:              setting("enabled").Bool(),
		RemoteLFA:        remoteLFA.Bool() && !overLDP,
		RemoteLFAOverLDP: overLDP,
		TILFA:            setting("ti-lfa/enabled").Bool(),
		NotCandidate:     !setting("candidate-enabled").Bool(),
		TieBreakers:      readTieBreakers(lfa.At("ti-lfa/selection-tie-breakers")),
	}
}

// readTieBreakers returns what a TI-LFA repair should cover beyond the link, the most wanted first. That is the
// one whose priority is the lower number, or the node if they are equal.
func readTieBreakers(v tree.View) []spf.Cover {
	node := v.At("node-protection")
	srlg := v.At("srlg-disjoint")

	var covers []spf.Cover
	if node.Exists() {
		covers = append(covers, spf.CoverNode)
	}
	if srlg.Exists() {
		covers = append(covers, spf.CoverSRLG)
	}
	if srlg.At("priority").Uint() < node.At("priority").Uint() {
		slices.Reverse(covers)
	}
	return covers
}

// ReadMPLSAvoidance returns for how long an instance steers labelled traffic around micro-loops, or zero if it
// does not.
func ReadMPLSAvoidance(instance tree.View) time.Duration {
	v := instance.At("segue:mpls-micro-loop-avoidance")
	if !v.At("enable").Bool() {
		return 0
	}
	return leaf.Milliseconds(v.At("rib-update-delay"), 0)
}
