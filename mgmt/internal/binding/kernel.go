// This file reads and writes /routing/kernel of module segue: how routes look to the host's other programs.

package binding

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
)

func (g *Global) readKernel(v tree.View) rib.Appearance {
	appearance := rib.Appearance{Protocol: readRouteProtocol(v.At("protocol")), ExposeCost: v.At("expose-cost").Bool()}

	// A protocol number is mostly set for the sake of FRR's zebra, which loses track of routes that name groups.
	appearance.NoGroups = appearance.Protocol != 0
	if groups := v.At("next-hop-groups"); groups.Exists() {
		appearance.NoGroups = !groups.Bool()
	}

	for _, family := range inet.Families {
		appearance.Sources[family] = g.readPreferredSource(v.At("preferred-source/" + family.String()))
	}
	return appearance
}

// readRouteProtocol returns zero if the leaf is not configured.
func readRouteProtocol(v tree.View) uint8 {
	number := linux.RouteProtocol(leaf.NumberOr[uint8](v, 0))
	if v.Exists() && !number.MayBeOurs() {
		v.Refuse(
			fmt.Sprintf("%d is protocol %s, used by %s: segue would delete the routes that have it", number, number, number.User()),
			fmt.Sprintf("use a number that no other program on the host does, such as %d", linux.SegueProtocol))
	}
	return uint8(number)
}

// readPreferredSource also has the leaf listed as inactive for as long as the default VRF lacks the address.
func (g *Global) readPreferredSource(v tree.View) netip.Addr {
	source := leaf.Address(v)
	if !source.IsValid() {
		return source
	}
	if !source.IsGlobalUnicast() || source.Is4In6() {
		v.Refuse(source.String()+" cannot be the source of packets that other routers forward",
			"use one of this router's own addresses, such as its loopback's")
	}

	path := v.Path()
	hasSource := func(link *iface.Interface) bool { return link.HasAddress(source) }
	find := func(interfaces iface.Table) []router.InactiveSetting {
		problem := "no interface has the address " + source.String()
		for i := range interfaces {
			switch link := &interfaces[i]; {
			case !hasSource(link):
			case link.IsIn(""):
				return nil
			default:
				problem = fmt.Sprintf("the address %s is in %s, and not in the default one", source, describeVRF(link.VRF))
			}
		}
		return []router.InactiveSetting{{Path: path, Reason: problem + ", so routes are installed without it"}}
	}
	g.CheckOnHost(router.InactiveCheck{Find: find, DependsOn: hasSource})
	return source
}

func writeKernel(w tree.Writer, state *router.State) {
	if !w.Wanted() {
		return
	}
	interference := state.Outline().Interference
	w.Set("deleted-by-others", yangtext.Number(interference.Removals))
	for _, clash := range interference.LabelClashes {
		w.Add("label-clash", yangtext.Number(uint32(clash.Label))).Set("protocol", yangtext.Number(clash.Protocol))
	}
}
