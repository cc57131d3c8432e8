package redistribute

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// A conditional default route and a summary are advertised while the router has some other route. If that route may be
// an IGP's, it may be our own advertisement, which other routers have brought back. It would then outlive its source,
// and its traffic would loop. No router can see such a circle whole, so a default route carries a count in its tag.

// baselessTag is that of a default route which is always advertised, by a router that has none outside its IGPs.
const baselessTag = policy.RelayTagBase

// The reasons why a route is not passed on.
const (
	reasonTooManyRelays = "the router's default route has been passed between IGPs three times, and may be going in a circle"
	reasonNoRoomToCount = "the router's default route has been passed between IGPs already, " +
		"and a configured tag or narrow metrics leave no room to count that"
	reasonNearerSource = "the router's default route has been passed between IGPs, and this instance has one that is nearer its source"
	reasonMayBeOurs    = "the route comes from a router that is in this instance too, and so may lead back here"
	reasonWouldReturn  = "the static route resolves through this instance without a label, " +
		"so the routers on its way would send its traffic back"
)

// relays returns how often a default route with these tags has been passed from one IGP to another.
func relays(tags []uint32) (count uint32) {
	for _, tag := range tags {
		if policy.IsRelayTag(tag) {
			count = max(count, tag-policy.RelayTagBase)
		}
	}
	return count
}

// relayDefault decides whether a default route, which the policy has matched as external, is passed on. It returns the
// reason if not. Otherwise it gives external the tag that counts this step, if the route is an IGP's and there is room.
func (r *Redistributor) relayDefault(into *labels.Instance, route policy.Route, external *igp.External) (reason string) {
	source, fromIGP := r.advertiserOf(route)
	if !fromIGP {
		return ""
	}
	count := relays(route.Tags)
	canCount := external.Tag == 0 && !r.policies[into.Owner].Tagless[inet.FamilyOf(route.Prefix.Addr())]
	// The attached bit and a border router's default route in a stub area or an NSSA do not say that it has a way out.
	baseless := !source.External || source.BorderOnly || slices.Contains(route.Tags, baselessTag)

	switch {
	case count == policy.MaxRelays:
		return reasonTooManyRelays
	case count > 0 && !canCount:
		return reasonNoRoomToCount
	case count > 0 && hasDefaultWithin(into, route.Prefix, count):
		return reasonNearerSource
	case (baseless || !canCount) && isAlsoIn(into, source):
		return reasonMayBeOurs
	}
	if canCount {
		external.Tag = policy.RelayTagBase + count + 1
	}
	return ""
}

// markIfBaseless tags a default route that is always advertised, if we would follow it were it to come back through
// another instance. The tag depends on no IGP's route, or holding the copy back would change it, and so on for ever.
func (r *Redistributor) markIfBaseless(p *policy.Redistribution, external *igp.External) {
	family := inet.FamilyOf(external.Prefix.Addr())
	if !p.Shared[family] || p.Tagless[family] || external.Tag != 0 {
		return
	}
	isStatic := func(route *rib.Route) bool { return route.Owner.Protocol == igp.Static && route.Usable() }
	hasStatic := slices.ContainsFunc(r.table.Candidates(rib.Destination{Prefix: external.Prefix}), isStatic)
	if !hasStatic && !r.kernelHas(external.Prefix) {
		external.Tag = baselessTag
	}
}

// hasDefaultWithin reports whether another router gives an instance a default route that has been passed on fewer than
// limit times. A route of that count may stem from it, and would then draw its traffic into a loop.
func hasDefaultWithin(instance *labels.Instance, prefix netip.Prefix, limit uint32) bool {
	return hasAdvertiser(instance, prefix, func(a spf.Advertiser) bool {
		return a.External && (a.Origin == nil || relays(a.Origin.Tags) < limit)
	})
}

// wouldReturn reports whether a route relies on routers of an instance to have their own route to its prefix. If we
// advertised it to them, that route would lead to us.
func (r *Redistributor) wouldReturn(into *labels.Instance, route policy.Route) bool {
	return route.Owner.Protocol == igp.Static && r.Statics != nil && r.Statics.IsHopByHopIn(into.Owner, route.Owner, route.Prefix)
}

// isReturnedSummary reports whether a route may be one of an instance's own summaries, which another router has
// redistributed into the route's instance.
func (r *Redistributor) isReturnedSummary(into *labels.Instance, route policy.Route) bool {
	p := r.policies[into.Owner]
	if !slices.ContainsFunc(p.Summaries, func(s policy.Summary) bool { return s.Advertise && s.Prefix == route.Prefix }) {
		return false
	}
	source, fromIGP := r.advertiserOf(route)
	return fromIGP && source.External && (p.Excepts(route) || isAlsoIn(into, source))
}

// advertiserOf returns the advertisement that a route follows, and whether it is an IGP's route.
func (r *Redistributor) advertiserOf(route policy.Route) (_ spf.Advertiser, fromIGP bool) {
	from := r.labels.Instance(route.Owner)
	if from == nil {
		return spf.Advertiser{}, false
	}
	path := from.Network.Route(route.Prefix)
	if path == nil || !path.Reachable() {
		return spf.Advertiser{}, false
	}
	return path.Best, true
}

// isAlsoIn reports whether a router of another instance takes part in this one. Protocols name routers differently,
// so it goes by the router's own host addresses, such as its loopback's. An area without summaries hides those of its
// border routers, so an OSPF router ID counts as one.
func isAlsoIn(instance *labels.Instance, router spf.Advertiser) bool {
	isInternal := func(a spf.Advertiser) bool { return !a.External }
	return slices.ContainsFunc(hostAddresses(router), func(address netip.Addr) bool {
		host := netip.PrefixFrom(address, address.BitLen())
		return hasAdvertiser(instance, host, isInternal) || reachesRouterID(instance, address)
	})
}

// hostAddresses returns the addresses that a router advertises as its own, and its key if that can be a router ID.
func hostAddresses(router spf.Advertiser) (addresses []netip.Addr) {
	for _, host := range router.Area.OwnAddresses(router.Node) {
		addresses = append(addresses, host.Addr())
	}
	if id := router.Area.Key(router.Node).ID; id <= math.MaxUint32 {
		address, _ := netip.AddrFromSlice(binary.BigEndian.AppendUint32(nil, uint32(id)))
		addresses = append(addresses, address)
	}
	return addresses
}

// reachesRouterID reports whether an instance reaches another router that has an address as its ID.
func reachesRouterID(instance *labels.Instance, address netip.Addr) bool {
	if !address.Is4() {
		return false
	}
	key := spf.Key{ID: uint64(binary.BigEndian.Uint32(address.AsSlice()))}
	return slices.ContainsFunc(instance.Network.Areas(), func(area *spf.Area) bool {
		return area.Reaches(key) && area.Find(key) != area.Root()
	})
}

// hasAdvertiser reports whether another router that an instance reaches has an advertisement of a prefix that matches.
func hasAdvertiser(instance *labels.Instance, prefix netip.Prefix, matches func(spf.Advertiser) bool) bool {
	path := instance.Network.Route(prefix)
	return path != nil && slices.ContainsFunc(path.Advertisers, func(a spf.Advertiser) bool {
		return !a.IsRoot() && a.Distance() != spf.Unreachable && matches(a)
	})
}
