package whatif

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Options is what a user may choose.
type Options struct {
	// Protocol and Instance pick a domain. Empty takes the first.
	Protocol, Instance string
	// Family is that of the addresses that stand for routers. Nil is IPv4 if any router has one.
	Family     *inet.Family
	Protection Assumption
	// Progress, if set, is told how far a long computation has come. Calls do not overlap.
	Progress func(task string, done, total int)
}

// Network is the routers and links of a database. It is immutable.
type Network struct {
	Routers []*Router // in order of name
	Links   []*Link
	// Notes says what is not known, and what is assumed in its place.
	Notes []string

	Options
	domain  *record.Domain
	archive replay.Archive
	family  inet.Family
	byKey   map[spf.Key]*Router
	ends    []*End
	oneWay  []oneWay
	lengths [2][]int              // of all prefixes, by family, the longest first
	subnets map[netip.Prefix]bool // of the links, unless they hold a router's Address
}

// Router is one router.
type Router struct {
	Name, ID string
	// Address stands for the router as a destination. It may have none.
	Address netip.Addr

	index    int
	key      spf.Key
	ends     []*End
	parts    []*part
	hidden   bool           // it is in an area that the database lacks
	covering []netip.Prefix // those that hold Address, the longest first
	own      []netip.Addr
	sr       *srmpls.Config
	srv6     *srv6.Local
	// crossings is what it would pass between areas as things are, policy aside.
	crossings map[spf.AreaID]replay.Crossing
}

// part is a router in one area.
type part struct {
	*replay.Member
	area       *replay.Area
	router     *Router
	connected  []spf.Prefix
	hops       []hop
	interfaces []iface.Interface
}

func (p *part) place() replay.Place { return replay.Place{Area: p.area.ID, Router: p.router.key} }

func (r *Router) String() string { return r.Name }

// MarshalText gives the name.
func (r *Router) MarshalText() ([]byte, error) { return []byte(r.Name), nil }

// Index is the router's place in Network.Routers.
func (r *Router) Index() int { return r.index }

// Areas names the areas or levels that the router is in.
func (r *Router) Areas() (names []string) {
	for _, p := range r.parts {
		if !slices.Contains(names, p.area.Name) {
			names = append(names, p.area.Name)
		}
	}
	return names
}

// Load picks one of a source's domains and makes sense of it.
func Load(domains []*record.Domain, options Options) (*Network, error) {
	n := &Network{Options: options, byKey: map[spf.Key]*Router{}, subnets: map[netip.Prefix]bool{}}
	if err := n.choose(domains); err != nil {
		return nil, err
	}
	n.archive = n.domain.Archive()
	n.Notes = append(n.Notes, n.domain.Gaps...)
	n.addRouters()
	if len(n.Routers) == 0 {
		return nil, fmt.Errorf("the %s database describes no router. %s", n.domain.Protocol, strings.Join(n.domain.Gaps, " "))
	}
	n.addLinks()
	n.addSelves()
	n.addAddresses()
	n.surveyBorders()
	return n, nil
}

func (n *Network) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(n.Notes, note) {
		n.Notes = append(n.Notes, note)
	}
}

// noteRouters adds a note that lists some routers, if there are any.
func (n *Network) noteRouters(format string, match func(*Router) bool) {
	if routers := slices.DeleteFunc(slices.Clone(n.Routers), func(r *Router) bool { return !match(r) }); len(routers) > 0 {
		n.note(format, text.Some(words(routers)))
	}
}

func words[T any](items []T) (list []string) {
	for _, item := range items {
		list = append(list, fmt.Sprint(item))
	}
	return list
}

func (n *Network) choose(domains []*record.Domain) error {
	record.Sort(domains)
	var others []string
	for _, d := range domains {
		flags := "--protocol " + d.Protocol.String()
		if slices.ContainsFunc(domains, func(other *record.Domain) bool { return other.Protocol == d.Protocol && other != d }) {
			flags += " --instance " + text.Printable(cmp.Or(d.Name, "0"))
		}
		if n.domain == nil && cmp.Or(n.Protocol, d.Protocol.String()) == d.Protocol.String() && (n.Instance == "" || n.Instance == cmp.Or(d.Name, "0")) {
			n.domain = d
		} else {
			others = append(others, flags)
		}
	}
	switch {
	case len(domains) == 0:
		return fmt.Errorf("no IS-IS or OSPF instance is running")
	case n.domain == nil:
		return fmt.Errorf("there is no such instance: use %s", strings.Join(others, " or "))
	case len(others) > 0 && n.Protocol+n.Instance == "":
		n.note("This is %s alone. For the rest use %s.", n.domain.Protocol, strings.Join(others, " or "))
	}
	return nil
}

func sortedKeys(area *replay.Area) []spf.Key {
	return slices.SortedFunc(maps.Keys(area.Members), func(a, b spf.Key) int { return cmp.Compare(a.ID, b.ID) })
}

func (n *Network) addRouters() {
	for _, area := range n.archive.Areas() {
		for key, member := range area.Members {
			if key.LAN {
				continue
			}
			r := n.byKey[key]
			if r == nil {
				r = &Router{key: key, ID: n.archive.Name(key)}
				n.byKey[key] = r
				n.Routers = append(n.Routers, r)
			}
			r.Name = cmp.Or(r.Name, member.Hostname)
			r.parts = append(r.parts, &part{Member: member, area: area, router: r})
		}
	}
	users := map[string]int{}
	for _, r := range n.Routers {
		users[r.Name]++
		users[r.ID]++
	}
	for _, r := range n.Routers {
		if r.Name == "" || users[r.Name] > 1 {
			r.Name = r.ID
		}
	}
	slices.SortFunc(n.Routers, func(a, b *Router) int { return compareNames(a.Name, b.Name) })
	for i, r := range n.Routers {
		r.index = i
	}
}
