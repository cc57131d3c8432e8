package resolve

import (
	"iter"
	"log/slog"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Survey goes through the routes of one router after another, with their repairs, and keeps none. They are those that
// Update and Protect would give the data plane of a router with just one instance and no history, but for Flexible
// Algorithms and remote LFAs over LDP. It is several times as quick, since a prefix's routes are only ever drafts.
//
// The zero value is ready for use. It keeps memory between routers, and so belongs to one goroutine.
type Survey struct {
	instance Instance
	manager  *labels.Manager
	omitted  []bool // by slot
	// ownLabels has the routes of Adj-SIDs that are yet to be visited.
	ownLabels map[mpls.Label]*rib.Route
	// copies holds a prefix's routes while the instance's draft has their repairs.
	copies []routeCopy
}

// Selection reports whether the routes of a reachable prefix are wanted. hasSIDs is set if it has any, even mapped ones.
type Selection func(path *spf.Route, hasSIDs bool) bool

// Run calls visit with each route of the selected prefixes and of their labels, and of the router's Adj-SIDs and SRv6 SIDs.
// A route is valid only during that call.
func (s *Survey) Run(owner igp.Owner, inputs Inputs, selects Selection, visit func(*rib.Route)) {
	in := &s.instance
	s.start(owner, inputs)
	paths := in.Network.AllRoutes()
	s.omitted = s.omitted[:0]
	for slot := range paths {
		path := &paths[slot]
		s.omitted = append(s.omitted, !path.Reachable() || !selects(path, len(in.Labels.BindingsOf(slot)) > 0))
	}

	if in.wantsRepairs() {
		in.protection.mplsRepairs.Omitted = s.omitted
		in.protection.srv6Repairs.Omitted = s.omitted
		in.protect() // The instance holds no prefix's route, so this gives repairs only to its own SIDs.
	}
	s.listOwnLabels()

	for slot, omitted := range s.omitted {
		if !omitted {
			s.visitPrefix(slot, visit)
		}
	}
	for _, own := range []iter.Seq[*rib.Route]{maps.Values(s.ownLabels), maps.Values(in.sidRoutes)} {
		for route := range own {
			visit(route)
		}
	}
}

// Bindings yields the Prefix-SIDs of the last Run, with what has become of them.
func (s *Survey) Bindings() iter.Seq[srmpls.Binding] { return s.instance.Labels.Bindings() }

// start forgets the last router, binds the labels of the next, and makes the routes of its own SIDs.
func (s *Survey) start(owner igp.Owner, inputs Inputs) {
	in := &s.instance
	if s.manager == nil {
		in.table = rib.New()
		s.manager = labels.NewManager(in.table, slog.New(slog.DiscardHandler))
		s.manager.Add(&in.Labels)
	}
	in.Labels.Begin()
	in.Labels.End()
	in.withdrawIPRoutes()
	in.sidRoutes = nil
	in.protection.active = false

	in.Inputs = inputs
	in.Labels.Owner = owner
	in.Labels.Configure(&in.Routes)
	s.manager.Bind()

	in.updateSIDRoutes()
	in.enterAdjSIDs(in.isLocal)
	in.enterGlobalAdjSIDs()
}

func (s *Survey) listOwnLabels() {
	in := &s.instance
	s.ownLabels = map[mpls.Label]*rib.Route{}
	add := func(label mpls.Label) {
		if route := in.Labels.Route(label); route != nil {
			s.ownLabels[label] = route
		}
	}
	for _, hop := range in.Network.Hops() {
		for _, sid := range hop.AdjSIDs {
			add(sid.Label)
		}
	}
	for _, binding := range in.Labels.AdjBindings {
		add(binding.Label)
	}
}

// visitPrefix does what updatePrefix and protectPrefix do between them. It drafts all of a prefix's routes before any
// repairs, since those take the same memory and may be shared.
func (s *Survey) visitPrefix(slot int, visit func(*rib.Route)) {
	in := &s.instance
	to := in.ipTarget(slot)
	bindings := in.Labels.BindingsOf(slot)
	for len(s.copies) <= len(bindings) {
		s.copies = append(s.copies, routeCopy{})
	}
	route := &s.copies[len(bindings)]
	route.set(in.draftIPRoute(to))
	for i, binding := range bindings {
		if s.hasLabel(binding) {
			s.copies[i].set(in.draftLabelRoute(binding.Label, to.withSID(binding.SID)))
		}
	}

	route.Repairs = in.draftRepairs(&route.Route, to)
	// A compressed End SID has the prefix of its locator, and goes before it.
	if route.Installable() && in.sidRoutes[route.Prefix] == nil {
		visit(&route.Route)
	}

	servesLabel := to.labelled && !in.draft.ipOnly
	for i, binding := range bindings {
		labelRoute := &s.copies[i].Route
		if !s.hasLabel(binding) || !labelRoute.Installable() {
			continue
		}
		sameWay := binding.SID == to.sid && slices.EqualFunc(labelRoute.NextHops, route.NextHops, rib.NextHop.Equal)
		labelRoute.Repairs = route.Repairs
		if !servesLabel || !sameWay {
			labelRoute.Repairs = in.draftRepairs(labelRoute, to.withSID(binding.SID))
			servesLabel = false // The prefix's repairs have been written over.
		}
		delete(s.ownLabels, binding.Label)
		visit(labelRoute)
	}
}

// hasLabel reports whether a Prefix-SID gets its label. It goes before an Adj-SID only within the SRGB, as in updateRoutes.
func (s *Survey) hasLabel(binding srmpls.Binding) bool {
	return binding.Status == srmpls.Active && (!s.instance.isLocal(binding.Label) || s.ownLabels[binding.Label] == nil)
}

// routeCopy is a route in memory of its own, which is used again for the next.
type routeCopy struct {
	rib.Route
	labels mpls.Stack
}

func (c *routeCopy) set(draft *rib.Route) {
	hops := append(c.NextHops[:0], draft.NextHops...)
	c.labels = c.labels[:0]
	for i := range hops {
		start := len(c.labels)
		c.labels = append(c.labels, hops[i].Labels...)
		hops[i].Labels = c.labels[start:]
	}
	c.Route = *draft
	c.NextHops = hops
}
