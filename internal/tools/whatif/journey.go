package whatif

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Journey is all the equal-cost branches of a packet's way.
type Journey struct {
	// Hops has each crossing of a link once, and Endings each place where a branch ends.
	Hops    []Hop    `json:"hops"`
	Endings []Ending `json:"endings"`
	// Paths spells the branches out, like "r1 -16003-> r2 -ip-> r3". MorePaths is set if it is cut short.
	Paths     []string `json:"paths"`
	MorePaths bool     `json:"more_paths,omitempty"`
}

// Hop is a packet on a link.
type Hop struct {
	Number int              `json:"hop"`
	From   *Router          `json:"from"`
	To     *Router          `json:"to"`
	Link   *Link            `json:"link"`
	Metric uint32           `json:"metric"`
	Labels mpls.Stack       `json:"labels,omitempty"`
	SIDs   []forward.Header `json:"sids,omitempty"`
	Repair string           `json:"repair,omitempty"`
}

// Carries writes the labels or SIDs, or else "ip".
func (h Hop) Carries() string {
	return formatCarried(forward.Packet{Labels: h.Labels, Headers: h.SIDs})
}

// Ending is where a branch ends, and how.
type Ending struct {
	Router *Router `json:"router"`
	Fate   Fate    `json:"fate"`
	Reason string  `json:"reason,omitempty"`
}

// maxPaths bounds Journey.Paths, whose number can grow exponentially.
const maxPaths = 256

// journeyBuilder makes a Journey. It asks for each arrival's move once, however many branches share it.
type journeyBuilder struct {
	phase
	Journey
	moves map[arrivalKey]move
	// onPath has the arrivals on the way to the current one. To meet one of them again is a loop.
	onPath map[arrivalKey]bool
	// postorder has each arrival after all those that it leads to.
	postorder []arrival
}

// journey follows every branch of a packet's way.
func (ph phase) journey(start arrival) *Journey {
	b := journeyBuilder{
		phase:   ph,
		Journey: Journey{Hops: []Hop{}},
		moves:   map[arrivalKey]move{},
		onPath:  map[arrivalKey]bool{},
	}
	b.visit(start)
	b.addHops()
	b.addPaths(start, start.router.Name)
	return &b.Journey
}

// visit finds the moves and the endings from an arrival on, depth first.
func (b *journeyBuilder) visit(at arrival) {
	key := at.key()
	if b.onPath[key] || len(b.onPath) > ttl {
		b.Endings = appendUnique(b.Endings, Ending{Router: at.router, Fate: Loops})
		return
	}
	if _, seen := b.moves[key]; seen {
		return
	}

	m := b.move(at)
	b.moves[key] = m
	if m.fate != "" {
		b.Endings = appendUnique(b.Endings, Ending{Router: at.router, Fate: m.fate, Reason: m.reason})
	}

	b.onPath[key] = true
	for _, d := range m.departures {
		b.visit(d.arrival)
	}
	delete(b.onPath, key)
	b.postorder = append(b.postorder, at)
}

// addHops lists each crossing of a link once. A hop's number is its place on the longest branch that has it.
func (b *journeyBuilder) addHops() {
	depths := map[arrivalKey]int{}
	for _, at := range slices.Backward(b.postorder) {
		m := b.moves[at.key()]
		for _, d := range m.departures {
			hop := Hop{
				Number: depths[at.key()] + 1,
				From:   at.router,
				To:     d.router,
				Link:   d.from.Link,
				Metric: b.links.metric(d.from),
				Labels: d.Labels,
				SIDs:   d.Headers,
				Repair: m.repair,
			}
			depths[d.key()] = max(depths[d.key()], hop.Number)
			if !slices.ContainsFunc(b.Hops, hop.sameCrossing) {
				b.Hops = append(b.Hops, hop)
			}
		}
	}
	slices.SortStableFunc(b.Hops, func(x, y Hop) int {
		return cmp.Or(x.Number-y.Number, x.From.index-y.From.index, x.To.index-y.To.index)
	})
}

func (h Hop) sameCrossing(other Hop) bool {
	return h.From == other.From && h.To == other.To && h.Link == other.Link && h.Carries() == other.Carries()
}

// addPaths writes out each branch from an arrival on. path is the text of the way to it.
func (b *journeyBuilder) addPaths(at arrival, path string) {
	key := at.key()
	m, visited := b.moves[key]
	switch {
	case len(b.Paths) == maxPaths:
		b.MorePaths = true
	case b.onPath[key] || !visited: // an arrival beyond the TTL is not visited
		b.Paths = append(b.Paths, path+" lost: loop")
	case m.fate == Dropped:
		b.Paths = append(b.Paths, path+" lost: "+m.reason)
	case m.fate != "":
		b.Paths = append(b.Paths, path)
	default:
		b.onPath[key] = true
		for _, d := range m.departures {
			b.addPaths(d.arrival, fmt.Sprintf("%s -%s-> %s", path, formatCarried(d.Packet), d.router))
		}
		delete(b.onPath, key)
	}
}
