package srpolicy

import (
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/cspf"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// objectiveKey is the same for objectives that have the same paths.
type objectiveKey string

// objectiveKeys returns one for each of a policy's candidate paths. That of an explicit path is empty.
func objectiveKeys(p *srpolicydata.Policy) []objectiveKey {
	keys := make([]objectiveKey, len(p.Candidates))
	for i, candidate := range p.Candidates {
		if o := candidate.Objective; o != nil {
			keys[i] = objectiveKey(fmt.Sprint(o.Plane, o.Algorithm, o.Minimize, o.Links, o.Excluded, o.Bounds))
		}
	}
	return keys
}

// request is a path to compute.
type request struct {
	objective objectiveKey
	endpoint  netip.Addr
}

// solution is the answer to a request. It holds until a database is reshaped.
type solution struct {
	cspf.Path
	database *database
	area     *spf.Area
	// problem says why there are no segments, if there are none.
	problem string
}

// batch is the requests that one search serves.
type batch struct {
	objective *srpolicydata.Objective
	requests  []request
	endpoints []spf.NodeID
}

type batchKey struct {
	objective objectiveKey
	graphKey
}

type graphKey struct {
	area   *spf.Area
	plane  srpolicydata.Plane
	family inet.Family
}

// familyOf returns that of the SIDs with which a path to an endpoint is written.
func familyOf(plane srpolicydata.Plane, endpoint netip.Addr) inet.Family {
	if plane == srpolicydata.SRv6 {
		return inet.IPv6
	}
	return inet.FamilyOf(endpoint)
}

func (h *Headend) forgetUnwantedSolutions() {
	wanted := map[request]bool{}
	for _, p := range h.policies {
		for _, objective := range p.objectives {
			wanted[request{objective, p.Endpoint}] = true
		}
	}
	maps.DeleteFunc(h.solutions, func(r request, _ solution) bool { return !wanted[r] })
}

// solve computes those of some policies' dynamic paths that are not known. A path lies in the most preferred instance
// that has one, and there in the area that has the cheapest.
func (h *Headend) solve(policies []*policy) {
	unsolved := map[request]*srpolicydata.Objective{}
	for _, p := range policies {
		for i, candidate := range p.Candidates {
			r := request{p.objectives[i], p.Endpoint}
			_, known := h.solutions[r]
			if o := candidate.Objective; o != nil && !known && !p.Disabled && !candidate.Disabled && !o.Algorithm.IsFlexible() {
				unsolved[r] = o
				h.solutions[r] = solution{problem: withoutPlane(o.Plane)}
			}
		}
	}
	for _, d := range h.databases {
		if d.Network.Algorithm == spf.ShortestPath {
			h.solveIn(d, unsolved)
			maps.DeleteFunc(unsolved, func(r request, _ *srpolicydata.Objective) bool { return h.solutions[r].problem == "" })
		}
	}
}

func (h *Headend) solveIn(d *database, unsolved map[request]*srpolicydata.Objective) {
	batches := map[batchKey]*batch{}
	for r, objective := range unsolved {
		if !d.has(objective.Plane) {
			continue
		}
		family := familyOf(objective.Plane, r.endpoint)
		places, problem := d.placesOfEndpoint(r.endpoint, family)
		if problem != "" && h.solutions[r].database == nil {
			h.solutions[r] = solution{problem: problem}
		}
		for _, p := range places {
			key := batchKey{r.objective, graphKey{p.area, objective.Plane, family}}
			if batches[key] == nil {
				batches[key] = &batch{objective: objective}
			}
			batches[key].requests = append(batches[key].requests, r)
			batches[key].endpoints = append(batches[key].endpoints, p.node)
		}
	}

	for key, b := range batches {
		for i, path := range d.graph(key.graphKey).Solve(b.objective, b.endpoints) {
			found := solution{Path: path, database: d, area: key.area, problem: explainFailure(path.Failure, b.objective)}
			if r := b.requests[i]; found.beats(h.solutions[r]) {
				h.solutions[r] = found
			}
		}
	}
}

// beats reports whether a solution is to take the place of another, which is of the same database or has no path.
func (s solution) beats(other solution) bool {
	switch {
	case (s.problem == "") != (other.problem == ""):
		return s.problem == ""
	case other.database != s.database:
		return other.database == nil
	case s.Cost != other.Cost:
		return s.Cost < other.Cost
	}
	return s.area.ID.Compare(other.area.ID) < 0
}

// placesOfEndpoint returns those of an endpoint's router in the areas that carry a family, or else says why it has none.
func (d *database) placesOfEndpoint(endpoint netip.Addr, family inet.Family) (places []place, problem string) {
	router, problem := d.routerAt(endpoint)
	if problem != "" {
		return nil, problem
	}
	if router == d.self() {
		return nil, endpoint.String() + " is this router's own address"
	}
	places = slices.DeleteFunc(d.placesOf(router), func(p place) bool {
		return !slices.ContainsFunc(d.Network.Hops(), func(hop spf.Hop) bool { return hop.Area == p.area && hop.Exits[family] != nil })
	})
	if len(places) == 0 {
		return nil, fmt.Sprintf("no neighbour on the way to %s has an %s address", endpoint, familyNames[family])
	}
	return places, ""
}

var familyNames = [2]string{inet.IPv4: "IPv4", inet.IPv6: "IPv6"}

func explainFailure(failure cspf.Failure, objective *srpolicydata.Objective) string {
	switch failure {
	case cspf.NoPath:
		return "no path meets the constraints" + [srpolicydata.MetricCount]string{
			srpolicydata.TE:    " with a TE metric on every link",
			srpolicydata.Delay: " with a delay on every link",
		}[objective.Minimize]
	case cspf.OutOfBounds:
		return "no path that meets the constraints keeps within the bounds"
	case cspf.TooComplex:
		return "there are too many paths to compare against the bounds"
	case cspf.NoSegments:
		return "the path needs a SID that one of its routers does not advertise"
	}
	return ""
}

// resolveDynamic returns the list of a dynamic path, which solve must have seen.
func (h *Headend) resolveDynamic(r request, objective *srpolicydata.Objective) list {
	if objective.Algorithm.IsFlexible() {
		l := h.resolveSegments([]srpolicydata.Segment{{
			Plane: objective.Plane, Descriptor: srpolicydata.ByPrefix, Address: r.endpoint,
			Algorithm: objective.Algorithm, HasAlgorithm: true,
		}})
		if l.isValid() {
			l.metric = h.inAlgorithm(l.database, objective.Algorithm).Network.Route(l.segments[0].Prefix).Metric
		}
		return l
	}

	s := h.solutions[r]
	if s.problem != "" {
		return list{weight: 1, problem: s.problem}
	}
	w := h.startWalk(s.database, objective.Plane)
	w.metric = s.Cost
	for _, segment := range s.Segments {
		if problem := w.addComputed(s.area, segment, familyOf(objective.Plane, r.endpoint)); problem != "" {
			return list{weight: 1, problem: problem}
		}
	}
	l := w.finish()
	if most := int(objective.MaxSegments); l.isValid() && most != 0 && len(l.segments) > most {
		l.problem = fmt.Sprintf("the best path takes %d segments, and the bound is %d", len(l.segments), most)
	}
	return l
}

// addComputed adds a segment that package cspf has found.
func (w *walk) addComputed(area *spf.Area, segment tilfa.Segment, family inet.Family) (problem string) {
	d := w.database
	switch {
	case segment.Link != tilfa.NodeSegment:
		w.addAdjacency(adjacency{segment, area}, family)
	case w.plane == srpolicydata.SRv6:
		w.addNodeSID(d, area.Key(segment.To), false)
	default:
		slot, _ := d.labels().NodePrefix(area, segment.To, family)
		sid, _ := d.Labels.PushedSID(slot)
		return w.addPrefixSID(d, &d.Network.AllRoutes()[slot], sid)
	}
	return ""
}

func (d *database) graph(key graphKey) *cspf.Graph {
	if d.graphs == nil {
		d.graphs = map[graphKey]*cspf.Graph{}
	}
	if d.graphs[key] == nil {
		d.graphs[key] = cspf.NewGraph(d.Network, key.area, segmentsIn{d, key})
	}
	return d.graphs[key]
}

// segmentsIn tells package cspf of one data plane's segments in one area. It implements cspf.Plane.
type segmentsIn struct {
	*database
	graphKey
}

func (s segmentsIn) RoutesAdjacencies() bool { return s.plane == srpolicydata.SRv6 }

func (s segmentsIn) LeavesBy(hop *spf.Hop) bool { return hop.Exits[s.family] != nil }

func (s segmentsIn) Room(router spf.NodeID) uint32 {
	switch sr := s.area.SR(router); {
	case s.plane == srpolicydata.SRv6:
		return math.MaxUint32 // Between two SIDs a packet is plain IPv6.
	case router == s.area.Root():
		return s.SR.SRGB.Size()
	case sr.Supports(s.family, spf.ShortestPath):
		return sr.SRGB.Size()
	}
	return 0
}

func (s segmentsIn) NodeSegment(router spf.NodeID) (route *spf.Route, index uint32) {
	if s.plane == srpolicydata.SRv6 {
		if slot, found := s.sids().NodePrefix(s.area, router, s.family); found {
			return &s.Network.AllRoutes()[slot], 0
		}
		return nil, 0
	}
	slot, found := s.labels().NodePrefix(s.area, router, s.family)
	if !found {
		return nil, 0
	}
	if sid, _ := s.Labels.PushedSID(slot); !sid.Absolute {
		index = sid.Value
	}
	return &s.Network.AllRoutes()[slot], index
}

func (s segmentsIn) AdjacencySegment(segment tilfa.Segment) (rank uint64, ok bool) {
	a := adjacency{segment, s.area}
	if s.plane == srpolicydata.MPLS {
		label, found := s.adjSID(a, s.family)
		return uint64(label), found
	}
	step, found := s.endXSID(a)
	for _, octet := range step.Address.As16() {
		rank = rank*31 + uint64(octet) // Any order will do that is the same every time.
	}
	return rank, found
}
