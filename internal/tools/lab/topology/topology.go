package topology

import (
	"fmt"
	"net/netip"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// Topology is a network, with everything decided.
type Topology struct {
	Name    string
	Routers []*Router
	Links   []*Link
	file    string
	areas   map[packet.ID][]*yaml.Node
	// parallel counts the point-to-point links from one router to another.
	parallel map[[2]string]int
}

// Range is a range of labels.
type Range struct{ First, Last uint32 }

// Router is one router. Its addresses and SIDs follow from its number.
type Router struct {
	Name      string
	Number    int // from 1, in order of appearance
	Protocols []Protocol
	Level     string
	Area      string
	SR        bool
	SRv6      string // off, full or compressed
	SRGB      []Range
	LastHop   string
	External  bool // it gets a namespace and addresses, but no segue
	Ends      []*End
	Config    *mgmt.Document

	isis, ospf, config []*yaml.Node // overlays
}

// Link is a point-to-point link or a LAN.
type Link struct {
	Number     int // from 1
	Ends       []*End
	LAN        bool
	Unnumbered bool
	MTU        int
	Area       packet.ID // OSPF's

	isis, ospf []*yaml.Node // overlays
}

// End is one router's interface on a link.
type End struct {
	Router    *Router
	Link      *Link
	Interface string
	Metric    uint32
	Address   netip.Prefix // IPv4; none on an unnumbered link
}

// Router returns the router of that name, or nil.
func (t *Topology) Router(name string) *Router {
	if at := slices.IndexFunc(t.Routers, func(r *Router) bool { return r.Name == name }); at >= 0 {
		return t.Routers[at]
	}
	return nil
}

// SystemID is the router's IS-IS system ID.
func (r *Router) SystemID() string { return fmt.Sprintf("0000.0000.%04d", r.Number) }

// Loopback is the router's own address.
func (r *Router) Loopback(family inet.Family) netip.Addr {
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

// Index is the SID of the router's loopback.
func (r *Router) Index(family inet.Family) int { return r.Number + 1000*int(family) }

// End returns the router's interface of that name, or nil.
func (r *Router) End(name string) *End {
	if at := slices.IndexFunc(r.Ends, func(e *End) bool { return e.Interface == name }); at >= 0 {
		return r.Ends[at]
	}
	return nil
}

// MAC is the interface's Ethernet address. The router of the highest number has the highest.
func (e *End) MAC() inet.MAC {
	return inet.MAC{2, 0, byte(e.Router.Number >> 8), byte(e.Router.Number), byte(e.Link.Number >> 8), byte(e.Link.Number)}
}

func (t *Topology) addLink(spec linkSpec) {
	link := &spec.Link
	link.Number = len(t.Links) + 1
	link.LAN = link.LAN || len(spec.ends) > 2
	t.Links = append(t.Links, link)
	for i, name := range spec.ends {
		end := &End{Router: t.Router(name), Link: link, Metric: spec.metrics[i%len(spec.metrics)], Interface: fmt.Sprint("lan", link.Number)}
		if !link.LAN {
			pair := [2]string{name, spec.ends[1-i]}
			t.parallel[pair]++
			end.Interface = interfaceTo(pair[1], t.parallel[pair])
		}
		if !link.Unnumbered {
			end.Address = netip.PrefixFrom(netip.AddrFrom4([4]byte{10, byte(link.Number >> 8), byte(link.Number), byte(i + 1)}), 24)
		}
		link.Ends, end.Router.Ends = append(link.Ends, end), append(end.Router.Ends, end)
	}
}

// interfaceTo names the interface of the nth link to a router.
func interfaceTo(router string, nth int) string {
	if nth == 1 {
		return "to-" + router
	}
	return fmt.Sprint("to-", router, "_", nth)
}
