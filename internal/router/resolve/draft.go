package resolve

import (
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// draft is the memory in which one route, or one route's repairs, is put together. It is reused for the next, so
// that a route which has not changed costs no allocation. Package rib copies out what is to be kept.
type draft struct {
	route    rib.Route // Its NextHops also holds those of the repairs.
	hops     []int32
	labels   mpls.Stack
	repairs  []rib.Repair
	segments []rib.Segment
	// equalCost is what the equal-cost repairs choose from.
	equalCost equalCostHops
	// ipOnly is set if one of the repairs would not do for a packet that arrives labelled.
	ipOnly bool
}

// startRoute returns an empty route of the instance's. It is valid until the next route or repairs are started.
func (in *Instance) startRoute(destination rib.Destination) *rib.Route {
	d := &in.draft
	d.route = rib.Route{
		Destination: destination,
		Attributes:  rib.Attributes{Owner: &in.Labels.Owner, Preference: in.Preference},
		NextHops:    d.route.NextHops[:0],
	}
	d.labels = d.labels[:0]
	return &d.route
}

// startRepairs empties the draft for the repairs of another route.
func (d *draft) startRepairs() {
	d.route.NextHops = d.route.NextHops[:0]
	d.labels = d.labels[:0]
	d.repairs = d.repairs[:0]
	d.segments = d.segments[:0]
	d.equalCost.drafted = false
	d.ipOnly = false
}

// addNextHop adds one over an adjacency, unless the neighbour has no address of the family.
func (d *draft) addNextHop(hop *spf.Hop, family inet.Family, labels mpls.Stack) {
	if exit := hop.Exits[family]; exit != nil {
		d.route.NextHops = append(d.route.NextHops, rib.NextHop{Exit: exit, Neighbor: hop.Neighbor, Labels: labels})
	}
}

// addLabelledNextHop adds one with the label that the neighbour expects for a target's SID. It reports false, and
// adds nothing, if the neighbour cannot take that SID.
func (d *draft) addLabelledNextHop(hop *spf.Hop, to target) (ok bool) {
	start := len(d.labels)
	d.labels, ok = srmpls.AppendLabel(d.labels, to.path, to.sid, hop.Area, hop.Node)
	if ok {
		d.addNextHop(hop, to.family(), d.labels[start:])
	}
	return ok
}
