package picture

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

// lossShownFor is how long a link that has left the database stays on a live map.
const lossShownFor = time.Hour

// History makes the charts of a network that changes. It keeps each node in its place, and remembers the links that have
// gone. The zero value is ready for use.
type History struct {
	places map[nodeKey]r2.Vec
	// counts has the number of lines between two nodes when last seen, and losses the time at which each missing one went.
	counts map[[2]nodeKey]int
	losses map[[2]nodeKey][]time.Time
}

type nodeKey struct {
	name string
	lan  bool
}

type lostLine struct {
	A     int     `json:"a"`
	B     int     `json:"b"`
	Bend  float64 `json:"bend"`
	Since string  `json:"since"`
}

func (n node) key() nodeKey { return nodeKey{n.name, n.lan} }

// Chart describes the network as it has been since some time, with every single failure.
func (h *History) Chart(title string, ground *whatif.Ground, since time.Time) *Chart {
	g := newGraph(ground.Network)
	h.place(g)
	c := newChart(title, ground, g)
	c.Date = "Unchanged since " + dateText(since)
	c.Lost = h.lostLines(g, since)
	for _, f := range ground.SingleFailures() {
		c.addFailure(f)
	}
	return c
}

// place puts a few new nodes beside their neighbours. If there are many, it lays the whole graph out afresh.
func (h *History) place(g *graph) {
	var added []int
	for i, n := range g.nodes {
		place, isKnown := h.places[n.key()]
		g.nodes[i].center = place
		if !isKnown {
			added = append(added, i)
		}
	}

	const mostAddedShare = 0.1
	if float64(len(added)) > mostAddedShare*float64(len(g.nodes)) {
		g.layOut()
		h.places = map[nodeKey]r2.Vec{}
	} else {
		for i, n := range added {
			g.placeBeside(n, added[i:])
		}
	}
	for _, n := range g.nodes {
		h.places[n.key()] = n.center
	}
}

// placeBeside puts a node in the first free place on a spiral round one of its neighbours that has a place.
func (g *graph) placeBeside(n int, unplaced []int) {
	var origin r2.Vec
	for _, l := range g.lines {
		if other := l.from + l.to - n; (l.from == n || l.to == n) && !slices.Contains(unplaced, other) {
			origin = g.nodes[other].center
		}
	}
	spacing := g.linkLength() / 2
	for turn := 2.0; ; turn++ {
		place := r2.Add(origin, r2.Scale(spacing*math.Sqrt(turn), r2.Vec{X: math.Cos(turn), Y: math.Sin(turn)}))
		if !slices.ContainsFunc(g.nodes, func(other node) bool { return r2.Norm(r2.Sub(other.center, place)) < spacing }) {
			g.nodes[n].center = place
			return
		}
	}
}

// lostLines counts the lines between each two nodes. Their names will not do: when one of two parallel links goes, the
// other loses its number.
func (h *History) lostLines(g *graph, now time.Time) (lost []lostLine) {
	counts := map[[2]nodeKey]int{}
	for _, l := range g.lines {
		counts[[2]nodeKey{g.nodes[l.from].key(), g.nodes[l.to].key()}]++
	}
	if h.losses == nil {
		h.losses = map[[2]nodeKey][]time.Time{}
	}
	for ends, before := range h.counts {
		for range before - counts[ends] {
			h.losses[ends] = append(h.losses[ends], now)
		}
	}

	indexes := map[nodeKey]int{}
	for i, n := range g.nodes {
		indexes[n.key()] = i
	}
	for ends, times := range h.losses {
		returned := min(len(times), max(0, counts[ends]-h.counts[ends]))
		times = slices.DeleteFunc(times[returned:], func(t time.Time) bool { return now.Sub(t) > lossShownFor })
		a, hasA := indexes[ends[0]]
		b, hasB := indexes[ends[1]]
		if len(times) == 0 || !hasA || !hasB {
			delete(h.losses, ends)
			continue
		}
		h.losses[ends] = times
		for i, since := range times {
			// It lies beyond the parallel lines that are left.
			bend := float64(i)
			if counts[ends] > 0 {
				bend += float64(counts[ends]+1) / 2
			}
			lost = append(lost, lostLine{A: a, B: b, Bend: bend, Since: dateText(since)})
		}
	}
	h.counts = counts
	slices.SortFunc(lost, func(x, y lostLine) int { return cmp.Or(x.A-y.A, x.B-y.B, cmp.Compare(x.Bend, y.Bend)) })
	return lost
}
