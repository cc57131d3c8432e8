package record

import (
	"cmp"
	"encoding/gob"
	"fmt"
	"io"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/ospf"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Domain is one protocol instance's network.
type Domain struct {
	rib.Owner
	LSPs   isis.PerLevel[[]isispacket.RawLSP]
	Format ospfpacket.Format
	LSAs   map[ospfpacket.ID][]ospfpacket.LSA // by area
	// Settings has the routers whose configuration is known.
	Settings map[spf.Key]Settings
	// Omissions says what the source is known to lack, and Duplicates which IDs it saw two routers use.
	Omissions, Duplicates []string
}

// Settings is what a database does not tell of a router.
type Settings struct {
	Adjacencies []Adjacency
	MaxPaths    int
}

// Adjacency is the protection that is configured towards a neighbour.
type Adjacency struct {
	Scope      uint32 // the level or area
	Neighbor   spf.Key
	Protection spf.Protection
	// The rest tells it from others to the same neighbour.
	LAN       bool
	Addresses []netip.Addr // the neighbour's
	Labels    []mpls.Label
}

// Archive decodes the databases.
func (d *Domain) Archive() replay.Archive {
	if d.Protocol == rib.ISIS {
		return isis.NewArchive(d.LSPs)
	}
	return ospf.NewArchive(d.Format, d.LSAs)
}

// FromState returns a domain for each of a router's instances.
func FromState(state *router.State) (domains []*Domain) {
	for _, s := range router.SnapshotsOf[*isis.Snapshot](state) {
		domains = append(domains, fromISIS(s))
	}
	for _, s := range router.SnapshotsOf[*ospf.Snapshot](state) {
		domains = append(domains, fromOSPF(s))
	}
	return domains
}

func fromISIS(s *isis.Snapshot) *Domain {
	d := &Domain{Owner: rib.Owner{Protocol: rib.ISIS, Name: s.Config.Name}}
	settings := Settings{MaxPaths: s.Config.MaxPaths}
	for _, l := range s.Levels {
		for _, record := range l.Database.Sorted() {
			if !record.Value.Entry().Purged() {
				d.LSPs[l.Level] = append(d.LSPs[l.Level], unsigned(l.Level, record.Value))
			}
		}
		for _, i := range s.Interfaces {
			for _, a := range i.Adjacencies {
				if a.Usage.Has(l.Level) {
					settings.Adjacencies = append(settings.Adjacencies, Adjacency{
						uint32(l.Level), a.Key(), i.Config.Protection[l.Level], !i.Config.PointToPoint, slices.Concat(a.Addresses[:]...), labels(a.AdjSIDs),
					})
				}
			}
		}
	}
	d.Settings = map[spf.Key]Settings{isis.Key(isispacket.NodeID{System: s.SystemID}): settings}
	return d
}

func labels(sids []srmpls.AdjSID) (list []mpls.Label) {
	for _, sid := range sids {
		list = append(list, sid.Label)
	}
	return list
}

// unsigned leaves out an LSP's authentication, which may be a password.
func unsigned(level isispacket.Level, lsp isispacket.RawLSP) isispacket.RawLSP {
	tlvs := slices.DeleteFunc(lsp.TLVs(), func(tlv isispacket.TLV) bool {
		return isispacket.Name(tlv) == isispacket.Name(isispacket.Authentication{})
	})
	return isispacket.BuildLSP(isispacket.Header{Type: isispacket.L1LSP.AtLevel(level)}, lsp.Entry(), lsp.Flags(), tlvs.Encode())
}

func fromOSPF(s *ospf.Snapshot) *Domain {
	d := &Domain{Owner: s.Config.Owner(), Format: s.Config.Format, LSAs: map[ospfpacket.ID][]ospfpacket.LSA{}}
	add := func(area ospfpacket.ID, database ospf.Database) {
		for _, record := range database.Sorted() {
			if !record.Value.Flushed() {
				d.LSAs[area] = append(d.LSAs[area], record.Value.LSA)
			}
		}
	}
	add(ospf.Backbone, s.Database)
	for _, a := range s.Areas {
		add(a.ID, a.Database)
	}
	settings := Settings{MaxPaths: s.Config.MaxPaths}
	for _, i := range s.Interfaces {
		for _, n := range i.Neighbors {
			settings.Adjacencies = append(settings.Adjacencies, Adjacency{
				uint32(i.Config.Area), ospf.Key(n.ID), i.Config.Protection, i.Config.Type <= ospf.NonBroadcast, []netip.Addr{n.Address}, labels(n.AdjSIDs),
			})
		}
	}
	d.Settings = map[spf.Key]Settings{ospf.Key(s.RouterID): settings}
	return d
}

// Sort puts domains in the order that one is chosen in.
func Sort(domains []*Domain) {
	slices.SortFunc(domains, func(a, b *Domain) int {
		return cmp.Or(cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Name, b.Name))
	})
}

// Write sends domains from the daemon to the command line.
func Write(w io.Writer, domains []*Domain) error { return gob.NewEncoder(w).Encode(domains) }

// Read is the inverse of Write.
func Read(r io.Reader) (domains []*Domain, err error) {
	if err := gob.NewDecoder(r).Decode(&domains); err != nil {
		return nil, fmt.Errorf("the daemon's databases cannot be read: is it another version than this command? (%w)", err)
	}
	return domains, nil
}
