package cspf

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
)

// The cheapest path that keeps within bounds on other metrics need not be made of cheapest paths. To find it, a node may
// have to be reached in several ways, each better than the others in some metric. That is done only for the endpoints
// whose cheapest paths break a bound, and gives each a single path.

// maxWays bounds the work of one such search, which in the worst case grows exponentially.
const maxWays = 200_000

// limit is a bound on a metric that is not the one minimised.
type limit struct {
	most  uint32
	costs []uint32 // by arc
}

type limits []limit

// sums has what a path adds up to in the metric of each limit.
type sums [srpolicydata.MetricCount - 1]uint32

func (g *Graph) limitsOf(objective *srpolicydata.Objective) (all limits) {
	for metric := range srpolicydata.MetricCount {
		if most := objective.Bounds[metric]; most != 0 && metric != objective.Minimize {
			// A link that lacks the metric must break any bound.
			all = append(all, limit{most: min(most, spf.Unreachable-1), costs: g.costs(metric, spf.Constraints{})})
		}
	}
	return all
}

// add returns the sums of a path that goes on over one more arc.
func (all limits) add(s sums, arc int32) sums {
	for i, l := range all {
		s[i] = spf.Add(s[i], l.costs[arc])
	}
	return s
}

func (all limits) hold(s sums) bool {
	for i, l := range all {
		if s[i] > l.most {
			return false
		}
	}
	return true
}

// worstAlong returns for each node the highest sums of any of a tree's paths to it. It returns nil if there are no limits.
func (all limits) worstAlong(g *Graph, t tree) []sums {
	if len(all) == 0 {
		return nil
	}
	worst := make([]sums, g.size())
	for _, node := range t.order {
		for i := g.first[node]; i < g.first[node+1]; i++ {
			if !t.arcs[i] {
				continue
			}
			known := &worst[g.arcs[i].to]
			for metric, sum := range all.add(worst[node], i) {
				known[metric] = max(known[metric], sum)
			}
		}
	}
	return worst
}

// allow reports whether all the paths to a node keep within the limits, given the result of worstAlong.
func (all limits) allow(worst []sums, node spf.NodeID) bool {
	return len(all) == 0 || all.hold(worst[node])
}

// way is a path from the root.
type way struct {
	end    spf.NodeID
	cost   uint32
	sums   sums
	arc    int32 // the last
	before *way  // nil at the root
}

// ways is a priority queue, the cheapest first.
type ways []*way

func (q ways) Len() int      { return len(q) }
func (q ways) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *ways) Push(w any)   { *q = append(*q, w.(*way)) }

func (q ways) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[i].cost, q[j].cost), slices.Compare(q[i].sums[:], q[j].sums[:])) < 0
}

func (q *ways) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// solveWithin returns the cheapest path to each endpoint that keeps within the limits. Unless mostCost is zero, it must
// not cost more than that.
func (g *Graph) solveWithin(all limits, mostCost uint32, costs []uint32, endpoints []spf.NodeID) []Path {
	// kept has the ways to each node that no other beats. They are found in order of cost, so the first is the cheapest.
	kept := make([][]*way, g.size())
	isBeaten := func(w *way) bool {
		return slices.ContainsFunc(kept[w.end], func(other *way) bool { return other.sums.atMost(w.sums) })
	}
	waiting := map[spf.NodeID]bool{}
	for _, endpoint := range endpoints {
		waiting[endpoint] = true
	}
	mostCost = min(cmp.Or(mostCost, spf.Unreachable), spf.Unreachable-1)

	queue := ways{{end: g.root}}
	for made := 0; len(waiting) > 0 && len(queue) > 0 && made < maxWays; {
		w := heap.Pop(&queue).(*way)
		if isBeaten(w) {
			continue
		}
		kept[w.end] = append(kept[w.end], w)
		delete(waiting, w.end)
		for i := g.first[w.end]; i < g.first[w.end+1]; i++ {
			next := way{end: g.arcs[i].to, cost: spf.Add(w.cost, costs[i]), sums: all.add(w.sums, i), arc: i, before: w}
			if next.cost <= mostCost && all.hold(next.sums) && !isBeaten(&next) {
				heap.Push(&queue, new(next))
				made++
			}
		}
	}

	paths := make([]Path, len(endpoints))
	for i, endpoint := range endpoints {
		switch {
		case len(kept[endpoint]) > 0:
			paths[i] = g.encodeWay(kept[endpoint][0])
		case len(queue) > 0:
			paths[i].Failure = TooComplex
		default:
			paths[i].Failure = OutOfBounds
		}
	}
	return paths
}

func (s sums) atMost(other sums) bool {
	for i := range s {
		if s[i] > other[i] {
			return false
		}
	}
	return true
}

// encodeWay writes a single path in the fewest segments.
func (g *Graph) encodeWay(last *way) Path {
	arcs := make([]bool, len(g.arcs))
	order := []spf.NodeID{g.root}
	for w := last; w.before != nil; w = w.before {
		arcs[w.arc] = true
		order = append(order, w.end)
	}
	slices.Reverse(order[1:])
	return g.encode(arcs, order).pathTo(last.end, last.cost)
}
