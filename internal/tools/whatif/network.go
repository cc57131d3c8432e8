package whatif

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Options is what a user may choose.
type Options struct {
	// Protocol and Instance pick a domain. If they are empty, the first is taken.
	Protocol, Instance string
	// Family is that of the addresses that stand for routers. Nil means IPv4, if any router has such an address.
	Family *inet.Family
	// Algorithm is the Flexible Algorithm whose traffic is followed, or zero for plain traffic.
	Algorithm  spf.Algorithm
	Protection Assumption
	// Progress, if set, is told how far a long computation has come. Calls do not overlap.
	Progress func(task string, done, total int)
}

// Network is the routers and links of a database. It does not change once Load has returned it.
type Network struct {
	Routers []*Router // in order of name
	Links   []*Link
	// Notes says what is not known, and what is assumed in its place.
	Notes []string

	Options
	domain      *record.Domain
	archive     replay.Archive
	family      inet.Family
	byKey       map[spf.Key]*Router
	ends        []*End
	oneWayLinks []oneWayLink
	proposed    []*Link  // those of WithLinks
	demands     *demands // nil without WithTraffic
	// prefixLengths has, for each family, every length that is in use, the longest first.
	prefixLengths [2][]int
	// linkSubnets has the subnets of the links, but for those that hold a router's Address.
	linkSubnets map[netip.Prefix]bool
	// advertised has every prefix of every router, and addresses each Address, in order.
	advertised map[netip.Prefix]bool
	addresses  []netip.Addr
	// prefixNumbers has the place in a packed table of each prefix that can have one.
	prefixNumbers map[netip.Prefix]int32
	// familiesShareLabels is set if the labels of the other address family may matter.
	familiesShareLabels bool
}

// Load picks the domain that the options ask for, and finds its routers and links. It sorts domains. It fails if
// there is no such domain, if the database describes no router, or if none takes part in the algorithm.
func Load(domains []*record.Domain, options Options) (*Network, error) {
	n := &Network{Options: options, byKey: map[spf.Key]*Router{}, linkSubnets: map[netip.Prefix]bool{}}
	if err := n.chooseDomain(domains); err != nil {
		return nil, err
	}
	n.archive = n.domain.Archive()
	if n.domain.VRF != "" {
		n.note("This is the instance %s, in VRF %s.", text.Printable(n.domain.Name), text.Printable(n.domain.VRF))
	}
	n.Notes = append(n.Notes, n.domain.Omissions...)

	n.addRouters()
	if len(n.Routers) == 0 {
		omissions := strings.Join(n.domain.Omissions, " ")
		return nil, fmt.Errorf("the %s database describes no router. %s", n.domain.Protocol, omissions)
	}
	n.nameRouters()
	if err := n.checkAlgorithm(); err != nil {
		return nil, err
	}

	n.addLinks()
	n.findNeighbors()
	n.inferLocalState()
	n.findDefinitions()
	n.addAddresses()
	n.recordCrossings()
	return n, nil
}

// chooseDomain sets n.domain. If the user did not choose, a note says how to get the other domains.
func (n *Network) chooseDomain(domains []*record.Domain) error {
	selected, err := n.Select(domains)
	if err != nil {
		return err
	}
	n.domain = selected[0]
	if len(domains) > 1 && n.Protocol == "" && n.Instance == "" {
		n.note("This is %s alone. For the rest use %s.", n.domain.Protocol, flagsForEach(domains[1:], domains))
	}
	return nil
}

// Select sorts domains, and returns those that the options allow. It fails if there are none.
func (o Options) Select(domains []*record.Domain) ([]*record.Domain, error) {
	record.Sort(domains)
	selected := filter(domains, o.selects)
	switch {
	case len(domains) == 0:
		return nil, errors.New("no IS-IS or OSPF instance is running")
	case len(selected) == 0:
		return nil, fmt.Errorf("there is no such instance: use %s", flagsForEach(domains, domains))
	}
	return selected, nil
}

func flagsForEach(some, all []*record.Domain) string {
	var choices []string
	for _, domain := range some {
		choices = append(choices, flagsFor(domain, all))
	}
	return strings.Join(choices, " or ")
}

func (o Options) selects(domain *record.Domain) bool {
	rightProtocol := o.Protocol == "" || o.Protocol == domain.Protocol.String()
	rightInstance := o.Instance == "" || o.Instance == instanceName(domain)
	return rightProtocol && rightInstance
}

// instanceName returns what --instance calls a domain. A capture's instance 0 has no name of its own.
func instanceName(domain *record.Domain) string { return cmp.Or(domain.Name, "0") }

// flagsFor returns the flags that pick one domain out of all.
func flagsFor(domain *record.Domain, all []*record.Domain) string {
	flags := "--protocol " + domain.Protocol.String()
	for _, other := range all {
		if other != domain && other.Protocol == domain.Protocol {
			return flags + " --instance " + text.Printable(instanceName(domain))
		}
	}
	return flags
}

// addRouters makes a Router for each one in the database, with a membership for each area that it is in.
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
			r.memberships = append(r.memberships, &membership{Member: member, area: area, router: r})
		}
	}
}

// nameRouters calls a router by its ID if it has no host name, or an ambiguous one. Then it numbers the routers
// in order of name.
func (n *Network) nameRouters() {
	uses := map[string]int{}
	for _, r := range n.Routers {
		uses[r.Name]++
		uses[r.ID]++
	}
	for _, r := range n.Routers {
		if r.Name == "" || uses[r.Name] > 1 {
			r.Name = r.ID
		}
	}

	slices.SortFunc(n.Routers, func(a, b *Router) int { return compareNames(a.Name, b.Name) })
	for i, r := range n.Routers {
		r.index = i
	}
}

// allIndexes returns the index of every router.
func (n *Network) allIndexes() []int32 {
	indexes := make([]int32, len(n.Routers))
	for i := range indexes {
		indexes[i] = int32(i)
	}
	return indexes
}

func (n *Network) routersAt(indexes []int32) []*Router {
	var routers []*Router
	for _, i := range indexes {
		routers = append(routers, n.Routers[i])
	}
	return routers
}

// note adds to Notes, unless it is there already.
func (n *Network) note(format string, args ...any) {
	n.Notes = appendUnique(n.Notes, fmt.Sprintf(format, args...))
}

// noteRouters adds a note that lists the routers that match, if there are any.
func (n *Network) noteRouters(format string, match func(*Router) bool) {
	if routers := filter(n.Routers, match); len(routers) > 0 {
		n.note(format, firstFew(routers))
	}
}
