package oracle

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

const (
	wire       = spf.CoverLink
	attachment = spf.CoverInterface
	node       = spf.CoverNode
	srlg       = spf.CoverSRLG
)

// The defaults keep go test quick. make test asks for more.
var (
	graphs  = flag.Int("graphs", 100, "random graphs for each kind of protection")
	largest = flag.Int("largest", 50, "routers in the largest ISP map to judge")
)

// trial judges all the repairs of a graph.
type trial struct {
	*graph
	t          *testing.T
	protection spf.Protection
	tables     []tables
	complete   bool // every router has SR, so whatever has a path can be protected
	shortest   bool // also search for the shortest list, which is slow
	counts     map[tilfa.Kind]int
	seen       map[place]*cost // the last walker's, whose memory the next takes over
}

func (tr *trial) outage(r int, p port, cover spf.Cover) outage {
	o := nothing
	for l, other := range tr.links {
		shared := slices.ContainsFunc(other.srlgs, func(g uint32) bool { return slices.Contains(tr.links[p.link].srlgs, g) })
		if l == p.link && cover&wire != 0 || shared && cover&srlg != 0 {
			o.links = append(o.links, l)
		}
	}
	if cover&attachment != 0 {
		o.detached, o.lan = r, p.link
	}
	if cover&node != 0 {
		o.router = p.to
	}
	return o
}

// situation is one router's one port, and what it is known to have lost.
type situation struct {
	outage
	after []int // the distances then
}

// promised lists the covers that the configuration asks for, the best first.
func (tr *trial) promised(p port) (covers []spf.Cover) {
	var wanted []spf.Cover
	for _, cover := range tr.protection.TieBreakers {
		if cover == node || len(tr.links[p.link].srlgs) > 0 {
			wanted = append(wanted, cover)
		}
	}
	if len(wanted) == 2 {
		covers = append(covers, wire|node|srlg)
	}
	for _, cover := range append(wanted, 0) {
		covers = append(covers, wire|cover)
	}
	if tr.links[p.link].lan && slices.Contains(wanted, node) {
		covers = append(covers, attachment|node, attachment, node)
	} else if tr.links[p.link].lan {
		covers = append(covers, attachment)
	}
	return covers
}

func (tr *trial) run() {
	if tr.tables == nil {
		tr.tables = tr.computeAll(tr.protection)
	}
	for r := range tr.routers {
		situations := map[[2]int]situation{}
		lose := func(number int, cover spf.Cover) situation {
			s, known := situations[[2]int{number, int(cover)}]
			if !known {
				s.outage = tr.outage(r, tr.ports[r][number], cover)
				s.after = tr.distances(r, s.outage)
				situations[[2]int{number, int(cover)}] = s
			}
			return s
		}
		for _, route := range tr.tables[r] {
			for i := range route.Repairs {
				if err := tr.judge(r, route, i, lose); err != nil {
					tr.t.Fatalf("router %d, %s by port %+v, repair %+v: %v\n%v\n%v\n%v", r, route.Destination, tr.ports[r][route.NextHops[i].Index], route.Repairs[i], err, tr.routers, tr.links, tr.prefixes)
				}
			}
			if len(route.Repairs) != len(route.NextHops) {
				tr.t.Fatalf("router %d has %d repairs for %s", r, len(route.Repairs), route.Destination)
			}
		}
	}
}

// walker prepares to follow the traffic of one of a route's next hops, and returns where it must arrive.
func (tr *trial) walker(r int, route *rib.Route, i int) (walker, prefix) {
	clear(tr.seen)
	if tr.seen == nil {
		tr.seen = map[place]*cost{}
	}
	w := walker{graph: tr.graph, tables: tr.tables, repairer: r, prefix: -1, router: tr.ports[r][route.NextHops[i].Index].to, seen: tr.seen}
	target := prefix{owners: []int{w.router}, metrics: []int{0}}
	if fec := route.Prefix; fec.IsValid() && route.SID == nil || route.FEC.IsValid() {
		if route.IsLabel() {
			fec = route.FEC
		}
		w.prefix = prefixNumber(fec)
		target = tr.prefixes[w.prefix]
	}
	return w, target
}

func (tr *trial) judge(r int, route *rib.Route, i int, lose func(int, spf.Cover) situation) error {
	repair := route.Repairs[i]
	number := route.NextHops[i].Index
	w, target := tr.walker(r, route, i)
	tr.counts[repair.Kind]++
	if tr.complete && tr.protection.TILFA {
		var best spf.Cover
		for _, cover := range tr.promised(tr.ports[r][number]) {
			if best == 0 && target.distance(lose(number, cover).after) < infinite {
				best = cover
			}
		}
		if repair.Covers != best {
			return fmt.Errorf("it could cover %v", best.Names())
		}
	}
	if !tr.complete && w.prefix >= 0 && tr.routers[r].srgb != nil {
		if err := tr.judgeChoice(r, route, i, target, lose); err != nil {
			return err
		}
	}
	if repair.Kind == tilfa.None {
		return nil
	}
	if route.FEC.IsValid() && !carries(repair, tr.ports[r], target) {
		return errors.New("it drops the label, under which there may be a service's")
	}
	s := lose(number, repair.Covers)
	w.outage = s.outage
	got, err := w.leave(r, repair.NextHops, nil)
	if err != nil || repair.Kind == tilfa.LFA || repair.Kind == tilfa.RemoteLFA {
		return err
	}
	// An owner of an anycast prefix keeps a packet that was on its way to a better one.
	if want := target.distance(s.after); got.least < want || got.most > want && !got.anycast {
		return fmt.Errorf("it costs %d to %d, and the post-convergence path %d", got.least, got.most, want)
	}
	if tr.shortest && repair.Kind == tilfa.TILFA {
		// A list may stop at an owner that is not the best, and so leave the post-convergence path, but need not.
		if least := tr.shortestList(r, s, target.bare(), w.prefix < 0); len(repair.Segments) != least &&
			len(repair.Segments) != tr.shortestList(r, s, target.bare().best(s.after), w.prefix < 0) {
			return fmt.Errorf("%d segments would do", least)
		}
	}
	return nil
}

// judgeChoice searches for what is possible where some routers have no SR. Whatever
// carries the prefix's label must win over what does not, and then the best cover.
func (tr *trial) judgeChoice(r int, route *rib.Route, i int, target prefix, lose func(int, spf.Cover) situation) error {
	repair := route.Repairs[i]
	number := route.NextHops[i].Index
	bestCover := func(target prefix) spf.Cover {
		for _, cover := range tr.promised(tr.ports[r][number]) {
			if tr.protection.TILFA && tr.shortestList(r, lose(number, cover), target, false) >= 0 {
				return cover
			}
		}
		return 0
	}
	want := bestCover(target)
	switch {
	case want != 0:
	case target.index > 0 && tr.hasAlternate(r, lose(number, wire).outage, target):
		if !carries(repair, tr.ports[r], target) {
			return errors.New("a loop-free neighbour could carry its label")
		}
	case !route.IsLabel() && (repair.Kind != tilfa.RemoteLFA || !carries(repair, tr.ports[r], target)):
		want = bestCover(target.bare())
	}
	if want != 0 && repair.Covers != want {
		return fmt.Errorf("it should cover %v", want.Names())
	}
	return nil
}

// carries reports whether a repair has a label for the target under its segments, or needs none.
func carries(repair rib.Repair, ports []port, target prefix) bool {
	if repair.Kind == tilfa.None || target.index == 0 {
		return false
	}
	end := ports[repair.NextHops[0].Index].to
	for _, segment := range repair.Segments {
		end = int(segment.To.ID)
	}
	return len(repair.NextHops[0].Labels) > len(repair.Segments) || slices.Contains(target.owners, end)
}

// hasAlternate reports whether some neighbour gets a packet to the target by its own shortest paths.
func (tr *trial) hasAlternate(r int, o outage, target prefix) bool {
	return slices.ContainsFunc(tr.ports[r], func(p port) bool {
		if tr.routers[p.to].overloaded {
			return !o.cuts(p) && slices.Contains(target.owners, p.to)
		}
		return !o.cuts(p) && target.distance(tr.distances(p.to, nothing)) < infinite && !tr.touches(p.to, target, o, r)
	})
}

// touches reports whether any unconverged shortest path from a router to a target meets the
// outage, the repairing router, or a router that has no label for the target's index.
func (tr *trial) touches(from int, target prefix, o outage, repairer int) bool {
	if len(target.owners) == 1 && target.owners[0] == from {
		return false
	}
	if target.index > 0 && int(tr.routers[from].srgb.Size()) <= target.index {
		return true
	}
	best := target.distance(tr.distances(from, nothing))
	return slices.ContainsFunc(tr.ports[from], func(p port) bool {
		onward := target.distance(tr.distances(p.to, nothing))
		i := slices.Index(target.owners, p.to)
		if tr.routers[p.to].overloaded {
			onward = infinite
			if i >= 0 {
				onward = target.metrics[i]
			}
		}
		return p.metric+onward == best && (o.cuts(p) || p.to == repairer || !tr.routers[p.to].overloaded && tr.touches(p.to, target, o, repairer))
	})
}

// shortestList tries every list of node and adjacency segments along post-convergence paths, breadth first.
func (tr *trial) shortestList(r int, s situation, target prefix, exactly bool) int {
	var reached []int
	if target.distance(s.after) == infinite {
		return -1
	}
	for _, p := range tr.ports[r] {
		if !s.cuts(p) && p.metric == s.after[p.to] {
			reached = append(reached, p.to)
		}
	}
	for length := range len(tr.routers) {
		for _, a := range slices.Clone(reached) {
			from := tr.distances(a, s.outage)
			owner := slices.Index(target.owners, a)
			if owner >= 0 && s.after[a]+target.metrics[owner] == target.distance(s.after) {
				return length
			}
			if tr.routers[a].overloaded {
				continue
			}
			if !exactly && s.after[a]+target.distance(from) == target.distance(s.after) && (owner >= 0 || !tr.touches(a, target, s.outage, r)) {
				return length
			}
			for b := range tr.routers {
				adjacent := slices.ContainsFunc(tr.ports[a], func(p port) bool { return p.to == b && p.metric == from[b] && !s.cuts(p) })
				if from[b] < infinite && s.after[a]+from[b] == s.after[b] && !slices.Contains(reached, b) && (adjacent && tr.routers[a].srgb != nil || tr.prefixes[b].index > 0 && !tr.touches(a, tr.prefixes[b], s.outage, r)) {
					reached = append(reached, b)
				}
			}
		}
	}
	return -1
}

func tiLFA(tieBreakers ...spf.Cover) spf.Protection {
	return spf.Protection{TILFA: true, TieBreakers: tieBreakers}
}

func TestRandomGraphs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name       string
		protection spf.Protection
		gaps       bool
		expected   tilfa.Kind
	}{
		{"link", tiLFA(), false, tilfa.TILFA},
		{"node", tiLFA(node), false, tilfa.TILFA},
		{"node then SRLG", tiLFA(node, srlg), false, tilfa.TILFA},
		{"SRLG then node", tiLFA(srlg, node), false, tilfa.TILFA},
		{"routers without SR", tiLFA(node, srlg), true, tilfa.TILFA},
		{"every kind, without SR", spf.Protection{LFA: true, RemoteLFA: true, TILFA: true}, true, tilfa.TILFA},
		{"LFA", spf.Protection{LFA: true}, true, tilfa.LFA},
		{"remote LFA", spf.Protection{LFA: true, RemoteLFA: true}, true, tilfa.RemoteLFA},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			counts := map[tilfa.Kind]int{}
			for seed := range uint64(*graphs) {
				g := randomGraph(rand.New(rand.NewPCG(seed, 1)), c.gaps)
				(&trial{graph: g, t: t, protection: c.protection, complete: !c.gaps, shortest: !c.gaps && seed%4 == 0, counts: counts}).run()
			}
			t.Log(counts)
			if counts[c.expected] < *graphs {
				t.Errorf("too few repairs to mean anything: %v", counts)
			}
		})
	}
}

func TestISPTopologies(t *testing.T) {
	t.Parallel()
	for _, file := range testenv.Shared(t, "topologies/*/*.graph") {
		for name, protection := range map[string]spf.Protection{"link": tiLFA(), "node": tiLFA(node), "SRv6": tiLFA(node)} {
			g := readGraph(t, testenv.Read(t, file))
			counts := map[tilfa.Kind]int{}
			if len(g.routers) > *largest {
				break
			}
			t.Run(filepath.Base(file)+"/"+name, func(t *testing.T) {
				t.Parallel()
				if name == "SRv6" {
					g = g.withSRv6(rand.New(rand.NewPCG(uint64(len(g.links)), 6)), false)
				}
				(&trial{graph: g, t: t, protection: protection, complete: true, counts: counts}).run()
				t.Log(counts)
			})
		}
	}
}
