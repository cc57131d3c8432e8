package oracle

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// checker judges all the repairs of a graph.
type checker struct {
	*graph
	t          *testing.T
	protection spf.Protection
	tables     []tables           // by router; checkAll computes them if they are not given
	complete   bool               // every router has SR, so whatever has a path can be protected
	shortest   bool               // also search for the shortest list, which is slow
	counts     map[tilfa.Kind]int // how many repairs of each kind have been checked
	// spared, if set, reports whether one of a router's routes is not to be judged.
	spared func(r int, route *rib.Route) bool

	failures map[failureID]afterFailure // of the router that is being checked
	seen     map[place]*cost            // the last walker's, whose memory the next takes over
}

// failureID is the failure of the port with a number, and of all else that a cover names.
type failureID struct {
	port  int
	cover spf.Cover
}

// afterFailure is what has failed, and one router's distances then.
type afterFailure struct {
	outage
	distances []int
}

// outageOf returns what fails together with one of a router's ports.
func (c *checker) outageOf(r int, p port, cover spf.Cover) outage {
	o := noOutage
	inPortsSRLGs := func(srlg uint32) bool { return slices.Contains(c.links[p.link].srlgs, srlg) }
	for l, other := range c.links {
		if cover&coverLink != 0 && l == p.link || cover&coverSRLG != 0 && slices.ContainsFunc(other.srlgs, inPortsSRLGs) {
			o.links = append(o.links, l)
		}
	}
	if cover&coverInterface != 0 {
		o.detached = r
		o.lan = p.link
	}
	if cover&coverNode != 0 {
		o.router = p.to
	}
	return o
}

// fail returns how things stand for the router that is being checked, once one of its ports has failed.
func (c *checker) fail(r, number int, cover spf.Cover) afterFailure {
	after, known := c.failures[failureID{number, cover}]
	if !known {
		after.outage = c.outageOf(r, c.ports[r][number], cover)
		after.distances = c.distances(r, after.outage)
		c.failures[failureID{number, cover}] = after
	}
	return after
}

// wantedCovers lists the covers that the configuration asks for on a port, the best first.
func (c *checker) wantedCovers(p port) (covers []spf.Cover) {
	var wanted []spf.Cover
	for _, cover := range c.protection.TieBreakers {
		if cover == coverNode || len(c.links[p.link].srlgs) > 0 {
			wanted = append(wanted, cover)
		}
	}
	if len(wanted) == 2 {
		covers = append(covers, coverLink|coverNode|coverSRLG)
	}
	for _, cover := range wanted {
		covers = append(covers, coverLink|cover)
	}
	covers = append(covers, coverLink)

	switch {
	case !c.links[p.link].lan:
		return covers
	case slices.Contains(wanted, coverNode):
		return append(covers, coverInterface|coverNode, coverInterface, coverNode)
	}
	return append(covers, coverInterface)
}

// bestCover returns the first of a port's wanted covers for whose failure a repair is possible, or zero.
func (c *checker) bestCover(r, number int, possible func(afterFailure) bool) spf.Cover {
	for _, cover := range c.wantedCovers(c.ports[r][number]) {
		if possible(c.fail(r, number, cover)) {
			return cover
		}
	}
	return 0
}

// checkAll checks the repair of every next hop of every route, and ends the test at the first that is wrong.
func (c *checker) checkAll() {
	if c.tables == nil {
		c.tables = c.computeAll(c.protection)
	}
	for r := range c.routers {
		c.failures = map[failureID]afterFailure{}
		for _, route := range c.tables[r] {
			if c.spared != nil && c.spared(r, route) {
				continue
			}
			if len(route.Repairs) != len(route.NextHops) {
				c.t.Fatalf("router %d has %d repairs for %s", r, len(route.Repairs), route.Destination)
			}
			for i, repair := range route.Repairs {
				if err := c.checkRepair(r, route, i); err != nil {
					failed := c.ports[r][route.NextHops[i].Index]
					c.t.Fatalf("router %d, %s by port %+v, repair %+v: %v\n%v\n%v\n%v",
						r, route.Destination, failed, repair, err, c.routers, c.links, c.prefixes)
				}
			}
		}
	}
}

// newWalker prepares to follow the traffic of one of a route's next hops, and returns where it must arrive.
func (c *checker) newWalker(r int, route *rib.Route, i int) (walker, prefix) {
	clear(c.seen)
	if c.seen == nil {
		c.seen = map[place]*cost{}
	}
	neighbor := c.ports[r][route.NextHops[i].Index].to
	w := walker{graph: c.graph, tables: c.tables, repairer: r, prefix: -1, router: neighbor, seen: c.seen}

	switch {
	case route.FEC.IsValid(): // the label of a Prefix-SID
		w.prefix = prefixNumber(route.FEC)
	case route.Prefix.IsValid() && route.SID == nil:
		w.prefix = prefixNumber(route.Prefix)
	default: // an Adj-SID or an End.X SID
		return w, prefix{owners: []int{neighbor}, metrics: []int{0}}
	}
	return w, c.prefixes[w.prefix]
}

// checkRepair checks the repair of one of a route's next hops. It must cover as much as can be covered,
// deliver the traffic, and with TI-LFA follow a post-convergence path.
func (c *checker) checkRepair(r int, route *rib.Route, i int) error {
	repair := route.Repairs[i]
	number := route.NextHops[i].Index
	w, target := c.newWalker(r, route, i)
	c.counts[repair.Kind]++

	if c.complete && c.protection.TILFA {
		hasPath := func(after afterFailure) bool { return target.distance(after.distances) < infinite }
		if best := c.bestCover(r, number, hasPath); repair.Covers != best {
			return fmt.Errorf("it could cover %v", best.Names())
		}
	}
	if !c.complete && w.prefix >= 0 && c.routers[r].srgb != nil {
		if err := c.checkPartialSR(r, route, i, target); err != nil {
			return err
		}
	}
	if repair.Kind == tilfa.None {
		return nil
	}
	if route.FEC.IsValid() && !keepsLabel(route, repair, c.ports[r], target) {
		return errors.New("it drops the label, under which there may be a service's")
	}

	after := c.fail(r, number, repair.Covers)
	w.outage = after.outage
	got, err := w.leave(r, route.RepairHops(repair), nil)
	if err != nil || repair.Kind == tilfa.LFA || repair.Kind == tilfa.RemoteLFA {
		return err
	}
	// An owner of an anycast prefix keeps a packet that was on its way to a better one.
	if want := target.distance(after.distances); got.least < want || got.most > want && !got.anycast {
		return fmt.Errorf("it costs %d to %d, and the post-convergence path %d", got.least, got.most, want)
	}

	if c.shortest && repair.Kind == tilfa.TILFA {
		return c.checkLength(r, after, target.withoutSID(), w.prefix < 0, len(repair.Segments))
	}
	return nil
}

// checkLength checks that no shorter list would do. A list may stop at an owner of the prefix that is not the
// nearest, and so leave the post-convergence path, but it need not.
func (c *checker) checkLength(r int, after afterFailure, target prefix, endAtOwner bool, length int) error {
	least := c.shortestList(r, after, target, endAtOwner)
	if length == least || length == c.shortestList(r, after, target.withNearestOwners(after.distances), endAtOwner) {
		return nil
	}
	return fmt.Errorf("%d segments would do", least)
}

// checkPartialSR searches for what is possible where some routers have no SR. A repair that keeps the prefix's
// label must win over one that does not, and then the one with the best cover.
func (c *checker) checkPartialSR(r int, route *rib.Route, i int, target prefix) error {
	repair := route.Repairs[i]
	number := route.NextHops[i].Index
	bestCoverFor := func(target prefix) spf.Cover {
		if !c.protection.TILFA {
			return 0
		}
		return c.bestCover(r, number, func(after afterFailure) bool { return c.shortestList(r, after, target, false) >= 0 })
	}

	want := bestCoverFor(target)
	if want == 0 {
		labelled := keepsLabel(route, repair, c.ports[r], target)
		labelledLFAExists := target.index > 0 && c.hasAlternate(r, c.fail(r, number, coverLink).outage, target)
		if labelledLFAExists && !labelled {
			return errors.New("a loop-free neighbour could carry its label")
		}
		// Unless an alternate keeps the label, IP traffic should have the best TI-LFA repair without it.
		if !labelledLFAExists && !route.IsLabel() && (repair.Kind != tilfa.RemoteLFA || !labelled) {
			want = bestCoverFor(target.withoutSID())
		}
	}
	if want != 0 && repair.Covers != want {
		return fmt.Errorf("it should cover %v", want.Names())
	}
	return nil
}

// keepsLabel reports whether a repair has a label for the target under its segments, or ends
// where none is needed.
func keepsLabel(route *rib.Route, repair rib.Repair, ports []port, target prefix) bool {
	if repair.Kind == tilfa.None || target.index == 0 {
		return false
	}
	end := ports[route.RepairHops(repair)[0].Index].to
	for _, segment := range repair.Segments {
		end = int(segment.To.ID)
	}
	return len(route.RepairHops(repair)[0].Labels) > len(repair.Segments) || slices.Contains(target.owners, end)
}
