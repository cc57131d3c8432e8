package isis

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Identity is how a router names itself in its LSPs.
type Identity struct {
	Hostname string // printable
	RouterID netip.Addr
}

// Directory says who the routers of a database are.
type Directory map[packet.SystemID]Identity

// Directory decodes the whole database.
// It does so only the first time that it is called.
func (s *Snapshot) Directory() Directory {
	s.directoryOnce.Do(func() { s.directory = s.readDirectory() })
	return s.directory
}

func (s *Snapshot) readDirectory() Directory {
	directory := Directory{}
	for _, l := range s.Levels {
		for _, record := range l.Database.Sorted() {
			if live(record) != nil && record.Key.Node().Pseudonode == 0 {
				id := record.Key.Node().System
				directory[id] = directory[id].updated(record.Value.TLVs())
			}
		}
	}
	return directory
}

func (i Identity) updated(tlvs packet.TLVs) Identity {
	offer := func(addr netip.Addr) {
		if !addr.IsUnspecified() && (!i.RouterID.IsValid() || i.RouterID.Is6() && addr.Is4()) {
			i.RouterID = addr
		}
	}
	if name, ok := packet.First[packet.Hostname](tlvs); ok && i.Hostname == "" {
		i.Hostname = name.String()
	}
	for id := range packet.All[packet.RouterID](tlvs) {
		offer(id.Addr)
	}
	for capability := range packet.All[packet.RouterCapability](tlvs) {
		if capability.Flags&packet.CapabilityDomainWide == 0 {
			offer(capability.RouterID)
		}
	}
	return i
}

// Name returns a router's host name, or else its system ID.
func (d Directory) Name(id packet.SystemID) string { return cmp.Or(d[id].Hostname, id.String()) }

// name returns a router's host name or else its system ID, for the log.
func (in *Instance) name(id packet.SystemID) string { return cmp.Or(in.hostname(id), id.String()) }

// hostname returns what a router's first LSP calls it, or nothing.
func (in *Instance) hostname(id packet.SystemID) string {
	for _, number := range bothLevels {
		if lsp := live(in.levels[number].db.Get(packet.NodeID{System: id}.LSP(0))); lsp != nil {
			if hostname, ok := packet.First[packet.Hostname](lsp.TLVs()); ok {
				return hostname.String()
			}
		}
	}
	return ""
}

// RouterName returns a router's host name, or else its system ID.
func (s *Snapshot) RouterName(router spf.Key) string {
	return s.Directory().Name(NodeID(router).System)
}

// RouterAddress returns the router ID that a router advertises, or else 0.0.0.0.
func (s *Snapshot) RouterAddress(router spf.Key) netip.Addr {
	return cmp.Or(s.Directory()[NodeID(router).System].RouterID, netip.IPv4Unspecified())
}
