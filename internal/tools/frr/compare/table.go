package compare

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// table is the routes and labels of one of the two routers.
type table map[rib.Destination]*route

type route struct {
	protocol string // by segue's name; empty for a label
	metric   uint32
	hops     []hop
	// A route that has no hops discards, and such a label ends here.
	// hasOwnMetric is set if the two routers mean different things by its metric.
	hasOwnMetric bool
}

type hop struct {
	gateway netip.Addr
	device  string
	labels  mpls.Stack
}

func (h hop) String() (description string) {
	if h.gateway.IsValid() {
		description = " via " + h.gateway.String()
	}
	if h.device != "" {
		description += " on " + h.device
	}
	if len(h.labels) > 0 {
		description += " label " + h.labels.String()
	}
	return description
}

// describe returns what matters of a route, so that two are the same if their descriptions are.
func (r *route) describe(withMetric bool) string {
	if r == nil {
		return "none"
	}
	var hops []string
	for _, h := range r.hops {
		hops = append(hops, h.String())
	}
	slices.Sort(hops)
	way := strings.Join(slices.Compact(hops), ",")
	switch {
	case r.protocol == "" && way == "":
		return "pop"
	case way == "":
		return r.protocol + " discard"
	case r.protocol != "" && withMetric:
		return fmt.Sprint(r.protocol, " metric ", r.metric, way)
	}
	return strings.TrimSpace(r.protocol + way)
}

// frrProtocols has segue's name for each protocol that moves to it.
var frrProtocols = map[string]string{"isis": "isis", "ospf": "ospfv2", "ospf6": "ospfv3", "static": "static"}

// frrRoute is an entry of "show ip route json".
type frrRoute struct {
	Protocol string
	Selected bool
	Metric   uint32
	Nexthops []struct {
		IP                             netip.Addr
		InterfaceName                  string
		Active, Recursive, Unreachable bool
		Labels                         mpls.Stack
	}
}

// frrLabel is an entry of "show mpls table json".
type frrLabel struct {
	InLabel  mpls.Label
	Nexthops []struct {
		Type     string
		OutLabel mpls.Label
		Nexthop  netip.Addr
	}
}

func withoutImplicitNull(labels ...mpls.Label) mpls.Stack {
	const implicitNull = 3
	return slices.DeleteFunc(labels, func(l mpls.Label) bool { return l == implicitNull })
}

func showJSON[T any](s *simulation, what string) (result T) {
	output := s.show(what + " json")
	if strings.TrimSpace(output) == "" {
		return result
	}
	if err := json.Unmarshal([]byte(output), &result); err != nil {
		s.err = fmt.Errorf("FRR's answer to show %s json cannot be read: %w", what, err)
	}
	return result
}

// frrTable returns the routes that FRR has chosen. Where that is not one of an IGP or a static one, the entry is nil.
func (s *simulation) frrTable() table {
	t := table{}
	for _, family := range []string{"ip", "ipv6"} {
		for prefix, candidates := range showJSON[map[string][]frrRoute](s, family+" route") {
			destination, err := netip.ParsePrefix(prefix)
			at := slices.IndexFunc(candidates, func(r frrRoute) bool { return r.Selected })
			if err == nil && at >= 0 {
				t[rib.Destination{Prefix: destination}] = candidates[at].route()
			}
		}
	}
	return t
}

func (r frrRoute) route() *route {
	if frrProtocols[r.Protocol] == "" {
		return nil
	}
	chosen := &route{protocol: frrProtocols[r.Protocol], metric: r.Metric}
	for _, next := range r.Nexthops {
		if next.Active && !next.Recursive && !next.Unreachable {
			chosen.hops = append(chosen.hops, hop{next.IP, next.InterfaceName, withoutImplicitNull(next.Labels...)})
		}
	}
	return chosen
}

// addFRRLabels adds the labels of the Prefix-SIDs of algorithm 0, and returns how many others there are.
func (s *simulation) addFRRLabels(t table) (others int) {
	for _, entry := range showJSON[map[string]frrLabel](s, "mpls table") {
		if !s.isPrefixSID(entry.InLabel) {
			others++
			continue
		}
		label := new(route)
		for _, next := range entry.Nexthops {
			if next.Nexthop.IsValid() && !next.Nexthop.IsUnspecified() && strings.HasPrefix(next.Type, "SR") {
				label.hops = append(label.hops, hop{gateway: next.Nexthop, labels: withoutImplicitNull(next.OutLabel)})
			}
		}
		t[rib.Destination{Label: entry.InLabel}] = label
	}
	return others
}

func (s *simulation) isPrefixSID(label mpls.Label) bool {
	return slices.ContainsFunc(s.srgbs, func(srgb mpls.Block) bool {
		return srgb[0].First <= label && label <= srgb[0].Last && !s.otherIndexes[uint32(label-srgb[0].First)]
	})
}

var segueProtocols = map[igp.Protocol]string{
	isisdata.Protocol: "isis", ospfdata.ProtocolV2: "ospfv2", ospfdata.ProtocolV3: "ospfv3", igp.Static: "static",
}

// segueTable returns the routes that segue has chosen, and the labels of the Prefix-SIDs of algorithm 0.
func (s *simulation) segueTable() table {
	t := table{}
	for _, entry := range s.router.State().RIB.Routes {
		protocol := segueProtocols[entry.Owner.Protocol]
		isOtherLabel := entry.IsLabel() && (!entry.FEC.IsValid() || entry.Area.Algorithm != 0)
		if !entry.Active || protocol == "" || entry.SID != nil || isOtherLabel {
			continue
		}
		// For an external route of type 2, zebra has the advertised metric, and segue the distance.
		r := &route{metric: entry.Metric, hasOwnMetric: entry.External && entry.Owner.Protocol != isisdata.Protocol}
		if !entry.IsLabel() {
			r.protocol = protocol
		}
		for _, next := range entry.NextHops {
			h := hop{gateway: next.Gateway, labels: next.Labels}
			if !entry.IsLabel() {
				h.device = next.Interface
			}
			r.hops = append(r.hops, h)
		}
		t[entry.Destination] = r
	}
	return t
}
