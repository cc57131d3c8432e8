package spf

import (
	"net/netip"
	"reflect"
	"slices"
)

// PolicyLink is what SR policies read of one direction of a link (RFC 9256 3). No route depends on it, so a protocol
// need give it only where there are policies. It is never changed once a Link or a Hop refers to it.
type PolicyLink struct {
	// TEAttributes is those that hold for the application SR Policy.
	TEAttributes
	// Local and Remote have the addresses of the near end and of the far end, as far as the near end advertises them.
	Local, Remote []netip.Addr
	// ID is the near end's identifier for the link (RFC 5307 1.1), or zero.
	ID uint32
}

// LocalLike returns the first address of the near end that is of the same family as another, or the zero Addr.
func (l *PolicyLink) LocalLike(other netip.Addr) netip.Addr { return firstLike(l.Local, other) }

// RemoteLike is the same for the far end.
func (l *PolicyLink) RemoteLike(other netip.Addr) netip.Addr { return firstLike(l.Remote, other) }

func firstLike(addresses []netip.Addr, other netip.Addr) netip.Addr {
	for _, address := range addresses {
		if address.Is4() == other.Is4() {
			return address
		}
	}
	return netip.Addr{}
}

// FallBackOnDelay lets the average delay stand for the least, if the link has been advertised without that.
func (l *PolicyLink) FallBackOnDelay(average uint32) {
	if !l.HasMinDelay {
		l.MinDelay = average
		l.HasMinDelay = true
	}
}

// Policy returns what SR policies read of the link, or nil.
func (l *Link) Policy() *PolicyLink {
	if l.Attributes == nil {
		return nil
	}
	return l.Attributes.Policy
}

// SetPolicy gives the link what SR policies read of it, and keeps its other attributes.
func (l *Link) SetPolicy(policy *PolicyLink) {
	l.Attributes = &LinkAttributes{SRLGs: l.SRLGs(), Flex: l.Flex(), Policy: policy}
}

// samePolicyLinks reports whether two versions of a node's links are the same to SR policies, given that they are to
// shortest paths.
func samePolicyLinks(a, b []Link) bool {
	return slices.EqualFunc(a, b, func(x, y Link) bool { return x.Policy() == y.Policy() || reflect.DeepEqual(x.Policy(), y.Policy()) })
}

func (h Hop) samePolicyLink(other Hop) bool { return reflect.DeepEqual(h.Policy, other.Policy) }
