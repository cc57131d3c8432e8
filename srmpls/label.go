package srmpls

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// AppendLabel appends to a stack the label that a router expects for a prefix's SID (RFC 8660 2.10.1). That
// is the SID's label in the receiver's SRGB. If the receiver owns the prefix it may instead want explicit
// null, or no label.
//
// AppendLabel returns the stack unchanged, and false, if the receiver cannot take the SID, or if the area does
// not have the paths of the SID's algorithm.
func AppendLabel(stack mpls.Stack, route *spf.Route, sid spf.SID, area *spf.Area, receiver spf.NodeID) (mpls.Stack, bool) {
	if !area.Computes(sid.Algorithm) {
		return stack, false
	}

	family := inet.FamilyOf(route.Prefix.Addr())
	behavior, owner := lastHopAt(route, sid, area, receiver)
	if owner && behavior == spf.PHP {
		return stack, true
	}
	if owner && behavior == spf.ExplicitNull {
		return append(stack, explicitNull(family)), true
	}

	sr := area.SR(receiver)
	if !sr.Supports(family, sid.Algorithm) {
		return stack, false
	}
	label, ok := labelIn(sr.SRGB, sr.SRLB, sid)
	if !ok {
		return stack, false
	}
	return append(stack, label), true
}

// ArrivesLabelled reports whether neighbours leave the label of a SID on packets for one of the root's
// own prefixes, so that the root needs an entry to pop it. They do unless the root advertises that SID
// and asks otherwise.
func ArrivesLabelled(route *spf.Route, sid spf.SID) bool {
	advertised, ours := findSID(route.Best.SIDs, sid)
	return !ours || advertised.LastHop == spf.NoPHP
}

// lastHopAt reports whether a SID's path ends at a router, and what that router asks of the hop before it. A
// router that has the prefix but does not advertise this SID gets the packet unlabelled, unless takesMappedLabel.
func lastHopAt(route *spf.Route, sid spf.SID, area *spf.Area, node spf.NodeID) (behavior spf.LastHop, owner bool) {
	// Most prefixes have one advertiser, which the route names without a look at the list.
	if len(route.Advertisers) == 1 && route.Reachable() && route.Best.Node != node {
		return spf.PHP, false
	}
	for _, a := range route.Advertisers {
		if a.Area != area || a.Node != node {
			continue
		}
		if advertised, ok := findSID(a.SIDs, sid); ok {
			return advertised.LastHop, true
		}
		if takesMappedLabel(route, sid, a) {
			return spf.NoPHP, true
		}
		owner = owner || !a.Readvertised || a.Attached
	}
	return spf.PHP, owner
}

// takesMappedLabel reports whether a SID is a mapping server's, for a prefix that the advertiser redistributes. The
// prefix then lies beyond it, and so the label is not popped before it (RFC 8667 2.4.4.2, RFC 8665 5). The exceptions
// are a redistributor that says that it is attached to the prefix, and one without SR, which could only drop the label.
func takesMappedLabel(route *spf.Route, sid spf.SID, redistributor spf.Advertiser) bool {
	if !redistributor.External || redistributor.Readvertised || redistributor.Attached {
		return false
	}
	advertisesSID := func(a spf.Advertiser) bool {
		_, found := findSID(a.SIDs, sid)
		return found && SIDsApply(route, a)
	}
	family := inet.FamilyOf(route.Prefix.Addr())
	hasSR := redistributor.Area.SR(redistributor.Node).Supports(family, sid.Algorithm)
	return hasSR && !slices.ContainsFunc(route.Advertisers, advertisesSID)
}

// labelIn returns the label that a router with these blocks gives a SID, and whether it has one (RFC 8660 2.4).
func labelIn(srgb, srlb mpls.Block, sid spf.SID) (mpls.Label, bool) {
	if !sid.Absolute {
		return srgb.Label(sid.Value)
	}
	label := mpls.Label(sid.Value)
	return label, label >= mpls.MinLabel && label <= mpls.MaxLabel && !srlb.Contains(label)
}

func explicitNull(family inet.Family) mpls.Label {
	if family == inet.IPv4 {
		return mpls.IPv4ExplicitNull
	}
	return mpls.IPv6ExplicitNull
}

// findSID returns a SID as it stands in an advertisement, and whether it is there.
func findSID(advertised []spf.PrefixSID, sid spf.SID) (spf.PrefixSID, bool) {
	for _, s := range advertised {
		if s.SID == sid {
			return s, true
		}
	}
	return spf.PrefixSID{}, false
}
