package whatif

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/replay"
	"github.com/segue-routing/segue/internal/spf"
	"github.com/segue-routing/segue/internal/srmpls"
	"github.com/segue-routing/segue/internal/srv6"
	"github.com/segue-routing/segue/internal/text"
	"github.com/segue-routing/segue/internal/whatif/record"
)

// Options is what a user may choose.
type Options struct {
	// Protocol and Instance pick a domain. Empty takes the first.
	Protocol, Instance string
	// Family is that of the addresses that stand for routers. Nil is IPv4 if any router has one.
	Family     *iface.Family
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
	family  iface.Family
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
	crossings map[uint32]replay.Crossing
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
	n.archive, n.Notes = n.domain.Archive(), append(n.Notes, n.domain.Gaps...)
	if n.addRouters(); len(n.Routers) == 0 {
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
				n.byKey[key], n.Routers = r, append(n.Routers, r)
			}
			r.Name, r.parts = cmp.Or(r.Name, member.Hostname), append(r.parts, &part{Member: member, area: area, router: r})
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

// addAddresses picks the family, and each router's address in it.
func (n *Network) addAddresses() {
	prefixes, owners := map[netip.Prefix]bool{}, map[netip.Addr]int{}
	for _, r := range n.Routers {
		for _, p := range r.parts {
			for _, prefix := range slices.Concat(p.Prefixes, p.Externals) {
				prefixes[prefix.Prefix] = true
			}
		}
		for i := 0; r.srv6 != nil && i < len(r.srv6.SIDs); i++ {
			n.addLength(r.srv6.SIDs[i].Prefix())
		}
		r.own = r.addresses(n.subnets)
		for _, addr := range r.own {
			owners[addr]++
		}
	}
	for _, family := range iface.Families {
		prefixes[family.Default()] = true
	}
	for prefix := range prefixes {
		n.addLength(prefix)
	}
	if n.Family != nil {
		n.family = *n.Family
	} else if !slices.ContainsFunc(slices.Collect(maps.Keys(owners)), netip.Addr.Is4) && slices.ContainsFunc(n.Routers, func(r *Router) bool { return r.routes(iface.IPv6) }) {
		n.family = iface.IPv6
	}
	for _, r := range n.Routers {
		for _, addr := range r.own {
			var covering []netip.Prefix
			for _, bits := range n.lengths[iface.FamilyOf(addr)] {
				if prefix, _ := addr.Prefix(bits); prefixes[prefix] {
					covering = append(covering, prefix)
				}
			}
			// One that is shared is anycast, and one that only the default route holds is not advertised.
			if iface.FamilyOf(addr) == n.family && owners[addr] == 1 && len(covering) > 1 {
				r.Address, r.covering = addr, covering
				delete(n.subnets, covering[0])
				break
			}
		}
	}
	n.noteRouters("These advertise no "+n.family.String()+" address of their own, and so are no destinations: %s.", func(r *Router) bool { return !r.Address.IsValid() })
}

func (n *Network) addLength(prefix netip.Prefix) {
	if lengths := &n.lengths[iface.FamilyOf(prefix.Addr())]; !slices.Contains(*lengths, prefix.Bits()) {
		*lengths = append(*lengths, prefix.Bits())
		slices.SortFunc(*lengths, func(a, b int) int { return b - a })
	}
}

// addresses returns the router's own, the most fit to stand for it first. The last resort is a subnet that leads to no other router.
func (r *Router) addresses(ofLinks map[netip.Prefix]bool) (own []netip.Addr) {
	var byFitness [5][]netip.Addr
	for _, p := range r.parts {
		for _, prefix := range p.connected {
			fitness := 2
			switch addr := prefix.Prefix.Addr(); {
			case ofLinks[prefix.Prefix] || prefix.Readvertised || prefix.Discard || prefix.External && addr != p.RouterID || addr.IsUnspecified():
				continue
			case !prefix.Prefix.IsSingleIP():
				fitness = 4
			case prefix.IsNode && len(prefix.SIDs) > 0:
				fitness = 0
			case prefix.IsNode || addr == p.RouterID:
				fitness = 1
			}
			byFitness[fitness] = append(byFitness[fitness], prefix.Prefix.Addr())
		}
		byFitness[3] = append(byFitness[3], p.Addresses...)
	}
	for _, end := range r.ends {
		byFitness[3] = append(byFitness[3], end.addresses...)
	}
	for _, addresses := range byFitness {
		for _, addr := range slices.SortedFunc(slices.Values(addresses), netip.Addr.Compare) {
			if !slices.Contains(own, addr) {
				own = append(own, addr)
			}
		}
	}
	return own
}
