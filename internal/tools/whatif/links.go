package whatif

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// Link is a wire or a LAN, in however many areas and topologies it is advertised.
type Link struct {
	Name string
	LAN  bool
	Ends []*End

	index   int
	subnets []netip.Prefix
	areas   []*replay.Area
}

// End is a router's interface on a link.
type End struct {
	Router *Router
	Link   *Link

	index     int // in the network
	number    int // in the router, from 1
	addresses []netip.Addr
	listings  []listing
}

// listing is a link as one router advertises it in one area.
type listing struct {
	*part
	index int
}

func (l listing) link() *spf.Link        { return &l.Links[l.index] }
func (l listing) detail() *replay.Detail { return &l.Details[l.index] }

// oneWay is a link that only one of its ends advertises.
type oneWay struct {
	listing
	to string
}

func (l *Link) String() string { return l.Name }

// MarshalText gives the name.
func (l *Link) MarshalText() ([]byte, error) { return []byte(l.Name), nil }

// Index is the link's place in Network.Links.
func (l *Link) Index() int { return l.index }

func (l *Link) endAt(r *Router) *End {
	if at := slices.IndexFunc(l.Ends, func(e *End) bool { return e.Router == r }); at >= 0 {
		return l.Ends[at]
	}
	return nil
}

// Metric is the end's, in the first area that it is in.
func (e *End) Metric() uint32 { return e.listings[0].link().Metric }

func (e *End) srlgs() (groups []uint32) {
	for _, l := range e.listings {
		groups = append(groups, l.link().SRLGs()...)
	}
	return groups
}

func (r *Router) partIn(area *replay.Area) *part {
	if at := slices.IndexFunc(r.parts, func(p *part) bool { return p.area == area }); at >= 0 {
		return r.parts[at]
	}
	return nil
}

// listingsTo returns the part's links to a node, but for virtual ones.
func (p *part) listingsTo(key spf.Key) (found []listing) {
	for i, link := range p.Links {
		if link.To == key && !p.Details[i].Virtual {
			found = append(found, listing{p, i})
		}
	}
	return found
}

// linker finds the links of one area.
type linker struct {
	*Network
	area *replay.Area
	// subnets has the prefixes that could be a link's, with the routers that advertise each.
	subnets map[netip.Prefix][]*Router
	missing []string
}

func (n *Network) addLinks() {
	for _, area := range n.archive.Areas() {
		l := linker{Network: n, area: area, subnets: map[netip.Prefix][]*Router{}}
		l.findSubnets()
		for _, key := range sortedKeys(area) {
			if key.LAN {
				l.addLAN(key)
			} else {
				l.addWires(n.byKey[key].partIn(area))
			}
		}
		slices.Sort(l.missing)
		if len(l.missing) > 0 {
			n.note("The database is incomplete. In %s there are links to these, but nothing from them: %s.", area.Name, text.Some(slices.Compact(l.missing)))
		}
	}
	n.nameLinks()
}

func (l *linker) findSubnets() {
	for _, r := range l.Routers {
		if p := r.partIn(l.area); p != nil {
			for _, prefix := range p.Prefixes {
				if !prefix.Readvertised && !prefix.External && !prefix.Prefix.IsSingleIP() && !slices.Contains(l.subnets[prefix.Prefix], r) {
					l.subnets[prefix.Prefix] = append(l.subnets[prefix.Prefix], r)
				}
			}
		}
	}
}

func (l *linker) addLAN(key spf.Key) {
	var listings []listing
	for _, link := range l.area.Members[key].Links {
		if !l.heardFrom(link.To) {
			l.missing = append(l.missing, l.nameOf(link.To))
		} else if p := l.byKey[link.To].partIn(l.area); p != nil {
			if back := p.listingsTo(key); len(back) > 0 && !slices.Contains(listings, back[0]) {
				listings = append(listings, back[0])
			}
		}
	}
	if len(listings) > 0 {
		l.add(listings, l.subnetsOf(listings, 0, 1), l.archive.Name(key))
	}
}

// heardFrom reports whether a router is in this area, if only in another topology.
func (l *linker) heardFrom(key spf.Key) bool {
	r := l.byKey[key]
	return r != nil && slices.ContainsFunc(r.parts, func(p *part) bool { return p.area.ID.Number == l.area.ID.Number })
}

func (n *Network) nameOf(key spf.Key) string {
	if r := n.byKey[key]; r != nil {
		return r.Name
	} else if key.LAN {
		return "the LAN " + n.archive.Name(key)
	}
	return n.archive.Name(key)
}

func (l *linker) addWires(p *part) {
	seen := map[spf.Key]bool{p.router.key: true}
	for i, link := range p.Links {
		far := l.area.Members[link.To]
		switch {
		case seen[link.To] || p.Details[i].Virtual:
			continue
		case far == nil && !l.heardFrom(link.To):
			l.missing = append(l.missing, l.nameOf(link.To))
		case far == nil || !slices.ContainsFunc(far.Links, func(back spf.Link) bool { return back.To == p.router.key }):
			l.oneWay = append(l.oneWay, oneWay{listing{p, i}, l.nameOf(link.To)})
		case !link.To.LAN && p.router.key.ID < link.To.ID:
			l.pair(p.listingsTo(link.To), l.byKey[link.To].partIn(l.area).listingsTo(p.router.key))
		}
		seen[link.To] = true
	}
}

// pair matches the two directions of parallel links: by what they say of each other, then by metric, then in order.
func (l *linker) pair(there, back []listing) {
	pairs := make([][]listing, len(there))
	unmatched := slices.Clone(back)
	for _, alike := range []func(a, b listing) bool{
		l.sameWire,
		func(a, b listing) bool { return a.link().Metric == b.link().Metric },
		func(_, _ listing) bool { return true },
	} {
		for i, a := range there {
			if at := slices.IndexFunc(unmatched, func(b listing) bool { return alike(a, b) }); at >= 0 && pairs[i] == nil {
				pairs[i] = []listing{a, unmatched[at]}
				unmatched = slices.Delete(unmatched, at, at+1)
			}
		}
	}
	for i, pair := range pairs {
		if pair != nil {
			l.add(pair, l.subnetsOf(pair, i, len(pairs)), "")
		} else if len(back) > 0 {
			l.oneWay = append(l.oneWay, oneWay{there[i], back[0].router.Name})
		}
	}
	for _, b := range unmatched {
		l.oneWay = append(l.oneWay, oneWay{b, there[0].router.Name})
	}
}

func holdsAny(prefix netip.Prefix, addresses []netip.Addr) bool {
	return slices.ContainsFunc(addresses, prefix.Contains)
}

func (l *linker) sameWire(a, b listing) bool {
	x, y := a.detail(), b.detail()
	return x.Remote != 0 && x.Remote == y.Local && cmp.Or(y.Remote, x.Local) == x.Local || slices.ContainsFunc(a.Prefixes, func(p spf.Prefix) bool {
		return l.subnets[p.Prefix] != nil && holdsAny(p.Prefix, x.Addresses) && holdsAny(p.Prefix, y.Addresses)
	})
}

// subnetsOf returns the prefixes that just a link's routers advertise, and that hold its addresses. Where
// it gives none, they must all advertise the prefix, and parallel links take one each, in order.
func (l *linker) subnetsOf(listings []listing, nth, parallel int) (found []netip.Prefix) {
	var addresses []netip.Addr
	for _, end := range listings {
		addresses = append(addresses, end.detail().Addresses...)
	}
	stranger := func(r *Router) bool {
		return !slices.ContainsFunc(listings, func(end listing) bool { return end.router == r })
	}
	guesses := map[bool][]netip.Prefix{}
	for _, p := range listings[0].Prefixes {
		is4 := p.Prefix.Addr().Is4()
		advertisers := l.subnets[p.Prefix]
		switch {
		case advertisers == nil || slices.ContainsFunc(advertisers, stranger):
		case holdsAny(p.Prefix, addresses):
			found = append(found, p.Prefix)
		case slices.ContainsFunc(listings[0].Details, func(other replay.Detail) bool { return holdsAny(p.Prefix, other.Addresses) }):
		case len(advertisers) == len(listings) && len(listings) > 1 && !slices.ContainsFunc(addresses, func(a netip.Addr) bool { return a.Is4() == is4 }):
			guesses[is4] = append(guesses[is4], p.Prefix)
		}
	}
	for _, is4 := range []bool{true, false} {
		if list := slices.SortedFunc(slices.Values(guesses[is4]), netip.Prefix.Compare); parallel == 1 {
			found = append(found, list...)
		} else if len(list) == parallel {
			found = append(found, list[nth])
		}
	}
	return found
}

// add makes a link, or adds to the one that another area has for the same wire or LAN.
func (l *linker) add(listings []listing, subnets []netip.Prefix, lan string) {
	link := l.known(listings, subnets, lan != "")
	if link == nil {
		link = &Link{Name: lan, LAN: lan != ""}
		l.Links = append(l.Links, link)
	}
	link.areas = append(link.areas, l.area)
	for _, subnet := range subnets {
		l.Network.subnets[subnet] = true
		if !slices.Contains(link.subnets, subnet) {
			link.subnets = append(link.subnets, subnet)
		}
	}
	for _, own := range listings {
		r := own.router
		end := link.endAt(r)
		if end == nil {
			end = &End{Router: r, Link: link, index: len(l.ends), number: len(r.ends) + 1}
			link.Ends, r.ends, l.ends = append(link.Ends, end), append(r.ends, end), append(l.ends, end)
		}
		end.listings = append(end.listings, own)
		end.addresses = append(end.addresses, own.detail().Addresses...)
	}
}

func (l *linker) known(listings []listing, subnets []netip.Prefix, lan bool) *Link {
	var found *Link
	for _, own := range listings {
		for _, end := range own.router.ends {
			if link := end.Link; link.LAN == lan && !slices.Contains(link.areas, l.area) && l.same(end, own, listings, subnets) {
				// Parallel links may have nothing but their metrics to tell them apart.
				found = cmp.Or(found, link)
				if !slices.ContainsFunc(listings, func(other listing) bool {
					return link.endAt(other.router) != nil && link.endAt(other.router).Metric() != other.link().Metric
				}) {
					return link
				}
			}
		}
	}
	return found
}

// same compares an interface of an earlier area with one of this, by the best evidence that both have.
func (l *linker) same(end *End, own listing, listings []listing, subnets []netip.Prefix) bool {
	link := end.Link
	theirs := end.listings[0].detail()
	ours := own.detail()
	sameRouters := !slices.ContainsFunc(listings, func(other listing) bool { return link.endAt(other.router) == nil })
	switch {
	case !link.LAN && !sameRouters:
		return false
	case theirs.Local != 0 && ours.Local != 0:
		return theirs.Local == ours.Local
	case len(subnets) > 0 && len(link.subnets) > 0 && subnets[0].Addr().Is4() == link.subnets[0].Addr().Is4():
		return slices.Contains(link.subnets, subnets[0])
	case link.LAN && len(ours.Addresses) > 0 && slices.Contains(end.addresses, ours.Addresses[0]):
		return true
	}
	return l.area.Layered && sameRouters
}

// nameLinks calls a wire after its routers, and a LAN after its subnet if it has one.
func (n *Network) nameLinks() {
	for _, link := range n.Links {
		slices.SortFunc(link.Ends, func(a, b *End) int { return a.Router.index - b.Router.index })
		if !link.LAN {
			link.Name = link.Ends[0].Router.Name + "-" + link.Ends[1].Router.Name
		} else if len(link.subnets) > 0 {
			link.Name = link.subnets[0].String()
		}
	}
	slices.SortStableFunc(n.Links, func(a, b *Link) int { return compareNames(a.Name, b.Name) })
	total := map[string]int{}
	seen := map[string]int{}
	for _, link := range n.Links {
		total[link.Name]++
	}
	for i, link := range n.Links {
		link.index = i
		if total[link.Name] > 1 {
			seen[link.Name]++
			link.Name = fmt.Sprint(link.Name, "#", seen[link.Name])
		}
	}
}
