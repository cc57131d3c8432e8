package mgmt

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/keychain"
	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
)

// Config is a configuration in the types that the daemon works with.
type Config struct {
	Interfaces []iface.Config
	ISIS       []*isis.Config
	OSPF       []*ospf.Config
	SRLB       mpls.Block
	// StaticLabels is the Adj-SIDs that are configured.
	StaticLabels []mpls.Label

	routerID netip.Addr
	ribNames [2]string // by family
	chains   map[string]keychain.Chain
}

// Owners returns the RIB's names for all the protocol instances.
func (c *Config) Owners() (owners []rib.Owner) {
	for _, instance := range c.ISIS {
		owners = append(owners, rib.Owner{Protocol: rib.ISIS, Name: instance.Name})
	}
	for _, instance := range c.OSPF {
		owners = append(owners, OSPFOwner(instance))
	}
	return owners
}

// shared is what every protocol instance takes from outside its own subtree.
type shared struct {
	hostname tree.View
	routerID netip.Addr
	families map[string]iface.FamilySet // those not disabled, by interface
	ribNames [2]string                  // by family
	srlgs    map[string][]uint32
	chains   map[string]keychain.Chain
	sr       segmentRouting
	ospfSR   bool // whether any OSPF instance has SR on

	labelled map[string]bool  // for each interface that an IGP runs on
	speakers map[voice]string // the instance's name
}

// voice is what no two instances can share, as their packets could not be told apart.
type voice struct{ port, protocol string }

// claim records that an instance runs on an interface.
func (s *shared) claim(v tree.View, port string, passive, sr bool, protocol, instance string) {
	if s.labelled[port] = s.labelled[port] || sr; passive || port == "lo" {
		return
	}
	if other, taken := s.speakers[voice{port, protocol}]; taken && other != instance {
		v.Refuse(fmt.Sprintf("instance %q already runs %s on %s", other, protocol, port), "remove it from one, or make it passive")
	}
	s.speakers[voice{port, protocol}] = instance
}

func readConfig(root tree.View) Config {
	routing := root.At("routing")
	s := shared{hostname: root.At("system/hostname"), families: map[string]iface.FamilySet{}, srlgs: map[string][]uint32{}, sr: readSegmentRouting(routing.At("segment-routing/sr-mpls"))}
	s.routerID, s.chains = readAddress(routing.At("router-id")), readKeyChains(root.At("key-chains"))
	s.ribNames = readRIBs(routing)
	config := Config{SRLB: s.sr.SRLB, chains: s.chains, routerID: s.routerID, ribNames: s.ribNames}
	for _, v := range root.Each("interfaces/interface") {
		name := v.At("name").Text()
		s.families[name] = iface.FamilySet{v.At("ipv4/enabled").Bool(), v.At("ipv6/enabled").Bool()}
		for _, srlg := range v.Each("srlgs") {
			s.srlgs[name] = append(s.srlgs[name], srlg.Uint())
		}
		slices.Sort(s.srlgs[name])
	}
	protocols := routing.Each("control-plane-protocols/control-plane-protocol")
	s.labelled, s.speakers = map[string]bool{}, map[voice]string{}
	s.ospfSR = slices.ContainsFunc(protocols, func(v tree.View) bool { return v.At("ospf/segment-routing/enabled").Bool() })
	for _, protocol := range protocols {
		switch readProtocolType(protocol) {
		case rib.ISIS:
			config.ISIS = append(config.ISIS, readISIS(protocol, &s))
		case rib.OSPFv2:
			config.OSPF = append(config.OSPF, readOSPF(protocol, ospfpacket.V2, &s))
		case rib.OSPFv3:
			config.OSPF = append(config.OSPF, readOSPF(protocol, ospfpacket.V3, &s))
		}
	}
	for _, v := range root.Each("interfaces/interface") {
		config.Interfaces = append(config.Interfaces, readInterface(v, s.labelled))
	}
	config.StaticLabels = slices.Sorted(maps.Keys(s.sr.static))
	return config
}

// readProtocolType applies the when statements of the protocols' containers. It returns Direct for any that cannot run.
func readProtocolType(protocol tree.View) rib.Protocol {
	kind := protocol.At("type")
	found := rib.Protocol(max(0, slices.Index(sourceProtocols[:], kind.Text())))
	switch {
	case protocol.At("isis").Exists() && found != rib.ISIS:
		protocol.At("isis").Refuse(fmt.Sprintf("a protocol of type %s has no isis container", kind.Text()), "set its type to ietf-isis:isis")
	case protocol.At("ospf").Exists() && found != rib.OSPFv2 && found != rib.OSPFv3:
		protocol.At("ospf").Refuse(fmt.Sprintf("a protocol of type %s has no ospf container", kind.Text()), "set its type to ietf-ospf:ospfv2 or ietf-ospf:ospfv3")
	case found != rib.Direct:
		return found
	case kind.Text() == "ietf-bfd-types:bfdv1":
		kind.Refuse("BFD is not configured as a protocol of its own", "remove the entry, and set bfd/enabled on the IGP's interfaces")
	default:
		kind.Refuse("segue does not implement protocols of type "+kind.Text(), "remove the entry")
	}
	return rib.Direct
}

func readInterface(v tree.View, labelled map[string]bool) iface.Config {
	config := iface.Config{Name: v.At("name").Text(), Enabled: v.At("enabled").Bool(), NoIPv4Forwarding: !v.At("ipv4/forwarding").Bool()}
	config.Labelled, config.Routed = labelled[config.Name]
	if forwarding := v.At("ipv6/forwarding"); !forwarding.Bool() {
		forwarding.Refuse("Linux cannot turn IPv6 forwarding off on one interface", "remove it")
	}
	for _, family := range iface.Families {
		for _, address := range v.Each(family.String() + "/address") {
			ip := readAddress(address.At("ip"))
			if ip.IsMulticast() || ip.IsUnspecified() {
				address.At("ip").Refuse(ip.String()+" cannot be an interface's address", "use a unicast address")
			}
			if v.At(family.String() + "/enabled").Bool() {
				config.Addresses = append(config.Addresses, netip.PrefixFrom(ip, int(address.At("prefix-length").Uint())))
			}
		}
	}
	return config
}

var ribFamilies = [2]string{"ietf-ipv4-unicast-routing:ipv4-unicast", "ietf-ipv6-unicast-routing:ipv6-unicast"}

// readRIBs returns the name of each family's one RIB.
func readRIBs(routing tree.View) [2]string {
	names, named := [2]string{"ipv4-master", "ipv6-master"}, iface.FamilySet{}
	for _, table := range routing.Each("ribs/rib") {
		family := iface.IPv4
		if strings.Contains(table.At("address-family").Text(), "ipv6") {
			family = iface.IPv6
		}
		if named[family] {
			table.Refuse(fmt.Sprintf("segue has one %s RIB, which is already named %q", family, names[family]), "remove one of them")
		}
		names[family], named[family] = table.At("name").Text(), true
	}
	if at := slices.Index(named[:], false); at >= 0 && names[0] == names[1] {
		names[at] += "-2"
	}
	return names
}

// readAddress returns the zero address for a leaf that is not set.
func readAddress(v tree.View) netip.Addr {
	addr, err := netip.ParseAddr(v.Text())
	if v.Exists() && (err != nil || addr.Zone() != "") {
		v.Refuse("an address with a zone cannot be used here", "remove the % and what follows it")
	}
	return addr
}

// readTimer reads one of ietf-routing-types' timer values.
func readTimer(v tree.View, unit, unset time.Duration) time.Duration {
	switch v.Text() {
	case "infinity":
		v.Refuse("this timer must run: it cannot be infinity", "give it a number, or remove it")
		return unset
	case "not-set", "":
		return unset
	}
	return time.Duration(v.Uint()) * unit
}
