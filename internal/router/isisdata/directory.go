package isisdata

import (
	"bytes"
	"iter"
	"net/netip"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/base/text"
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

// Directory says who the routers of a database are. It decodes the LSPs of just those that it is asked about, once.
// Any goroutine may use it. A nil one knows no router.
type Directory struct {
	levels []LevelState

	mutex sync.Mutex
	known map[packet.SystemID]Identity
}

// Directory returns the routers of both levels.
func (s *Snapshot) Directory() *Directory {
	s.directoryOnce.Do(func() { s.directory = &Directory{levels: s.Levels, known: map[packet.SystemID]Identity{}} })
	return s.directory
}

// Name returns a router's host name, or else its system ID.
func (d *Directory) Name(id packet.SystemID) string {
	if name := d.Identity(id).Hostname; name != "" {
		return name
	}
	return id.String()
}

// Identity returns how a router names itself.
func (d *Directory) Identity(id packet.SystemID) Identity {
	if d == nil {
		return Identity{}
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()

	identity, known := d.known[id]
	if known {
		return identity
	}
	for _, level := range d.levels {
		for record := range level.LSPsOf(id) {
			if Live(record) != nil && record.Key.Node().Pseudonode == 0 {
				identity.read(record.Value.NamingTLVs())
			}
		}
	}
	d.known[id] = identity
	return identity
}

// Has reports whether either level has an LSP of a router.
func (d *Directory) Has(id packet.SystemID) bool {
	for _, level := range d.levels {
		for range level.LSPsOf(id) {
			return true
		}
	}
	return false
}

// Systems returns in order the routers that have an LSP which include accepts.
func (d *Directory) Systems(include func(*Record) bool) (systems []packet.SystemID) {
	for _, level := range d.levels {
		for record := range level.Database.All() {
			if include(record) {
				systems = append(systems, record.Key.Node().System)
			}
		}
	}
	slices.SortFunc(systems, func(a, b packet.SystemID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(systems)
}

// Named returns in order the routers that have a host name. It decodes only the LSPs that could hold that name.
func (d *Directory) Named(hostname string) []packet.SystemID {
	literal := text.Literal(hostname)
	systems := d.Systems(func(record *Record) bool { return bytes.Contains(record.Value, literal) })
	return slices.DeleteFunc(systems, func(id packet.SystemID) bool { return d.Name(id) != hostname })
}

// LSPsOf yields in order the LSPs of a router and of its pseudonodes.
func (l LevelState) LSPsOf(id packet.SystemID) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for record := range l.Database.From(packet.NodeID{System: id}.LSP(0)) {
			if record.Key.Node().System != id || !yield(record) {
				return
			}
		}
	}
}
