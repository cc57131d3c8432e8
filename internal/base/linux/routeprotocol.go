package linux

import (
	"strconv"

	"golang.org/x/sys/unix"
)

// RouteProtocol is the number with which a program marks its routes in the kernel: see rtnetlink(7).
type RouteProtocol uint8

// SegueProtocol is an unassigned number. It marks segue's static routes and next-hop objects, and is the one that
// segue suggests for all its routes.
const SegueProtocol RouteProtocol = 213

const frr = "FRR"

// routeProtocols has the numbers of linux/rtnetlink.h, and those that FRR and Calico add.
var routeProtocols = map[RouteProtocol]struct{ name, user string }{
	0:   {"unspec", "programs that give no number"},
	1:   {"redirect", "the kernel, for ICMP redirects"},
	2:   {"kernel", "the kernel, for connected subnets"},
	3:   {"boot", "ip route add"},
	4:   {"static", "administrators and network managers"},
	8:   {"gated", "GateD"},
	9:   {"ra", "the kernel, for router advertisements"},
	10:  {"mrt", "MRT"},
	11:  {"zebra", frr},
	12:  {"bird", "BIRD"},
	13:  {"dnrouted", "DECnet"},
	14:  {"xorp", "XORP"},
	15:  {"ntk", "Netsukuku"},
	16:  {"dhcp", "DHCP clients"},
	17:  {"mrouted", "multicast routers"},
	18:  {"keepalived", "Keepalived"},
	42:  {"babel", frr},
	80:  {"calico", "Calico"},
	84:  {"ovn", "OVN"},
	99:  {"openr", "Open/R"},
	186: {"bgp", frr},
	187: {"isis", frr},
	188: {"ospf", frr},
	189: {"rip", frr},
	190: {"ripng", frr},
	191: {"nhrp", frr},
	192: {"eigrp", frr},
	193: {"ldp", frr},
	194: {"sharp", frr},
	195: {"pbr", frr},
	196: {"zstatic", frr},
	197: {"openfabric", frr},
	198: {"srte", frr},
}

// String returns the number's usual name, or else its digits.
func (p RouteProtocol) String() string {
	if known, found := routeProtocols[p]; found {
		return known.name
	}
	return strconv.Itoa(int(p))
}

// User says who is known to mark routes with the number, or returns "" if nobody is.
func (p RouteProtocol) User() string { return routeProtocols[p].user }

// MayBeOurs reports whether segue may mark its routes with the number, and so delete any others that have it. Of the
// numbers that are in use elsewhere, that is true only of the two that it has by default.
func (p RouteProtocol) MayBeOurs() bool {
	return p.User() == "" || p == unix.RTPROT_ISIS || p == unix.RTPROT_OSPF
}

// IsZebras reports whether FRR's zebra takes any route with the number for one of its own.
func (p RouteProtocol) IsZebras() bool { return p.User() == frr }
