package igp

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

// Protocol is where a route comes from. Each routing protocol declares a number of its own.
// Between routes of equal preference, that of the lower number wins.
type Protocol uint8

// The sources of routes that have no Engine.
const (
	Direct   Protocol = 0
	SRPolicy Protocol = 252 // Each SR policy is an owner, of its binding SIDs and of the routes that it takes over.
	LDP      Protocol = 253 // It has only labels, which follow the routes of the others.
	Static   Protocol = 254
	Kernel   Protocol = 255 // Another program. Its routes are in the RIB only if they are redistributed.
)

// Owner names a protocol instance.
type Owner struct {
	Protocol Protocol
	Name     string
}

// Compare orders instances by protocol, and then by name.
func (o Owner) Compare(other Owner) int {
	return cmp.Or(cmp.Compare(o.Protocol, other.Protocol), cmp.Compare(o.Name, other.Name))
}

// Declaration is what the rest of the router has to know about a protocol.
type Declaration struct {
	// Name is how output and the log write the protocol, as in "ospfv2".
	Name string
	// Keyword is how commands name it. The versions of one protocol share a keyword, as in "ospf".
	Keyword string
	// KernelNumber marks its routes in the kernel, as in /etc/iproute2/rt_protos.
	KernelNumber uint8
	Carrier      Carrier
}

// Carrier says what a protocol's packets travel in, so that the daemon can open its sockets
// and the simulator can deliver them. One of the two lists of groups is set.
type Carrier struct {
	// MACGroups is the multicast groups of a protocol that runs straight over IEEE 802.2 LLC.
	MACGroups []inet.MAC
	// IPGroups is the multicast groups, all of one family, of a protocol that runs over IP.
	IPGroups []netip.Addr
	// IPProtocol is then its number in the IP header.
	IPProtocol uint8
}

// OverIP reports whether the packets are payloads of IP, as opposed to whole Ethernet frames.
func (c Carrier) OverIP() bool { return len(c.IPGroups) > 0 }

// Constructor makes the engine of one instance. The engine does nothing until it is configured.
type Constructor func(now time.Time, env Environment) Engine

// These are written only while packages are initialised, and so need no lock.
var (
	declarations = [256]Declaration{
		Direct: {Name: "direct"}, SRPolicy: {Name: "sr-policy"}, LDP: {Name: "ldp"}, Static: {Name: "static"}, Kernel: {Name: "kernel"},
	}
	constructors [256]Constructor
)

// Declare makes a protocol known. The package that holds the protocol's typed
// configuration calls it from init. It panics if the number is taken.
func Declare(protocol Protocol, declaration Declaration) {
	if other := declarations[protocol].Name; other != "" {
		panic(fmt.Sprintf("%s and %s both declare the protocol number %d", other, declaration.Name, uint8(protocol)))
	}
	declarations[protocol] = declaration
}

// Register gives a declared protocol its engine. The engine's package calls it from init.
func Register(protocol Protocol, constructor Constructor) { constructors[protocol] = constructor }

// Protocols returns the protocols that have been declared, in order of number.
func Protocols() []Protocol {
	var protocols []Protocol
	for protocol := Direct + 1; protocol < SRPolicy; protocol++ {
		if declarations[protocol].Name != "" {
			protocols = append(protocols, protocol)
		}
	}
	return protocols
}

// ProtocolNamed is the inverse of String. It returns Direct for a name that no protocol has.
func ProtocolNamed(name string) Protocol {
	for protocol := range declarations {
		if name != "" && declarations[protocol].Name == name {
			return Protocol(protocol)
		}
	}
	return Direct
}

// Declaration returns what was declared of the protocol. The caller must not change it.
func (p Protocol) Declaration() *Declaration { return &declarations[p] }

// BorrowsNextHops reports whether the protocol has no adjacencies that its next hops could depend on. Those that it
// takes from an IGP's routes depend on the IGPs'.
func (p Protocol) BorrowsNextHops() bool { return p == Static || p == LDP || p == SRPolicy }

func (p Protocol) String() string { return declarations[p].Name }

// NewEngine makes the engine of a new instance. It panics if the program was linked without that engine.
func (p Protocol) NewEngine(now time.Time, env Environment) Engine {
	if constructors[p] == nil {
		panic(fmt.Sprintf("no engine is registered for %s: import internal/protocol/registry", p))
	}
	return constructors[p](now, env)
}
