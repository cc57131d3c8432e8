package mgmt

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Config is a configuration in the types that the daemon works with.
type Config struct {
	Interfaces []iface.Config
	ISIS       []*isis.Config
	SRLB       mpls.Block

	routerID netip.Addr
	ribNames [2]string // by family
}

// shared is what every protocol instance takes from outside its own subtree.
type shared struct {
	hostname tree.View
	routerID netip.Addr
	families map[string]iface.FamilySet // those not disabled, by interface
	srlgs    map[string][]uint32
	sr       segmentRouting
}

func readConfig(root tree.View) Config {
	routing := root.At("routing")
	s := shared{hostname: root.At("system/hostname"), families: map[string]iface.FamilySet{}, srlgs: map[string][]uint32{}, sr: readSegmentRouting(routing.At("segment-routing/sr-mpls"))}
	s.routerID = readAddress(routing.At("router-id"))
	config := Config{SRLB: s.sr.SRLB, routerID: s.routerID, ribNames: readRIBs(routing)}
	for _, v := range root.Each("interfaces/interface") {
		name := v.At("name").Text()
		s.families[name] = iface.FamilySet{v.At("ipv4/enabled").Bool(), v.At("ipv6/enabled").Bool()}
		for _, srlg := range v.Each("srlgs") {
			s.srlgs[name] = append(s.srlgs[name], srlg.Uint())
		}
		slices.Sort(s.srlgs[name])
	}
	labelled, users := map[string]bool{}, map[string]string{}
	for _, protocol := range routing.Each("control-plane-protocols/control-plane-protocol") {
		if !isISIS(protocol) {
			continue
		}
		instance := readISIS(protocol, &s)
		config.ISIS = append(config.ISIS, instance)
		for i, v := range protocol.Each("isis/interfaces/interface") {
			circuit := instance.Interfaces[i]
			labelled[circuit.Name] = labelled[circuit.Name] || instance.SR != nil
			if circuit.Passive || circuit.Name == "lo" {
				continue
			}
			if other, taken := users[circuit.Name]; taken {
				v.Refuse(fmt.Sprintf("IS-IS instance %q already runs on %s", other, circuit.Name), "remove it from one, or make it passive")
			}
			users[circuit.Name] = instance.Name
		}
	}
	for _, v := range root.Each("interfaces/interface") {
		config.Interfaces = append(config.Interfaces, readInterface(v, labelled))
	}
	return config
}

// isISIS applies the when statement of the protocol's container.
func isISIS(protocol tree.View) bool {
	kind := protocol.At("type")
	switch {
	case kind.Text() == "ietf-isis:isis":
		return true
	case protocol.At("isis").Exists():
		protocol.At("isis").Refuse(fmt.Sprintf("a protocol of type %s has no isis container", kind.Text()), "set its type to ietf-isis:isis")
	case kind.Text() == "ietf-bfd-types:bfdv1":
		kind.Refuse("BFD is not configured as a protocol of its own", "remove the entry, and set bfd/enabled on the IGP's interfaces")
	default:
		kind.Refuse("segue does not implement protocols of type "+kind.Text(), "remove the entry")
	}
	return false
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
	for _, rib := range routing.Each("ribs/rib") {
		family := iface.IPv4
		if strings.Contains(rib.At("address-family").Text(), "ipv6") {
			family = iface.IPv6
		}
		if named[family] {
			rib.Refuse(fmt.Sprintf("segue has one %s RIB, which is already named %q", family, names[family]), "remove one of them")
		}
		names[family], named[family] = rib.At("name").Text(), true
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
