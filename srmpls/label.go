package srmpls

import (
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// labelIn returns the label that a router with these blocks gives a SID.
func labelIn(srgb, srlb mpls.Block, sid spf.SID) (mpls.Label, bool) {
	label := mpls.Label(sid.Value)
	if sid.Absolute {
		return label, label >= mpls.MinLabel && label <= mpls.MaxLabel && !srlb.Contains(label)
	}
	return srgb.Label(sid.Value)
}

func find(sids []spf.PrefixSID, sid spf.SID) (spf.PrefixSID, bool) {
	for _, s := range sids {
		if s.SID == sid {
			return s, true
		}
	}
	return spf.PrefixSID{}, false
}

// lastHop returns what a router asks of the hop before it, if it is where the
// prefix is. One that advertises the prefix without this SID gets it unlabelled.
func lastHop(route *spf.Route, sid spf.SID, area *spf.Area, node spf.NodeID) (behaviour spf.LastHop, owner bool) {
	for _, a := range route.Advertisers {
		if a.Area != area || a.Node != node {
			continue
		}
		if given, ok := find(a.SIDs, sid); ok {
			return given.LastHop, true
		}
		owner = owner || !a.Readvertised
	}
	return spf.PHP, owner
}

// Append adds to a stack the label for a prefix's SID that a router expects to
// receive, which after PHP is none. It fails if that router cannot take the
// SID (RFC 8660 2.10.1).
func Append(stack mpls.Stack, route *spf.Route, sid spf.SID, area *spf.Area, receiver spf.NodeID) (mpls.Stack, bool) {
	family := inet.FamilyOf(route.Prefix.Addr())
	sr := area.SR(receiver)
	switch behaviour, owner := lastHop(route, sid, area, receiver); {
	case owner && behaviour == spf.PHP:
		return stack, true
	case owner && behaviour == spf.ExplicitNull:
		return append(stack, [...]mpls.Label{mpls.IPv4ExplicitNull, mpls.IPv6ExplicitNull}[family]), true
	case !sr.Supports(family, sid.Algorithm):
		return stack, false
	}
	label, ok := labelIn(sr.SRGB, sr.SRLB, sid)
	if !ok {
		return stack, false
	}
	return append(stack, label), true
}

// ArrivesLabelled reports whether neighbours leave the label of one of this
// router's own prefixes for it to pop.
func ArrivesLabelled(route *spf.Route, sid spf.SID) bool {
	given, ours := find(route.Best.SIDs, sid)
	return !ours || given.LastHop == spf.NoPHP
}
