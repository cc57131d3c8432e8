package labels

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// originatorOf returns the router whose own prefix an advertisement is about. That is not the advertiser if it is a
// border router that has passed the prefix on.
func originatorOf(route *spf.Route, advertiser spf.Advertiser) rib.Originator {
	isOwner := func(a spf.Advertiser) bool { return !a.Readvertised || a.Attached }
	if isOwner(advertiser) {
		return rib.Originator{Known: true, Router: advertiser.Area.Key(advertiser.Node)}
	}
	for _, other := range route.Advertisers {
		if isOwner(other) && other.Distance() != spf.Unreachable && other.IsNode == advertiser.IsNode {
			return rib.Originator{Known: true, Router: other.Area.Key(other.Node)}
		}
	}
	return rib.Originator{Address: OriginatorAddress(advertiser.Prefix)}
}

// OriginatorAddress returns an address that identifies the router which first advertised a prefix: its router ID if
// that has come along (RFC 7794 2.2), or else the prefix itself if it has the N flag. Otherwise it is not valid.
func OriginatorAddress(prefix *spf.Prefix) netip.Addr {
	switch {
	case prefix.Origin != nil && len(prefix.Origin.RouterIDs) > 0:
		return prefix.Origin.RouterIDs[0]
	case prefix.IsNode:
		return prefix.Prefix.Addr()
	}
	return netip.Addr{}
}
