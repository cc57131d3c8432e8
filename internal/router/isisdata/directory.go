package isisdata

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/isis/packet"
)

// Identity is how a router names itself in its LSPs.
type Identity struct {
	Hostname string // printable (RFC 5301)
	RouterID netip.Addr
}

// ReadIdentity returns the names that some TLVs give their router.
func ReadIdentity(tlvs packet.TLVs) Identity {
	var identity Identity
	identity.read(tlvs)
	return identity
}

// read fills in what the identity still lacks from the TLVs of one LSP.
func (i *Identity) read(tlvs packet.TLVs) {
	if name, found := packet.First[packet.Hostname](tlvs); found && i.Hostname == "" {
		i.Hostname = name.String()
	}
	for id := range packet.All[packet.RouterID](tlvs) {
		i.offerRouterID(id.Addr)
	}
	for capability := range packet.All[packet.RouterCapability](tlvs) {
		// A domain-wide capability may be another router's, which this one has passed on.
		if capability.Flags&packet.CapabilityDomainWide == 0 {
			i.offerRouterID(capability.RouterID)
		}
	}
}

// offerRouterID keeps the first IPv4 router ID, or failing that the first IPv6 one.
func (i *Identity) offerRouterID(id netip.Addr) {
	better := !i.RouterID.IsValid() || i.RouterID.Is6() && id.Is4()
	if better && !id.IsUnspecified() {
		i.RouterID = id
	}
}

// Directory says who the routers of a database are.
type Directory map[packet.SystemID]Identity

// Name returns a router's host name, or else its system ID.
func (d Directory) Name(id packet.SystemID) string { return cmp.Or(d[id].Hostname, id.String()) }

// Directory returns the routers of both levels, which the caller must not change.
// The first call decodes the whole database, and later ones cost nothing.
func (s *Snapshot) Directory() Directory {
	s.directoryOnce.Do(func() { s.directory = s.readDirectory() })
	return s.directory
}

func (s *Snapshot) readDirectory() Directory {
	directory := Directory{}
	for _, level := range s.Levels {
		for _, record := range level.Database.Sorted() {
			node := record.Key.Node()
			if Live(record) == nil || node.Pseudonode != 0 {
				continue
			}
			identity := directory[node.System]
			identity.read(record.Value.TLVs())
			directory[node.System] = identity
		}
	}
	return directory
}
