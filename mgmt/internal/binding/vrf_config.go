// This file reads the leaf vrf that module segue adds to a control-plane-protocol. It gives each VRF a configuration
// of its own, and finds the settings that have no effect because of where the host has its VRFs and interfaces.

package binding

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// readVRF returns the VRF of an entry of control-plane-protocol, which is empty for the default one.
func (g *Global) readVRF(entry tree.View) string {
	leaf := entry.At("vrf")
	name := leaf.Text()
	switch name {
	case "":
		return ""
	case iface.DefaultVRF:
		leaf.Refuse("an instance is in the default VRF unless it names another", "remove the leaf")
	case "all", ".", "..":
		leaf.Refuse(fmt.Sprintf("Linux cannot have a VRF called %q", name), "give the name of its device")
	}
	if entry.At("type").Text() == bfdIdentity {
		leaf.Refuse("this one entry serves the BFD sessions of every VRF", "remove the leaf")
	}
	g.placement.vrfLeaves[name] = append(g.placement.vrfLeaves[name], leaf.Path())
	return name
}

// RefuseSRInVRF refuses a leaf that turns Segment Routing on, if it is true and its instance is in a VRF.
func (g *Global) RefuseSRInVRF(enable tree.View) {
	if g.VRF != "" && enable.Bool() {
		const problem = "Segment Routing cannot run in VRF %s: a host has one set of labels and SIDs, which is the default VRF's"
		enable.Refuse(fmt.Sprintf(problem, g.VRF), "remove it, or take the instance out of the VRF")
	}
}

// splitByVRF moves each instance, static route and chain of policies that is in a VRF to a configuration for that VRF.
// Such a one has the router's other settings too, but for those of Segment Routing and LDP. All else must have been read.
func (g *Global) splitByVRF(config *router.Config) {
	if len(g.placement.vrfLeaves) == 0 {
		return
	}
	whole := *config
	config.Instances = nil
	config.Static = nil
	common := *config
	common.ConnectedSIDs = nil
	common.StaticLabels = nil
	common.SRv6 = false
	common.LDP = nil
	common.SRPolicies = nil
	common.Appearance.Sources = [2]netip.Addr{} // They are addresses of the default VRF.

	for _, name := range slices.Sorted(maps.Keys(g.placement.vrfLeaves)) {
		vrf := new(common)
		vrf.VRF = name
		vrf.Owners = g.ownersIn[name]
		config.VRFs = append(config.VRFs, vrf)
	}
	configOf := map[igp.Owner]*router.Config{}
	for name, owners := range g.ownersIn {
		for _, owner := range owners {
			configOf[owner] = config.OfVRF(name)
		}
	}
	for _, instance := range whole.Instances {
		vrf := configOf[instance.Owner()]
		vrf.Instances = append(vrf.Instances, instance)
	}
	for _, route := range whole.Static {
		vrf := configOf[*route.Owner]
		vrf.Static = append(vrf.Static, route)
	}
	if whole.Policies == nil {
		return
	}
	for _, vrf := range config.WithVRFs() {
		isElsewhere := func(chain *policy.Chain) bool { return configOf[chain.Owner] != vrf }
		vrf.Policies = new(*whole.Policies)
		vrf.Policies.Chains = slices.DeleteFunc(slices.Clone(whole.Policies.Chains), isElsewhere)
	}
}

// vrfRIBName returns the name of one of a VRF's RIBs.
func vrfRIBName(vrf string, family inet.Family) string { return vrf + "-" + family.String() }

// checkVRFRIBNames refuses an entry of /routing/ribs that has the name of a VRF's RIB.
func checkVRFRIBNames(ribs tree.View, config *router.Config) {
	for _, entry := range ribs.Each("rib") {
		if vrf, _, found := findVRFRIB(entry.At("name").Text(), config); found {
			entry.Refuse(fmt.Sprintf("that is the name of a RIB of VRF %s, which needs no configuration", vrf),
				"give the default VRF's RIB another name, or remove the entry")
		}
	}
}

// findVRFRIB is the inverse of vrfRIBName.
func findVRFRIB(name string, config *router.Config) (vrf string, family inet.Family, found bool) {
	for _, each := range config.VRFs {
		for _, family := range inet.Families {
			if vrfRIBName(each.VRF, family) == name {
				return each.VRF, family, true
			}
		}
	}
	return "", 0, false
}

// placement is where the configuration expects the host to have its VRFs and interfaces.
type placement struct {
	// vrfLeaves has the paths of the leaves that name each VRF.
	vrfLeaves map[string][]string
	// uses has the nodes that name each interface.
	uses map[string][]interfaceReference
}

// interfaceReference is a node that names an interface, in an instance of some VRF.
type interfaceReference struct{ path, vrf string }

func newPlacement() *placement {
	return &placement{vrfLeaves: map[string][]string{}, uses: map[string][]interfaceReference{}}
}

// expectInVRF records that a node has no effect unless an interface is in the VRF of the instance that is being read.
func (g *Global) expectInVRF(v tree.View, name string) {
	g.placement.uses[name] = append(g.placement.uses[name], interfaceReference{path: v.Path(), vrf: g.VRF})
}

// placeStaticRoutes does so for the next hops of a static-routes container. It also refuses those that a VRF cannot have.
func (g *Global) placeStaticRoutes(v tree.View) {
	for _, family := range inet.Families {
		for _, route := range v.Each(family.String() + "/route") {
			if special := route.At("next-hop/special-next-hop"); g.VRF != "" && special.Text() == rib.Receive.String() {
				special.Refuse("in a VRF, Linux would take such packets in and never answer them",
					"give the addresses to the interface "+g.VRF)
			}
			for _, hop := range append(route.Each("next-hop/next-hop-list/next-hop"), route.At("next-hop")) {
				if name := hop.At("outgoing-interface"); name.Exists() {
					g.expectInVRF(name, name.Text())
				}
			}
		}
	}
}

// dependsOn reports whether an interface may be, or keep another from being, the device of a configured VRF, or is in
// another VRF than is expected of it.
func (p *placement) dependsOn(link *iface.Interface) bool {
	isMisplaced := func(use interfaceReference) bool { return use.vrf != link.VRF }
	return link.IsVRF() || p.vrfLeaves[link.Name] != nil || slices.ContainsFunc(p.uses[link.Name], isMisplaced)
}

// findInactive passes over the interfaces of a VRF that cannot run at all.
func (p *placement) findInactive(interfaces iface.Table) (inactive []router.InactiveSetting) {
	var host iface.Inventory
	if len(p.vrfLeaves) > 0 {
		host = iface.NewInventory(interfaces)
	}
	unusable := map[string]bool{}
	for name, paths := range p.vrfLeaves {
		if device, problem := host.VRFDevice(name); device == nil {
			unusable[name] = true
			for _, path := range paths {
				inactive = append(inactive, router.InactiveSetting{Path: path, Reason: problem})
			}
		}
	}

	for i := range interfaces {
		link := &interfaces[i]
		for _, use := range p.uses[link.Name] {
			if use.vrf != link.VRF && !unusable[use.vrf] {
				inactive = append(inactive, router.InactiveSetting{Path: use.path, Reason: whyMisplaced(link, use.vrf)})
			}
		}
	}
	return inactive
}

// whyMisplaced explains that an interface is not in an instance's VRF.
func whyMisplaced(link *iface.Interface, wanted string) string {
	name := link.PrintableName()
	problem := fmt.Sprintf("%s is in %s, and the instance is in %s", name, describeVRF(link.VRF), describeVRF(wanted))
	switch {
	case link.IsVRF():
		return problem
	case link.Name == "lo":
		return fmt.Sprintf("%s, whose loopback is the interface %s", problem, wanted)
	case wanted == "":
		return fmt.Sprintf("%s: take it out with ip link set %s nomaster", problem, name)
	}
	return fmt.Sprintf("%s: move it with ip link set %s master %s", problem, name, wanted)
}

func describeVRF(name string) string {
	if name == "" {
		return "the default VRF"
	}
	return "VRF " + text.Printable(name)
}
