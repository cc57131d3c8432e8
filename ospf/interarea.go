package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// Derived is what the routes mean for the Instance.
type Derived struct {
	id         packet.ID
	format     packet.Format
	run        Computation
	verdict    verdict
	areas      map[packet.ID]*derivedArea // none unless we are a border router
	census     map[packet.ID]Census
	inBackbone bool // we are a border router, and adjacent there
	virtual    []virtualPath
	gateways   []inet.Exit // forwarding addresses on our own links
}

// derivedArea is what a border router advertises into an area, or out of an NSSA.
type derivedArea struct {
	summaries    []route
	boundaries   []packet.InterAreaRouter
	translations []route
	elected      bool
	mappings     []spf.Mapping
}

func (m *model) census() (c Census) {
	for key := range m.special {
		if m.has(key, packet.AreaBorder) {
			c.Borders++
		}
		if m.has(key, packet.ASBoundary) {
			c.Boundaries++
		}
	}
	return c
}

// rangeFor returns the most specific of an area's ranges that holds a prefix, or nil.
func (m *model) rangeFor(prefix netip.Prefix, external bool) (best *Range) {
	for i := range m.Ranges {
		r := &m.Ranges[i]
		if r.External == external && r.Prefix.Bits() <= prefix.Bits() && r.Prefix.Contains(prefix.Addr()) && (best == nil || r.Prefix.Bits() > best.Prefix.Bits()) {
			best = r
		}
	}
	return best
}

// byTransit reports whether an advertisement is a transit area's summary (16.3).
func (d *Decider) byTransit(a spf.Advertiser) bool {
	return a.Readvertised && d.job.backboneOnly && a.Area.ID != graphOf(Backbone)
}

// native returns a route's best advertiser as 16.1 and 16.2 find it, before anything is placed.
func (d *Decider) native(r *spf.Route) (best spf.Advertiser, ok bool) {
	for _, a := range r.Advertisers {
		if a.Discard || a.External || d.byTransit(a) || a.Distance() == spf.Unreachable {
			continue
		}
		if !ok || a.IsRoot() || !best.IsRoot() && (a.Rank < best.Rank || a.Rank == best.Rank && a.Distance() < best.Distance()) {
			best, ok = a, true
		}
	}
	return best, ok
}

// activeRange is a range that has something reachable in it, and the highest cost of that (12.4.3).
type activeRange struct {
	area *model
	cost uint32
}

func (d *Decider) activeRanges() map[*Range]activeRange {
	active := map[*Range]activeRange{}
	for i := 0; d.job.border && i < len(d.Network.Routes); i++ {
		if a, ok := d.native(&d.Network.Routes[i]); ok && ospfdata.PathTypeOf(a.Rank) == intraArea {
			m := d.areas[areaOf(a.Area.ID)]
			if r := m.rangeFor(a.Prefix.Prefix, false); r != nil {
				active[r] = activeRange{m, max(active[r].cost, a.Distance())}
			}
		}
	}
	return active
}

// placeDiscards keeps traffic for the unused parts of a range from looping (11.1, 16.2 (3)).
func (d *Decider) placeDiscards(p placement, active map[*Range]activeRange) {
	for _, m := range d.sortedAreas() {
		for i := range m.Ranges {
			r := &m.Ranges[i]
			if active[r].area == nil || !r.Advertise {
				continue
			}
			if exact := d.Network.Route(r.Prefix); exact != nil {
				if a, ok := d.native(exact); ok && ospfdata.PathTypeOf(a.Rank) == intraArea {
					continue
				}
			}
			p.add(m, Key(d.job.id), spf.Prefix{Prefix: r.Prefix, Metric: active[r].cost, Rank: interArea.Rank(), Discard: true})
		}
	}
}

// leavesBy reports whether a route has a next hop in an area, or has none yet but a virtual link.
func (d *Decider) leavesBy(hops spf.HopSet, m *model) bool {
	members := d.Network.Members(hops)
	onlyVirtual := true
	for _, index := range members {
		hop := &d.Network.Hops()[index]
		onlyVirtual = onlyVirtual && hop.Exits == [2]*inet.Exit{}
		if hop.Area == m.topology {
			return true
		}
	}
	return len(members) > 0 && onlyVirtual
}

// passOn returns a route as a border router advertises it, with the SIDs that anyone gave it (RFC 8665 7.2).
// A transit area's summaries do not count: two border routers would keep each other's SID alive.
func (d *Decider) passOn(r *spf.Route) route {
	passed := route{Prefix: spf.Prefix{Prefix: r.Prefix, Metric: r.Metric}, attached: r.Best.IsRoot()}
	for _, a := range append([]spf.Advertiser{r.Best}, r.Advertisers...) {
		if len(passed.SIDs) == 0 && srmpls.Counts(r, a) && !d.byTransit(a) {
			passed.SIDs = a.SIDs
			passed.IsNode = a.IsNode
		}
	}
	if !passed.attached {
		passed.SIDs = passedOn(passed.SIDs)
	}
	return passed
}

// summarize lists the other areas' routes for one (12.4.3).
func (d *Decider) summarize(into *model, active map[*Range]activeRange) (routes []route) {
	if !into.Summaries {
		return nil
	}
	// The backbone's ranges would hide from a transit area the paths that 16.3 needs.
	condensed := func(from *model) bool { return from.ID != Backbone || !into.transit }
	for i := range d.Network.Routes {
		r := &d.Network.Routes[i]
		if !r.Reachable() || r.Best.Discard || r.Best.External || r.Metric >= packet.LSInfinity || r.Best.Readvertised && !d.job.backboneOnly {
			continue
		}
		from := d.areas[areaOf(r.Best.Area.ID)]
		if r.Best.Readvertised {
			from = d.areas[Backbone]
		}
		if from != into && !d.leavesBy(r.Hops, into) && (ospfdata.PathTypeOf(r.Best.Rank) != intraArea || !condensed(from) || from.rangeFor(r.Prefix, false) == nil) {
			routes = append(routes, d.passOn(r))
		}
	}
	for r, state := range active {
		if r.Cost != nil {
			state.cost = *r.Cost
		}
		if r.Advertise && state.area != into && condensed(state.area) && state.cost < packet.LSInfinity {
			routes = append(routes, route{Prefix: spf.Prefix{Prefix: r.Prefix, Metric: state.cost}})
		}
	}
	return distinct(routes)
}

// summarizeBoundaries lists the other areas' ASBRs for one (12.4.3).
func (d *Decider) summarizeBoundaries(into *model) (list []packet.InterAreaRouter) {
	known := map[packet.ID]bool{}
	for _, m := range d.areas {
		for key, s := range m.special {
			known[packet.ID(key.ID)] = true
			for id := range s.boundaries {
				known[id] = true
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(known)) {
		paths := d.pathsToBoundary(id)
		if into.Type != NormalArea || len(paths) == 0 {
			continue
		}
		// The first path says whose route it is. A transit area's come last, and have the next hops that a virtual link lacks.
		fromHere := paths[0].area == into || paths[0].key != Key(id) && (into.ID == Backbone || !d.job.backboneOnly)
		slices.Reverse(paths)
		best := slices.MinFunc(paths, func(a, b path) int { return int(a.distance()) - int(b.distance()) })
		if !fromHere && !d.leavesBy(best.area.topology.Tree.Hops[best.area.topology.Find(best.key)], into) && best.distance() < packet.LSInfinity {
			list = append(list, packet.InterAreaRouter{Router: id, Metric: best.distance()})
		}
	}
	return list
}
