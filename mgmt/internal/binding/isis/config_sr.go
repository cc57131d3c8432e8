// This file reads an interface's segment-routing/adjacency-sid of ietf-isis-sr-mpls (RFC 9902), and the
// instance's srv6-cfg and micro-loop-avoidance of ietf-isis-srv6, an Internet-Draft.

package isis

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
)

func (r instanceReader) readAdjSIDs(v tree.View, c *isisdata.InterfaceConfig) {
	readNeighbor := func(entry tree.View) *spf.Key {
		return readAdjSIDNeighbor(entry.At("neighbor-system-id"), c.PointToPoint)
	}
	c.AdjSIDs = r.global.SRMPLS.ReadAdjSIDs(v.At("segment-routing/adjacency-sid"), r.config.SR, readNeighbor)
}

// readAdjSIDNeighbor returns the neighbour that an Adj-SID on a LAN is for, and nil on any other interface. Its
// refusals stand for the when statement of the leaf, which is mandatory where that holds.
func readAdjSIDNeighbor(v tree.View, pointToPoint bool) *spf.Key {
	switch {
	case pointToPoint && v.Exists():
		v.Refuse("neighbor-system-id applies only to a broadcast interface", "remove it")
	case !pointToPoint && !v.Exists():
		v.Refuse("an Adj-SID on a broadcast interface must name its neighbour",
			"add neighbor-system-id, or set interface-type to point-to-point")
	case v.Exists():
		id, _ := packet.ParseSystemID(v.Text()) // The schema has checked it.
		return new(isisdata.RouterKey(id))
	}
	return nil
}

// readSRv6 sets config.SRv6 if the instance has SRv6 on.
func (r instanceReader) readSRv6() {
	v := r.instance.At("srv6-cfg")
	names := readLocatorNames(v, r.global.SRv6.LocatorNames)
	enable := v.At("enable")
	if !enable.Bool() {
		return
	}

	r.global.RefuseSRInVRF(enable)
	if !r.global.SRv6.Enabled {
		enable.Refuse("SRv6 is not enabled on the router", "set /routing/segment-routing/srv6/enable to true")
	}
	r.config.SRv6 = &srv6.Config{
		Locators:   r.global.SRv6.ClaimLocators(v, r.config.Name, names),
		Hold:       r.global.SRv6.Hold,
		Persistent: v.At("persistent-end-x-sid").Bool(),
		TILFA:      r.instance.At("fast-reroute/srv6-ti-lfa/enable").Bool(),
	}
	if !r.config.Families[inet.IPv6] {
		enable.Refuse("SRv6 needs IPv6, which the instance does not route", "enable that address family")
	}
}

// readFlexAlgos needs to know whether SR-MPLS and SRv6 are on.
func (r instanceReader) readFlexAlgos() {
	r.config.FlexAlgos = r.global.ReadFlexAlgos(r.instance.At("isis-flex-algo"), r.config.SR != nil, r.config.SRv6 != nil)
	if r.config.SRv6 == nil {
		return
	}
	for _, locator := range r.config.SRv6.Locators {
		if locator.Algorithm.IsFlexible() && !r.config.FlexAlgos.Has(locator.Algorithm) {
			r.instance.At("srv6-cfg").Refuse(
				fmt.Sprintf("locator %q is for algorithm %d, in which the instance takes no part", locator.Name, locator.Algorithm),
				fmt.Sprintf("add flex-algo %d", locator.Algorithm))
		}
	}
}

// readLocatorNames returns the locators that an instance chooses, out of all. The default locator is the only
// one, or else the one that is called "default".
func readLocatorNames(v tree.View, all []string) (names []string) {
	for _, name := range v.Each("locator-name") {
		names = append(names, name.Text())
	}
	useDefault := v.At("default-locator")
	if !useDefault.Bool() {
		return names
	}

	switch {
	case len(names) > 0:
		// This stands for the leaf-list's when statement.
		v.At("locator-name").Refuse("locator-name applies only without default-locator", "remove one of them")
	case len(all) == 1:
		return all
	case slices.Contains(all, "default"):
		return []string{"default"}
	default:
		useDefault.Refuse(fmt.Sprintf("there are %d locators, and none is called default", len(all)),
			"call one that, or use locator-name")
	}
	return names
}

// readAvoidance reads for how long an instance steers traffic around micro-loops, with labels and with SRv6.
func readAvoidance(instance tree.View) resolve.Avoidance {
	avoidance := resolve.Avoidance{MPLS: binding.ReadMPLSAvoidance(instance)}
	if v := instance.At("micro-loop-avoidance"); v.At("srv6-enable").Bool() {
		avoidance.SRv6 = leaf.Milliseconds(v.At("srv6-rib-update-delay"), 0)
	}
	return avoidance
}
