package whatif

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// Link is a wire or a LAN, in however many areas and topologies it is advertised.
type Link struct {
	Name string
	LAN  bool
	Ends []*End // in order of router

	index   int
	subnets []netip.Prefix
	areas   []*replay.Area

	// proposedAs is the value of the --add-link that has made the link, and bandwidth what that gives it.
	proposedAs string
	bandwidth  bitrate.Rate
}

// End is a router's interface on a link.
type End struct {
	Router *Router
	Link   *Link

	index      int // in the network
	number     int // in the router, from 1; it serves as the interface index
	addresses  []netip.Addr
	advertised []advertisedLink // one for each area
}

// advertisedLink is a link as one router advertises it in one area.
type advertisedLink struct {
	*membership
	index int // in the membership's Links and Details
}

func (a advertisedLink) link() *spf.Link        { return &a.Links[a.index] }
func (a advertisedLink) detail() *replay.Detail { return &a.Details[a.index] }

// oneWayLink is a link that only one of its ends advertises.
type oneWayLink struct {
	advertisedLink
	to string // the name of the other end
}

func (l *Link) String() string { return l.Name }

// MarshalText makes a link appear in JSON as its name.
func (l *Link) MarshalText() ([]byte, error) { return []byte(l.Name), nil }

// Index returns the link's place in Network.Links.
func (l *Link) Index() int { return l.index }

// endAt returns nil if the router is not on the link.
func (l *Link) endAt(r *Router) *End {
	return find(l.Ends, func(end *End) bool { return end.Router == r })
}

// Metric returns the end's cost in the first area that it is in.
func (e *End) Metric() uint32 { return e.advertised[0].link().Metric }

func (e *End) srlgs() []uint32 {
	var groups []uint32
	for _, own := range e.advertised {
		groups = append(groups, own.link().SRLGs()...)
	}
	return groups
}

// withFarEnd returns the interfaces that go down with this one: both ends of a wire, but on a LAN this one alone.
func (e *End) withFarEnd() []*End {
	if e.Link.LAN {
		return []*End{e}
	}
	return e.Link.Ends
}

// addLinks finds the links of every area, and names them.
func (n *Network) addLinks() {
	for _, area := range n.archive.Areas() {
		finder := linkFinder{Network: n, area: area, advertisers: map[netip.Prefix][]*Router{}}
		finder.findLinks()
	}
	n.nameLinks()
}

// nameLinks calls a wire after its routers, and a LAN after its subnet if it has one. Links of one name get #1, #2
// and so on. It puts the links in order of name.
func (n *Network) nameLinks() {
	uses := map[string]int{}
	for _, link := range n.Links {
		slices.SortFunc(link.Ends, func(a, b *End) int { return a.Router.index - b.Router.index })
		if !link.LAN {
			link.Name = link.Ends[0].Router.Name + "-" + link.Ends[1].Router.Name
		} else if len(link.subnets) > 0 {
			link.Name = link.subnets[0].String()
		}
		uses[link.Name]++
	}

	slices.SortStableFunc(n.Links, func(a, b *Link) int { return compareNames(a.Name, b.Name) })
	numbers := map[string]int{}
	for i, link := range n.Links {
		link.index = i
		if uses[link.Name] > 1 {
			numbers[link.Name]++
			link.Name = fmt.Sprint(link.Name, "#", numbers[link.Name])
		}
	}
}

// findNeighbors lists, for each router, the others on its links.
func (n *Network) findNeighbors() {
	for _, r := range n.Routers {
		for _, near := range r.ends {
			for _, far := range near.Link.Ends {
				if far != near {
					r.neighbors = append(r.neighbors, int32(far.Router.index))
				}
			}
		}
		slices.Sort(r.neighbors)
		r.neighbors = slices.Compact(r.neighbors)
	}
}
