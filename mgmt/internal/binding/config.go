package binding

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// Settings is the router's configuration, with what only the operational datastore needs of it.
type Settings struct {
	router.Config

	routerID netip.Addr
	locators []string
	formats  []sidFormat // those with an entry
	maxDepth uint8
	ribNames [2]string // by family
	chains   map[string]keychain.Chain
}

// shared is what every protocol instance takes from outside its own subtree.
type shared struct {
	hostname   tree.View
	routerID   netip.Addr
	families   map[string]inet.FamilySet // those not disabled, by interface
	ribNames   [2]string                 // by family
	srlgs      map[string][]uint32
	chains     map[string]keychain.Chain
	sr         segmentRouting
	srv6       srv6Settings
	prefixSets map[string][]policy.Range
	owners     []rib.Owner // with the static instances
	ospfSR     bool        // whether any OSPF instance has SR on

	labelled map[string]bool  // for each interface that an IGP runs on
	speakers map[voice]string // the instance's name
}

// voice is what no two instances can share, as their packets could not be told apart.
type voice struct{ port, protocol string }

// claim records that an instance runs on an interface.
func (s *shared) claim(v tree.View, port string, passive, sr bool, protocol, instance string) {
	s.labelled[port] = s.labelled[port] || sr
	if passive || port == "lo" {
		return
	}
	if other, taken := s.speakers[voice{port, protocol}]; taken && other != instance {
		v.Refuse(fmt.Sprintf("instance %q already runs %s on %s", other, protocol, port), "remove it from one, or make it passive")
	}
	s.speakers[voice{port, protocol}] = instance
}

// ReadConfig reads a configuration that has passed the schema. What it refuses is recorded in the view.
func ReadConfig(root tree.View) Settings {
	routing := root.At("routing")
	s := shared{hostname: root.At("system/hostname"), families: map[string]inet.FamilySet{}, srlgs: map[string][]uint32{}, sr: readSegmentRouting(routing.At("segment-routing/sr-mpls"))}
	s.routerID = readAddress(routing.At("router-id"))
	s.chains = readKeyChains(root.At("key-chains"))
	s.ribNames = readRIBs(routing)
	config := Settings{Config: router.Config{SRLB: s.sr.SRLB}, chains: s.chains, routerID: s.routerID, ribNames: s.ribNames}
	for _, v := range root.Each("interfaces/interface") {
		name := v.At("name").Text()
		s.families[name] = inet.FamilySet{v.At("ipv4/enabled").Bool(), v.At("ipv6/enabled").Bool()}
		for _, srlg := range v.Each("srlgs") {
			s.srlgs[name] = append(s.srlgs[name], srlg.Uint())
		}
		slices.Sort(s.srlgs[name])
	}
	protocols := routing.Each("control-plane-protocols/control-plane-protocol")
	s.labelled = map[string]bool{}
	s.speakers = map[voice]string{}
	s.ospfSR = slices.ContainsFunc(protocols, func(v tree.View) bool { return v.At("ospf/segment-routing/enabled").Bool() })
	s.prefixSets = readPrefixSets(root.At("routing-policy/defined-sets/prefix-sets"))
	s.srv6 = readSRv6(routing.At("segment-routing/srv6"), &config)
	s.readProtocols(protocols, &config)
	for _, v := range root.Each("interfaces/interface") {
		config.Interfaces = append(config.Interfaces, readInterface(v, s.labelled))
	}
	readMPLS(routing.At("mpls"), &config)
	config.StaticLabels = slices.Sorted(maps.Keys(s.sr.static))
	config.maxDepth = s.sr.MaxDepth
	return config
}

func (s *shared) readProtocols(protocols []tree.View, config *Settings) {
	for _, protocol := range protocols {
		s.owners = append(s.owners, rib.Owner{Protocol: readProtocolType(protocol), Name: protocol.At("name").Text()})
	}
	for i, protocol := range protocols {
		switch owner := s.owners[i]; owner.Protocol {
		case rib.Static:
			config.Static = append(config.Static, readStaticRoutes(protocol)...)
		case rib.ISIS:
			c := readISIS(protocol, s)
			config.Instances = append(config.Instances, router.InstanceConfig{
				Config:         c,
				Avoidance:      readAvoidance(protocol.At("isis")),
				Redistribution: s.readISISRedistribution(protocol.At("isis/redistribute"), c),
			})
		case rib.OSPFv2, rib.OSPFv3:
			c := readOSPF(protocol, ospfpacket.V2+ospfpacket.Version(owner.Protocol-rib.OSPFv2), s)
			config.Instances = append(config.Instances, router.InstanceConfig{
				Config:         c,
				Avoidance:      readAvoidance(protocol.At("ospf")),
				Redistribution: s.readOSPFRedistribution(protocol.At("ospf/redistribute"), c),
			})
		}
	}
	// Instances start in this order, which should not depend on how a file mixes the protocols.
	slices.SortStableFunc(config.Instances, func(a, b router.InstanceConfig) int {
		return strings.Compare(a.Owner().Protocol.Declaration().Keyword, b.Owner().Protocol.Declaration().Keyword)
	})
}

// readMPLS reads RFC 8960's settings. Segment Routing turns MPLS on for its interfaces without them.
func readMPLS(v tree.View, config *Settings) {
	config.HideTTL = !v.At("ttl-propagate").Bool()
	byName := map[string]*iface.Config{}
	for i, c := range config.Interfaces {
		byName[c.Name] = &config.Interfaces[i]
	}
	for _, entry := range v.Each("interfaces/interface") {
		name := entry.At("name").Text()
		enabled := entry.At("mpls-enabled")
		c := byName[name]
		if c.Labelled && enabled.Exists() && !enabled.Bool() {
			enabled.Refuse("Segment Routing runs on "+name+", and needs MPLS there", "remove this")
		}
		c.Labelled = c.Labelled || enabled.Bool()
	}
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
	case protocol.At("static-routes").Exists() && found != rib.Static:
		protocol.At("static-routes").Refuse(fmt.Sprintf("a protocol of type %s has no static routes", kind.Text()), "set its type to ietf-routing:static")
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
	if name := strings.TrimSpace(config.Name); name != config.Name { // it would wait for ever for an interface that Linux cannot have
		v.At("name").Refuse("the name has spaces or line ends around it", fmt.Sprintf("write %q", name))
	}
	if forwarding := v.At("ipv6/forwarding"); !forwarding.Bool() {
		forwarding.Refuse("Linux cannot turn IPv6 forwarding off on one interface", "remove it")
	}
	for _, family := range inet.Families {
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
	names := [2]string{"ipv4-master", "ipv6-master"}
	named := inet.FamilySet{}
	for _, table := range routing.Each("ribs/rib") {
		family := inet.IPv4
		if strings.Contains(table.At("address-family").Text(), "ipv6") {
			family = inet.IPv6
		}
		if named[family] {
			table.Refuse(fmt.Sprintf("segue has one %s RIB, which is already named %q", family, names[family]), "remove one of them")
		}
		names[family] = table.At("name").Text()
		named[family] = true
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
