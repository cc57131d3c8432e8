// This file finds the settings under /routing/segment-routing that no instance puts to use.

package binding

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// SIDPrefixes says which of an interface's prefixes are advertised with their Prefix-SIDs, in each family.
type SIDPrefixes struct {
	Subnets inet.FamilySet
	// Addresses is for the host routes that a point-to-multipoint interface has (RFC 2328 12.4.1.4).
	Addresses inet.FamilySet
	// Suppression may keep both kinds from being advertised.
	Suppression iface.Suppression
}

// AdvertisesSIDs records that an instance advertises some of an interface's prefixes with their Prefix-SIDs.
func (g *Global) AdvertisesSIDs(interfaceName string, prefixes SIDPrefixes) {
	g.sidPrefixes[interfaceName] = append(g.sidPrefixes[interfaceName], prefixes)
}

// findInactiveSR takes /routing/segment-routing. All of config must have been read.
func (g *Global) findInactiveSR(v tree.View, config *router.Config) {
	g.findUnusedLocators(v.At("srv6"))
	for _, mappingPolicy := range v.Each("sr-mpls/bindings/mapping-server/policy") {
		families, advertised := g.SRMPLS.advertised[mappingPolicy.At("name").Text()]
		if !advertised {
			g.Inactive(mappingPolicy, "no instance with SR-MPLS lists it in segment-routing/bindings/advertise/policies")
			continue
		}
		for _, entry := range mappingPolicy.Each("entries/mapping-entry") {
			m := readMapping(entry)
			switch family := inet.FamilyOf(m.First.Addr()); {
			case !families[family]:
				g.Inactive(entry, "no instance that advertises the policy routes "+family.String())
			case m.UnicastCount() < m.Count:
				const reason = "only %d of its %d prefixes are advertised, as the rest reach into the multicast addresses"
				g.Inactive(entry, fmt.Sprintf(reason, m.UnicastCount(), m.Count))
			}
		}
	}
	for _, sids := range g.SRMPLS.adjSIDs {
		for _, configured := range sids {
			if configured.sid.Shared && configured.sid.Protected {
				g.Inactive(configured.entry.At("protected"), "the SID is shared by several links, which stand in for each other")
			}
		}
	}

	if len(g.srInstances) == 0 {
		g.InactiveBelow(v.At("sr-mpls"), "no instance has segment-routing/enabled true",
			"bindings/connected-prefix-sid-map/connected-prefix-sid", "bindings/local-prefix-sid/local-prefix-sid")
	} else if len(g.SRMPLS.sidEntries) > 0 {
		g.findSIDsWithoutAlgorithm()
		check := g.newPrefixSIDCheck(config)
		g.CheckOnHost(router.InactiveCheck{Find: check.run, DependsOn: check.dependsOn})
		config.LocalSIDs = check.local
	}
}

// findUnusedLocators passes over a locator that is disabled, which says as much itself.
func (g *Global) findUnusedLocators(v tree.View) {
	for _, locator := range v.Each("locators/locator") {
		_, used := g.SRv6.claimedBy[locator.At("name").Text()]
		if !used && locator.At("enable").Bool() {
			g.Inactive(locator, "no instance has SRv6 on with this locator: see srv6-cfg")
		}
	}
}

// prefixSIDCheck finds this router's Prefix-SIDs whose prefixes it does not advertise.
type prefixSIDCheck struct {
	connected, local []router.ConfiguredSID
	sidPrefixes      map[string][]SIDPrefixes
	// configured holds the addresses that segue is to give each interface. They count before the host has them.
	configured map[string][]netip.Prefix
	static     map[netip.Prefix]bool
	// routed is the families that any instance routes.
	routed inet.FamilySet
	// redistributions holds those of the instances that have SR-MPLS on.
	redistributions []*policy.Redistribution
}

func (g *Global) newPrefixSIDCheck(config *router.Config) *prefixSIDCheck {
	c := &prefixSIDCheck{sidPrefixes: g.sidPrefixes, configured: map[string][]netip.Prefix{}, static: map[netip.Prefix]bool{}}
	var sids []router.ConfiguredSID
	for i, mapping := range slices.Concat(g.SRMPLS.config.Connected, g.SRMPLS.config.Local) {
		sids = append(sids, router.ConfiguredSID{Mapping: mapping, Path: g.SRMPLS.sidEntries[i].Path()})
	}
	c.connected = sids[:len(g.SRMPLS.config.Connected)]
	c.local = sids[len(c.connected):]

	for _, link := range config.Interfaces {
		c.configured[link.Name] = link.Addresses
	}
	for _, route := range config.Static {
		c.static[route.Prefix] = true
	}
	for _, instance := range config.Instances {
		for family, routed := range instance.RoutedFamilies() {
			c.routed[family] = c.routed[family] || routed
		}
		if instance.Redistribution != nil && slices.Contains(g.srInstances, instance.Owner()) {
			c.redistributions = append(c.redistributions, instance.Redistribution)
		}
	}
	return c
}

// dependsOn reports whether an interface has, or is to get, a prefix that one of the SIDs is for.
func (c *prefixSIDCheck) dependsOn(link *iface.Interface) bool {
	direct, advertised := c.connectedPrefixes(iface.Table{*link})
	isFor := func(sid router.ConfiguredSID) bool { return sid.CoversAny(direct) || sid.CoversAny(advertised) }
	return slices.ContainsFunc(c.connected, isFor) || slices.ContainsFunc(c.local, isFor)
}

// run finds the inactive SIDs. An entry for a range of prefixes is active if any of them is advertised.
func (c *prefixSIDCheck) run(interfaces iface.Table) (inactive []router.InactiveSetting) {
	direct, advertised := c.connectedPrefixes(interfaces)
	for _, sid := range c.connected {
		switch {
		case sid.CoversAny(advertised):
		case sid.CoversAny(direct) && !c.routed[inet.FamilyOf(sid.First.Addr())]:
			reason := "no instance routes " + inet.FamilyOf(sid.First.Addr()).String()
			inactive = append(inactive, router.InactiveSetting{Path: sid.Path, Reason: reason})
		case sid.CoversAny(direct):
			const reason = "no instance with SR-MPLS advertises %s from the interface that has it"
			inactive = append(inactive, router.InactiveSetting{Path: sid.Path, Reason: fmt.Sprintf(reason, sid.First)})
		default:
			inactive = append(inactive, router.InactiveSetting{Path: sid.Path, Reason: "no interface has " + sid.First.String()})
		}
	}
	for _, sid := range c.local {
		mayAdvertise := func(r *policy.Redistribution) bool { return c.mayRedistribute(r, sid, direct) }
		if !slices.ContainsFunc(c.redistributions, mayAdvertise) {
			reason := "no instance with SR-MPLS redistributes " + sid.First.String()
			inactive = append(inactive, router.InactiveSetting{Path: sid.Path, Reason: reason})
		}
	}
	return inactive
}

// connectedPrefixes returns the interfaces' subnets, and the prefixes of theirs that are advertised with SIDs.
func (c *prefixSIDCheck) connectedPrefixes(interfaces iface.Table) (direct, advertised map[netip.Prefix]bool) {
	direct = map[netip.Prefix]bool{}
	advertised = map[netip.Prefix]bool{}
	for _, link := range interfaces.InVRF("") {
		addresses := slices.Clone(link.Addresses)
		for _, prefix := range c.configured[link.Name] {
			addresses = append(addresses, iface.AddressFrom(prefix))
		}

		for _, address := range addresses {
			family := inet.FamilyOf(address.IP)
			direct[address.Subnet] = true
			if c.redistributesDirect(address.Subnet, link.Name) {
				advertised[address.Subnet] = true
			}
			for _, prefixes := range c.sidPrefixes[link.Name] {
				if prefixes.Suppression.Hides(&link) {
					continue
				}
				if prefixes.Subnets[family] {
					advertised[address.Subnet] = true
				}
				if prefixes.Addresses[family] {
					advertised[netip.PrefixFrom(address.IP, address.IP.BitLen())] = true
				}
			}
		}
	}
	return direct, advertised
}

func (c *prefixSIDCheck) redistributesDirect(subnet netip.Prefix, interfaceName string) bool {
	route := policy.Route{Owner: igp.Owner{Protocol: igp.Direct}, Prefix: subnet, Exits: []*inet.Exit{{Interface: interfaceName}}}
	return slices.ContainsFunc(c.redistributions, func(r *policy.Redistribution) bool {
		return r.Families[inet.FamilyOf(subnet.Addr())] && r.Wants(route)
	})
}

// mayRedistribute reports whether an instance can come to advertise one of a mapping's prefixes. The routes of the
// kernel and of other instances come and go, so any prefix may be among them.
func (c *prefixSIDCheck) mayRedistribute(r *policy.Redistribution, m router.ConfiguredSID, direct map[netip.Prefix]bool) bool {
	isSummary := func(summary policy.Summary) bool { return covers(m.Mapping, summary.Prefix) }
	takes := func(rule policy.Rule) bool {
		switch {
		case m.Count == 1 && !rule.Filter.Passes(m.First):
			return false
		case rule.Protocol == igp.Direct:
			return m.CoversAny(direct)
		case rule.Protocol == igp.Static:
			return m.CoversAny(c.static)
		}
		return true
	}
	isDefault := r.Default != nil && m.First.Bits() == 0
	return r.Families[inet.FamilyOf(m.First.Addr())] &&
		(isDefault || slices.ContainsFunc(r.Summaries, isSummary) || slices.ContainsFunc(r.Rules, takes))
}

func covers(m spf.Mapping, prefix netip.Prefix) bool {
	_, covered := m.Offset(prefix)
	return covered
}
