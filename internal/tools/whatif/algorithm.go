package whatif

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// With Options.Algorithm, every report is about the traffic of one Flexible Algorithm (RFC 9350). Each router computes
// that algorithm's slice beside its plain paths. Packets enter the slice at their first router, as they would by a static
// route, and no plain route is left for them to fall back on.

// lastResort is the TE metric and the delay of a drained router's links (RFC 9350 15.3). It is also the most that a
// scenario can give them.
const lastResort = iface.MaxDelay

func (o Options) inSlice() bool { return o.Algorithm.IsFlexible() }

// takesPart reports whether the router advertises an algorithm in any area.
func (r *Router) takesPart(algorithm spf.Algorithm) bool {
	return slices.ContainsFunc(r.memberships, func(m *membership) bool { return m.TakesPart(algorithm) })
}

// checkAlgorithm returns an error if there is nothing to predict in the algorithm that was asked for.
func (n *Network) checkAlgorithm() error {
	if n.Algorithm == spf.ShortestPath {
		return nil
	}
	if !n.inSlice() {
		return errors.New("--algorithm takes a Flexible Algorithm, from 128 to 255, or 0 for plain shortest paths")
	}

	var inUse []string
	for _, algorithm := range n.Algorithms() {
		if algorithm == n.Algorithm {
			return nil
		}
		inUse = append(inUse, fmt.Sprint(uint8(algorithm)))
	}
	problem := fmt.Sprintf("no router takes part in algorithm %d in %s", n.Algorithm, n.domain.Protocol)
	if len(inUse) > 0 {
		return fmt.Errorf("%s: use %s", problem, strings.Join(inUse, " or "))
	}
	return fmt.Errorf("%s, or in any other: on a router that should, segue show flex-algo says why", problem)
}

// algorithmsOf returns those that a router is to compute besides its plain paths.
func (n *Network) algorithmsOf(r *Router) []spf.Algorithm {
	if n.inSlice() && r.takesPart(n.Algorithm) {
		return []spf.Algorithm{n.Algorithm}
	}
	return nil
}

// pathsIn returns the part of a router's computation that the reports are about. For a router that takes no part in the
// algorithm it is empty.
func (n *Network) pathsIn(computed *spf.Network) *spf.Network {
	if !n.inSlice() {
		return computed
	}
	if slice := computed.Slice(n.Algorithm); slice != nil {
		return slice
	}
	return &spf.Network{Algorithm: n.Algorithm}
}

// addRoute adds one of a router's routes to its table, given its paths from pathsIn. In a slice it leaves out the plain IP
// routes, and gives each prefix one that does as its label does. Other algorithms' labels stay, for the repairs of Adj-SIDs.
func (t *table) addRoute(route *rib.Route, paths *spf.Network) {
	inSlice := paths.Algorithm.IsFlexible()
	if inSlice && !route.IsLabel() && route.SID == nil && !leadsToLocator(paths.Route(route.Prefix)) {
		return
	}
	t.routes[route.Destination] = route

	if inSlice && route.FEC.IsValid() && route.Area.Algorithm == paths.Algorithm && !route.Local {
		entry := *route
		entry.Destination = rib.Destination{Prefix: route.FEC}
		entry.FEC = netip.Prefix{}
		t.routes[entry.Destination] = &entry
	}
}

func leadsToLocator(path *spf.Route) bool {
	return path != nil && path.Reachable() && isLocator(*path.Best.Prefix)
}

// sliceAddresses returns those of a router's addresses that the algorithm leads to: the ones with a Prefix-SID of it, and
// then the End SIDs of its locators.
func (n *Network) sliceAddresses(r *Router) (addresses []netip.Addr) {
	if !r.takesPart(n.Algorithm) {
		return nil
	}
	var connected []spf.Prefix
	for _, m := range r.memberships {
		connected = append(connected, m.connected...)
	}

	isOfAlgorithm := func(sid spf.PrefixSID) bool { return sid.Algorithm == n.Algorithm }
	for _, address := range r.ownAddresses {
		hasSID := func(p spf.Prefix) bool {
			return p.Prefix.Addr() == address && slices.ContainsFunc(p.SIDs, isOfAlgorithm)
		}
		if slices.ContainsFunc(connected, hasSID) {
			addresses = append(addresses, address)
		}
	}
	for _, p := range connected {
		if !p.Discard || !isLocator(p) || p.Origin.Locator.Algorithm != n.Algorithm {
			continue
		}
		for _, sid := range p.Origin.Locator.SIDs {
			if sid.Behavior.Function() == endpoint.End {
				addresses = appendUnique(addresses, sid.Address)
			}
		}
	}
	return addresses
}

// destinationAddresses returns the addresses that may stand for a router, the best first.
func (n *Network) destinationAddresses(r *Router) []netip.Addr {
	if n.inSlice() {
		return n.sliceAddresses(r)
	}
	return r.ownAddresses
}

// whyNoDestination says why no address stands for a router.
func (n *Network) whyNoDestination(r *Router) string {
	switch {
	case !n.inSlice():
		return fmt.Sprintf("advertises no %s address of its own: give an address, or another --family", n.family)
	case !r.takesPart(n.Algorithm):
		return fmt.Sprintf("takes no part in algorithm %d", n.Algorithm)
	}
	return fmt.Sprintf("has no %s of algorithm %d", sidsOf(n.family), n.Algorithm)
}

func sidsOf(family inet.Family) string {
	if family == inet.IPv6 {
		return "ipv6 Prefix-SID or locator"
	}
	return "ipv4 Prefix-SID"
}

// noteNonDestinations lists the routers that no address stands for.
func (n *Network) noteNonDestinations() {
	if !n.inSlice() {
		note := "These advertise no " + n.family.String() + " address of their own, and so are no destinations: %s."
		n.noteRouters(note, func(r *Router) bool { return !r.Address.IsValid() })
		return
	}
	n.noteRouters("These take no part in it: %s.", func(r *Router) bool { return !r.takesPart(n.Algorithm) })
	note := "These have no " + sidsOf(n.family) + " of it, and so are no destinations: %s."
	n.noteRouters(note, func(r *Router) bool { return r.takesPart(n.Algorithm) && !r.Address.IsValid() })
}

// findDefinitions gives each membership the definition that wins where it is. The routers that reach each other within
// an area agree on that, so one computation serves them all.
func (n *Network) findDefinitions() {
	if !n.inSlice() {
		return
	}
	w := &worker{}
	now := n.predict(w, Scenario{})
	var metrics []string
	for _, r := range n.Routers {
		for _, m := range r.memberships {
			if m.definition != nil || !m.TakesPart(n.Algorithm) {
				continue
			}
			computed := w.computeOnDemand(now, r).Network
			if definition := n.pathsIn(computed).Area(m.area.ID).Definition(); definition != nil {
				n.spreadDefinition(new(*definition), m, computed.Area(m.area.ID))
				metrics = appendUnique(metrics, definition.Metric.String())
			}
		}
	}

	if len(metrics) == 0 {
		n.note("This is algorithm %d, which has no definition that segue can follow.", n.Algorithm)
	} else {
		n.note("This is algorithm %d, whose metric is %s.", n.Algorithm, strings.Join(metrics, " or "))
	}
}

// spreadDefinition gives a definition to all that one router reaches in an area.
func (n *Network) spreadDefinition(definition *spf.Definition, from *membership, graph *spf.Area) {
	for _, r := range n.Routers {
		if m := r.membershipIn(from.area); m != nil && graph.Reaches(r.key) {
			m.definition = definition
		}
	}
}

// hasOwnMetric reports whether the algorithm adds up the end's TE metric or delay, and not its IGP metric.
func (e *End) hasOwnMetric() bool {
	definition := e.advertised[0].definition
	return definition != nil && definition.Metric != spf.IGPMetric
}

// cost returns what the end costs in the algorithm, given its IGP metric and its attributes.
func (e *End) cost(metric uint32, attributes *spf.TEAttributes) uint32 {
	if definition := e.advertised[0].definition; definition != nil {
		metric, _ = definition.Cost(metric, attributes)
	}
	return metric
}

// Cost is Metric in the algorithm that the network was loaded for. It is spf.Unreachable if that may not use the end.
func (e *End) Cost() uint32 { return e.cost(e.Metric(), e.advertised[0].link().Flex()) }

// amendedAttributes returns a link's attributes, which may be nil, as replay.Amendment.FlexMetrics leaves them.
func amendedAttributes(attributes *spf.TEAttributes, flexMetrics map[int]uint32, link int) *spf.TEAttributes {
	metric, amended := flexMetrics[link]
	if !amended || attributes == nil {
		return attributes
	}
	attributes = new(*attributes)
	attributes.TEMetric = metric
	attributes.MinDelay = metric
	return attributes
}

// algorithmOfSID returns that of the router's locator that holds an SRv6 SID.
func (m *membership) algorithmOfSID(address netip.Addr) spf.Algorithm {
	for _, p := range m.connected {
		if isLocator(p) && p.Prefix.Contains(address) {
			return p.Origin.Locator.Algorithm
		}
	}
	return spf.ShortestPath
}
