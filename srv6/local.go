package srv6

import (
	"bytes"
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Local is one protocol instance's own locators and SIDs at one moment. It is never changed once made.
// A nil Local stands for SRv6 being off, and has neither.
type Local struct {
	*Config
	// Conflicts has, by name, each locator that is down, with the subnet of an interface that lies within it.
	Conflicts map[string]netip.Prefix
	SIDs      []SID
}

// ActiveLocators returns the locators that are in use, which are those without a conflict.
func (l *Local) ActiveLocators() (locators []Locator) {
	if l == nil {
		return nil
	}
	for _, locator := range l.Locators {
		if !l.Conflicts[locator.Name].IsValid() {
			locators = append(locators, locator)
		}
	}
	return locators
}

// EndSIDs returns the SIDs of the named locator that need no neighbour.
func (l *Local) EndSIDs(locator string) (sids []spf.SRv6SID) {
	if l == nil {
		return nil
	}
	for _, sid := range l.SIDs {
		if sid.Locator == locator && sid.Behavior.Function() != endpoint.EndX {
			sids = append(sids, sid.SRv6SID)
		}
	}
	return sids
}

// EndX returns the SIDs for a neighbour on the named interface, one from each locator, if that adjacency is up.
func (l *Local) EndX(interfaceName string, neighbor spf.Key) (sids []SID) {
	if l == nil {
		return nil
	}
	for _, sid := range l.SIDs {
		if sid.Exit.Interface == interfaceName && sid.Neighbor == neighbor && !sid.Stale {
			sids = append(sids, sid)
		}
	}
	return sids
}

// Adjacency is a neighbour that has an IPv6 address on an interface.
type Adjacency struct {
	Exit     inet.Exit
	Neighbor spf.Key
}

// SID is one of this router's own. Its Structure must be known, and be in whole bytes.
type SID struct {
	spf.SRv6SID
	Locator   string        // the name of the one that it is from
	Algorithm spf.Algorithm // that locator's
	Adjacency               // for an End.X SID
	Stale     bool          // the adjacency is gone, and the SID is kept for its return
	Policy    *List         // what a binding SID puts on a packet (RFC 8986 4.13)
}

// Prefix returns the addresses that mean this SID, whatever their argument.
func (s SID) Prefix() netip.Prefix { return netip.PrefixFrom(s.Address, int(matchedBits(s.Structure))) }

// Lead returns the lead of an End.X SID, and the addresses that mean it. The lead is a second SID for the same
// adjacency, which is never advertised. This router's own lists start with it, to force their first hop.
//
// The lead of a compressed SID is its function straight after the block (RFC 9800 5.3), so that it can share a
// container with the SIDs that follow. That of another SID is the address before Relay.
func (s SID) Lead() (lead spf.SRv6SID, prefix netip.Prefix) {
	lead = s.SRv6SID
	if !s.Behavior.Flavors().Has(endpoint.NextCSID) {
		lead.Address = s.Relay().Prev()
		return lead, netip.PrefixFrom(lead.Address, addressBits)
	}

	blockBits := int(s.Structure.Block)
	block := netip.PrefixFrom(s.Address, blockBits).Masked().Addr()
	whole := s.Address.As16()
	functionAt := (blockBits + int(s.Structure.Node)) / 8
	lead.Address = overwrite(block, blockBits, whole[functionAt:functionAt+FunctionBits/8])
	lead.Structure.Argument += s.Structure.Node
	lead.Structure.Node = 0
	return lead, netip.PrefixFrom(lead.Address, int(matchedBits(lead.Structure)))
}

// Relay returns an address that no packet is for, and that a data plane can route to an End.X SID's neighbour
// in place of its link-local address. It is the SID with every bit after the function set.
func (s SID) Relay() netip.Addr {
	return overwrite(s.Address, int(matchedBits(s.Structure)), bytes.Repeat([]byte{0xff}, addressBits/8))
}

const addressBits = 128

// matchedBits returns how many of a SID's bits its owner matches: all but the argument.
func matchedBits(s endpoint.Structure) uint8 { return s.Block + s.Node + s.Function }

// overwrite returns an address with bytes written into it, as many as fit. The offset is in bits, and
// a multiple of 8.
func overwrite(address netip.Addr, offset int, data []byte) netip.Addr {
	b := address.As16()
	copy(b[offset/8:], data)
	return netip.AddrFrom16(b)
}
