package tilfa

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// The figures of the RFCs. Each link is its two ends, its metric and perhaps an SRLG. The node PN is a LAN.
const (
	rfc5286Figure1 = "S E 5, S N1 8, E D 4, N1 D 3"
	rfc5286Figure2 = "S N 5, S E 5, N E 4, E D 10"
	rfc5286Figure3 = "S PN 5, N PN 5, E PN 5, S N 15, N D 8, E D 5"
	rfc7490Figure1 = "S E 1, E D 1, D C 1, C B 1, B A 1, A S 1"
	rfc9855Figure1 = "S N1 1, N1 D 1, S N2 1, N2 R1 1, N1 R1 1, N1 R2 1, D R3 1, R1 R2 1000, R2 R3 1000, S N3 1000, N3 R1 1000"
	rfc9855Figure2 = "S R2 1, R2 R3 1, R3 R4 1, R4 R5 1, R5 D 1, R3 R7 1, R3 R8 1, R8 R10 1, R9 R10 1, " +
		"R2 R7 1000, R7 R8 1000, R8 R4 1000, R7 R9 1000"
)

var (
	lfa       = spf.Protection{LFA: true}
	remoteLFA = spf.Protection{LFA: true, RemoteLFA: true}
	linkTILFA = spf.Protection{TILFA: true}
	nodeTILFA = spf.Protection{TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode}}
	srlgTILFA = spf.Protection{TILFA: true, TieBreakers: []spf.Cover{spf.CoverSRLG}}
)

// figure is a network whose nodes have names. Every router has a prefix.
type figure struct {
	spf.Network
	area  *spf.Area
	names []string // by the ID of the key
}

func (f *figure) key(name string) spf.Key {
	if !slices.Contains(f.names, name) {
		f.names = append(f.names, name)
	}
	return spf.Key{ID: uint64(slices.Index(f.names, name)), LAN: name == "PN"}
}

func (f *figure) name(node spf.NodeID) string { return f.names[f.area.Key(node).ID] }

func (f *figure) prefix(name string) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(f.key(name).ID)}), 32)
}

// draw sets the nodes that some links join, and computes the paths from a root.
func (f *figure) draw(links, root string, protection spf.Protection) *figure {
	nodes := map[string]*spf.Node{}
	add := func(from string, link spf.Link) {
		if nodes[from] == nil {
			nodes[from] = &spf.Node{}
		}
		if f.key(from).LAN {
			link.Metric = 0
		} else {
			nodes[from].Prefixes = []spf.Prefix{{Prefix: f.prefix(from)}}
		}
		nodes[from].Links = append(nodes[from].Links, link)
	}
	for text := range strings.SplitSeq(links, ",") {
		var a, b string
		var metric, srlg uint32
		var attributes *spf.LinkAttributes
		if fields, _ := fmt.Sscan(text, &a, &b, &metric, &srlg); fields == 4 {
			attributes = spf.WithSRLGs([]uint32{srlg})
		}
		add(a, spf.Link{To: f.key(b), Metric: metric, Attributes: attributes})
		add(b, spf.Link{To: f.key(a), Metric: metric, Attributes: attributes})
	}

	f.area = f.Area(spf.AreaID{})
	for _, name := range f.names {
		f.area.Set(f.key(name), nodes[name])
	}
	f.area.SetRootFromLinks(f.key(root), protection)
	f.Compute()
	return f
}

func (f *figure) hopTo(name string) int {
	return slices.IndexFunc(f.Hops(), func(hop spf.Hop) bool { return hop.Neighbor == f.key(name) })
}

func (f *figure) describe(repairs ...Repair) string {
	var lines []string
	for _, repair := range repairs {
		if repair.Kind == None {
			lines = append(lines, repair.Reason.String())
			continue
		}
		line := fmt.Sprint(repair.Kind, " ", repair.Covers.Names(), " metric ", repair.Metric)
		for index := range repair.FirstHops() {
			line += " by " + f.name(f.Hops()[index].Node)
		}
		for _, segment := range repair.Segments {
			if segment.Link == NodeSegment {
				line += fmt.Sprintf(" node(%s)", f.name(segment.To))
			} else {
				line += fmt.Sprintf(" adj(%s-%s)", f.name(segment.From), f.name(segment.To))
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

// shallowPlane is an ideal plane but for its maximum SID depth.
type shallowPlane struct {
	idealPlane
	depth int
}

func (p shallowPlane) MaxDepth() int { return p.depth }

// planeWithoutAdjacencies is an ideal plane but for having only node segments.
type planeWithoutAdjacencies struct{ idealPlane }

func (planeWithoutAdjacencies) HasAdjacencySegment(*spf.Area, Segment, inet.Family) bool {
	return false
}

func TestRepairsOnTheFiguresOfTheRFCs(t *testing.T) {
	for _, c := range []struct {
		name, links, plr, to string
		protection           spf.Protection
		plane                Plane // nil for the ideal one
		want                 string
	}{
		{
			name: "RFC 5286 1: N1 is loop-free", links: rfc5286Figure1, plr: "S", to: "D", protection: lfa,
			want: "lfa [link node] metric 11 by N1",
		},
		{
			name: "RFC 5286 1: with a metric of 30 it is not", links: "S E 5, S N1 8, E D 4, N1 D 30", plr: "S", to: "D",
			protection: lfa, want: NoAlternate.String(),
		},
		{
			name: "RFC 5286 1.1: N protects only the link", links: rfc5286Figure2, plr: "S", to: "D", protection: lfa,
			want: "lfa [link] metric 19 by N",
		},
		{
			name: "RFC 5286 3.3: N is reached off the LAN", links: rfc5286Figure3, plr: "S", to: "D", protection: lfa,
			want: "lfa [link node] metric 23 by N",
		},
		{
			name: "RFC 7490 3: C has equal-cost paths", links: rfc7490Figure1, plr: "S", to: "C", protection: lfa,
			want: "ecmp [link node] metric 3 by A; ecmp [link node] metric 3 by E",
		},
		{
			name: "RFC 7490 3: D has no LFA", links: rfc7490Figure1, plr: "S", to: "D", protection: lfa,
			want: NoAlternate.String(),
		},
		{
			name: "RFC 7490 5.2.1.3: C is the PQ node", links: rfc7490Figure1, plr: "S", to: "E", protection: remoteLFA,
			want: "remote-lfa [link] metric 5 by A node(C)",
		},
		{
			name: "RFC 9855 5.1: a direct neighbour", links: rfc5286Figure1, plr: "S", to: "D", protection: nodeTILFA,
			want: "ti-lfa [link node] metric 11 by N1",
		},
		{
			name: "RFC 9855 5.2: a PQ node", links: rfc7490Figure1, plr: "S", to: "E", protection: linkTILFA,
			want: "ti-lfa [link] metric 5 by A node(C)",
		},
		{
			name: "RFC 9855 5: distant P and Q nodes", links: rfc9855Figure1, plr: "S", to: "D", protection: nodeTILFA,
			want: "ti-lfa [link node] metric 2003 by N2 node(R1) adj(R1-R2) adj(R2-R3)",
		},
		{
			name: "RFC 9855 9: only adjacency segments", links: rfc9855Figure2, plr: "R2", to: "D", protection: nodeTILFA,
			want: "ti-lfa [link node] metric 3002 by R7 adj(R7-R8) adj(R8-R4)",
		},
		{
			name: "a list too deep gives way to link protection", links: rfc9855Figure1, plr: "S", to: "D",
			protection: nodeTILFA, plane: shallowPlane{depth: 2}, want: "ti-lfa [link] metric 4 by N2 node(R1)",
		},
		{
			name: "no list is short enough", links: rfc7490Figure1, plr: "S", to: "E", protection: linkTILFA,
			plane: shallowPlane{depth: 0}, want: TooDeep.String(),
		},
		{
			name: "P and Q cannot be joined", links: "S E 1, E D 1, D C 1, C B 9, B A 1, A S 1", plr: "S", to: "E",
			protection: linkTILFA, plane: planeWithoutAdjacencies{}, want: NoSegments.String(),
		},
		{
			name: "a distant link shares the risk", links: "S D 1 7, S A 1, A D 1 7, A B 1, B D 1", plr: "S", to: "D",
			protection: srlgTILFA, want: "ti-lfa [link srlg] metric 3 by A node(B)",
		},
		{name: "the only link", links: "S D 1", plr: "S", to: "D", protection: linkTILFA, want: NoPath.String()},
		{name: "no protection", links: rfc5286Figure1, plr: "S", to: "D", want: NotEnabled.String()},
		{name: "no such prefix", links: rfc5286Figure1, plr: "S", to: "Z", protection: lfa, want: ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := new(figure).draw(c.links, c.plr, c.protection)
			if c.plane == nil {
				c.plane = IdealPlane()
			}
			var plr PLR
			plr.Run(&f.Network, c.plane)
			if got := f.describe(plr.ForRoute(f.Slot(f.prefix(c.to)))...); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

// RFC 7490 5.2.1 gives both spaces for the link from S to E.
func TestPSpaceAndQSpaceOfTheRing(t *testing.T) {
	f := new(figure).draw(rfc7490Figure1, "S", remoteLFA)
	var plr PLR
	plr.prepare(&f.Network, IdealPlane())
	failed := plr.failureOf(&f.Hops()[f.hopTo("E")], spf.CoverLink)
	cache := plr.caches[f.area]
	a, e := f.area.Find(f.key("A")), f.area.Find(f.key("E"))

	var extendedPSpace, qSpace string
	for _, name := range []string{"A", "B", "C", "D", "E"} {
		node := f.area.Find(f.key(name))
		if failed.inPSpace(a, node, cache.from(a).distance[node]) {
			extendedPSpace += name
		}
		if node != e && failed.inQSpace(node, plr.destination(f.area, f.Slot(f.prefix("E"))), cache.to(e).distance[node]) {
			qSpace += name
		}
	}
	if extendedPSpace != "ABC" || qSpace != "CD" {
		t.Errorf("the extended P-space is %s and the Q-space %s, want ABC and CD", extendedPSpace, qSpace)
	}
}

// RFC 9855 6.2: the packet must reach the far end of the adjacency, so the failure of that node
// cannot be covered.
func TestAnAdjacencySegmentIsRepairedToItsNeighbor(t *testing.T) {
	f := new(figure).draw(rfc7490Figure1, "S", nodeTILFA)
	var plr PLR
	plr.Run(&f.Network, IdealPlane())
	const want = "ti-lfa [link] metric 5 by A node(C) node(E)"
	if got := f.describe(plr.ForAdjacency(f.hopTo("E"), inet.IPv4)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestATransitionSteersOnlyWhatCouldLoop(t *testing.T) {
	f := new(figure).draw(rfc7490Figure1, "S", spf.Protection{})
	f.area.Watch(true)
	f.draw(strings.Replace(rfc7490Figure1, "E D 1, ", "", 1), "S", spf.Protection{})
	change := f.area.TakeChange()
	if !change.IsSingleLink() || f.area.RootLostLink(&change) {
		t.Fatalf("the change is %+v", change)
	}

	var plr PLR
	plr.RunTransition(&f.Network, IdealPlane(), f.area, &change)
	// Until it has converged, A sends half of D's traffic back to S. B and C do not, and the
	// further one is taken.
	const want = "ti-lfa [] metric 4 by A node(C)"
	if path, needed := plr.ForTransition(f.Slot(f.prefix("D"))); !needed || f.describe(path) != want {
		t.Errorf("D has %s, want %s", f.describe(path), want)
	}
	if path, needed := plr.ForTransition(f.Slot(f.prefix("C"))); needed {
		t.Errorf("C has %s", f.describe(path))
	}
}
