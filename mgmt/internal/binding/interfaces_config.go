// This file reads /interfaces of ietf-interfaces (RFC 8343), with what ietf-ip (RFC 8344) and module segue add.

package binding

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// readLinkProperties records what the instances need to know of an interface.
func (g *Global) readLinkProperties(v tree.View) {
	name := v.At("name").Text()
	g.Families[name] = inet.FamilySet{inet.IPv4: v.At("ipv4/enabled").Bool(), inet.IPv6: v.At("ipv6/enabled").Bool()}
	if attributes := g.readLinkAttributes(v); !attributes.Empty() {
		g.linkAttributes[name] = attributes
	}
}

// readInterface reads an interface. The instances must have been read.
func (g *Global) readInterface(v tree.View) iface.Config {
	name := v.At("name").Text()
	config := iface.Config{
		Name:             name,
		Enabled:          v.At("enabled").Bool(),
		NoIPv4Forwarding: !v.At("ipv4/forwarding").Bool(),
		Routed:           g.routed[name],
		Labelled:         g.labelled[name],
		Passive:          g.routed[name] && !g.active[name],
	}

	// Linux cannot have an interface of such a name, so segue would wait for it for ever.
	if trimmed := strings.TrimSpace(name); trimmed != name {
		v.At("name").Refuse("the name has spaces or line ends around it", fmt.Sprintf("write %q", trimmed))
	}
	if forwarding := v.At("ipv6/forwarding"); !forwarding.Bool() {
		forwarding.Refuse("Linux cannot turn IPv6 forwarding off on one interface", "remove it")
	}
	for _, family := range inet.Families {
		config.Addresses = append(config.Addresses, readAddresses(v.At(family.String()))...)
	}
	return config
}

// readAddresses reads an ipv4 or ipv6 container. If that is disabled, it checks the addresses and returns none.
func readAddresses(v tree.View) (addresses []netip.Prefix) {
	for _, entry := range v.Each("address") {
		ip := leaf.Address(entry.At("ip"))
		if ip.IsMulticast() || ip.IsUnspecified() {
			entry.At("ip").Refuse(ip.String()+" cannot be an interface's address", "use a unicast address")
		}
		if v.At("enabled").Bool() {
			addresses = append(addresses, netip.PrefixFrom(ip, int(entry.At("prefix-length").Uint())))
		}
	}
	return addresses
}
