// This file has what the IGPs' models say of LDP: synchronisation (RFC 9129, RFC 9130), and remote LFA over it.

package binding

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// ldpUses is the IGPs' settings that need LDP, whose own configuration is read after theirs.
type ldpUses struct {
	syncs      []ldpSync
	remoteLFAs []ldpRemoteLFA
}

type ldpSync struct {
	leaf       tree.View
	vrf        string
	interfaces []string
	families   inet.FamilySet
}

type ldpRemoteLFA struct {
	leaf tree.View
	vrf  string
}

// ReadLDPSync reads the leaf that makes some interfaces wait for LDP, given the families that they route.
func (g *Global) ReadLDPSync(v tree.View, families inet.FamilySet, interfaces ...string) bool {
	if v.Bool() {
		g.ldpUses.syncs = append(g.ldpUses.syncs, ldpSync{leaf: v, vrf: g.VRF, interfaces: interfaces, families: families})
	}
	return v.Bool()
}

// checkLDPUses needs the instances to have been read. config is nil without LDP.
func (g *Global) checkLDPUses(config *ldpdata.Config) {
	for _, use := range g.ldpUses.remoteLFAs {
		const otherwise = "set remote-lfa/use-segment-routing-path to true"
		switch {
		case use.vrf != "":
			use.leaf.Refuse("remote LFA needs a tunnel, and LDP runs only in the default VRF", otherwise)
		case config == nil:
			use.leaf.Refuse("remote LFA needs a tunnel, and LDP is not configured", "configure ldp, or "+otherwise)
		}
	}

	for _, use := range g.ldpUses.syncs {
		switch {
		case use.vrf != "":
			g.Inactive(use.leaf, "LDP runs only in the default VRF")
		case config == nil:
			g.Inactive(use.leaf, "LDP is not configured, so there is nothing to wait for")
		case !slices.ContainsFunc(config.Interfaces, use.waitsOn):
			g.Inactive(use.leaf, "LDP is not configured on any interface that this is for, in a family that is routed there")
		}
	}
}

// waitsOn reports whether the setting has its effect on one of LDP's interfaces.
func (s ldpSync) waitsOn(i ldpdata.Interface) bool {
	inCommon := func(family inet.Family) bool { return s.families[family] && i.Families[family].Enabled }
	return slices.Contains(s.interfaces, i.Name) && slices.ContainsFunc(inet.Families[:], inCommon)
}

// WriteLDPSync writes the state of an interface's synchronisation, if it has any.
func WriteLDPSync(w tree.Writer, sync igp.Sync) {
	if sync.State == igp.NotSyncing {
		return
	}
	w = w.At("ldp-synchronization")
	w.Set("state", sync.State.String())
	for _, address := range sync.Awaited {
		w.Set("awaited-neighbor", address.String())
	}
}
