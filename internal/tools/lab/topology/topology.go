package topology

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// Topology is the network of a lab file, with every name, address and configuration decided.
type Topology struct {
	Name    string
	Routers []*Router
	Links   []*Link

	file  string                     // the name, for errors
	areas map[packet.ID][]*yaml.Node // the overlay of each OSPF area
	// parallel counts the point-to-point links from one router to another.
	parallel map[[2]string]int
}

// Range is a range of labels, with both its ends.
type Range struct{ First, Last uint32 }

// Router is one router. Its addresses and SIDs follow from its number.
type Router struct {
	Name      string
	Number    int // from 1, in order of appearance
	Protocols []Protocol
	Level     string  // IS-IS's: level-1, level-2 or level-all
	Area      string  // IS-IS's area address
	SR        bool    // whether it runs SR-MPLS
	SRv6      string  // off, full or compressed; empty is off
	SRGB      []Range // none means segue's default
	LastHop   string  // what its Prefix-SIDs ask of the penultimate hop: php, no-php or explicit-null
	External  bool    // It gets a namespace and addresses, but no segue.
	VRFs      []*VRF
	FlexAlgos []FlexAlgo
	// Colours is the names of the whole lab's administrative groups, by bit.
	Colours []string
	// Dataplane is what its daemon is asked to forward labels with. If it is empty, the daemon is not told.
	Dataplane router.PlaneName
	Ends      []*End
	Config    *mgmt.Document
	// Imported is nil unless its configuration comes from FRR's files. Run then says which program starts on it.
	Imported *Imported
	Run      Program

	frr     frrSpec
	ldpMode ldpMode
	// These are overlays: for its IS-IS instance, its OSPF instances, LDP, and its whole configuration.
	isis, ospf, ldp, config []*yaml.Node
	// These are the lines of the file that gave Protocols and Area, for errors. They are zero for a default.
	protocolLine, areaLine int
}

// Link is a point-to-point link or a LAN.
type Link struct {
	Number     int // from 1, in order of appearance
	Ends       []*End
	LAN        bool
	Unnumbered bool // It has no IPv4 subnet.
	MTU        int
	Area       packet.ID // OSPF's
	Colours    []string
	Bandwidth  uint32 // in Mbit/s, as advertised; zero for none

	withoutLDP bool
	// These are overlays for the interfaces at its ends, in each protocol.
	isis, ospf, ldp []*yaml.Node
}

// End is one router's interface on a link.
type End struct {
	Router    *Router
	Link      *Link
	Interface string // to-NAME on a point-to-point link to the router NAME, as far as it fits, and lanN on the LAN number N
	Metric    uint32
	TEMetric  *uint32
	Delay     uint32       // in microseconds, as advertised; zero for none
	Address   netip.Prefix // IPv4; none on an unnumbered link
	VRF       *VRF         // nil for the default one
}

// Router returns the router of that name, or nil.
func (t *Topology) Router(name string) *Router {
	if at := slices.IndexFunc(t.Routers, func(r *Router) bool { return r.Name == name }); at >= 0 {
		return t.Routers[at]
	}
	return nil
}

// SetDefaultDataplane gives a data plane to the routers for which the file names none.
func (t *Topology) SetDefaultDataplane(plane router.PlaneName) {
	for _, r := range t.Routers {
		r.Dataplane = cmp.Or(r.Dataplane, plane)
	}
}

// SystemID is the router's IS-IS system ID.
func (r *Router) SystemID() string { return fmt.Sprintf("0000.0000.%04d", r.Number) }

// Loopback is the router's own address. One that has FRR's files may have none in a family.
func (r *Router) Loopback(family inet.Family) netip.Addr {
	if r.Imported != nil {
		return r.Imported.loopbacks[family]
	}
	if family == inet.IPv4 {
		return netip.AddrFrom4([4]byte{10, 255, byte(r.Number >> 8), byte(r.Number)})
	}
	return netip.MustParseAddr(fmt.Sprintf("fd00::%d", r.Number))
}

// Locator is the router's SRv6 locator.
func (r *Router) Locator() netip.Prefix {
	if r.SRv6 == "compressed" {
		return netip.MustParsePrefix(fmt.Sprintf("fc00:0:%d::/48", r.Number))
	}
	return netip.MustParsePrefix(fmt.Sprintf("fc01:0:0:%d::/64", r.Number))
}

// HasSRv6 reports whether the router has a locator.
func (r *Router) HasSRv6() bool { return r.SRv6 != "" && r.SRv6 != "off" }

// Index is the Prefix-SID of the router's loopback address in a family, as an index into the SRGB.
func (r *Router) Index(family inet.Family) int {
	const ipv6Offset = maxRouters + 1
	if family == inet.IPv6 {
		return ipv6Offset + r.Number
	}
	return r.Number
}

// End returns the router's interface of that name, or nil.
func (r *Router) End(name string) *End {
	if at := slices.IndexFunc(r.Ends, func(e *End) bool { return e.Interface == name }); at >= 0 {
		return r.Ends[at]
	}
	return nil
}

// MAC is the interface's Ethernet address: 02:00, then the router's number, then the link's.
// So on a LAN, the router with the highest number has the highest address.
func (e *End) MAC() inet.MAC {
	router := e.Router.Number
	link := e.Link.Number
	return inet.MAC{2, 0, byte(router >> 8), byte(router), byte(link >> 8), byte(link)}
}

// addLink numbers a link that has been checked, and gives each of its routers an interface on it.
func (t *Topology) addLink(spec linkSpec) {
	link := &spec.Link
	link.Number = len(t.Links) + 1
	link.LAN = link.LAN || len(spec.ends) > 2
	t.Links = append(t.Links, link)

	for i, name := range spec.ends {
		end := &End{Router: t.Router(name), Link: link, Metric: spec.metrics[0]}
		if len(spec.metrics) > 1 {
			end.Metric = spec.metrics[i]
		}
		spec.giveTo(end, i)

		if link.LAN {
			end.Interface = fmt.Sprint("lan", link.Number)
		} else {
			neighbor := spec.ends[1-i]
			pair := [2]string{name, neighbor}
			t.parallel[pair]++
			end.Interface = interfaceTo(neighbor, t.parallel[pair], link.Number)
		}

		end.Interface = cmp.Or(spec.interfaces[i], end.Interface)

		if len(spec.addresses) > 0 {
			end.Address = spec.addresses[i]
		} else if !link.Unnumbered {
			address := netip.AddrFrom4([4]byte{10, byte(link.Number >> 8), byte(link.Number), byte(i + 1)})
			end.Address = netip.PrefixFrom(address, 24)
		}
		link.Ends = append(link.Ends, end)
		end.Router.Ends = append(end.Router.Ends, end)
	}
}

// maxInterfaceName is the length of the longest name that Linux gives an interface.
const maxInterfaceName = 15

// interfaceTo names the interface of the nth link to a router. If that name is too long, it is cut, and ends in _L and
// the link's number instead. No router's name has an underscore, so no two interfaces of a router get one name.
func interfaceTo(router string, nth, link int) string {
	name := "to-" + router
	if nth > 1 {
		name += fmt.Sprint("_", nth)
	}
	if len(name) <= maxInterfaceName {
		return name
	}
	return cutInterfaceName(router, fmt.Sprint("_L", link))
}

// SwitchPort names the interface that leads to this end from a LAN's switch. If the router's name is too long, it is
// cut, and followed by _R and the router's number.
func (e *End) SwitchPort() string {
	if name := "to-" + e.Router.Name; len(name) <= maxInterfaceName {
		return name
	}
	return cutInterfaceName(e.Router.Name, fmt.Sprint("_R", e.Router.Number))
}

// cutInterfaceName returns an interface's name that has as much of a router's as fits before a suffix.
func cutInterfaceName(router, suffix string) string {
	name := "to-" + router
	return strings.TrimRight(name[:min(len(name), maxInterfaceName-len(suffix))], "-") + suffix
}
