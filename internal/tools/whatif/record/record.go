package record

import (
	"cmp"
	"encoding/gob"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/replay"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Domain is one protocol instance's network. Write sends the names of its fields, so renaming one loses it between
// a daemon and a command of different versions.
type Domain struct {
	igp.Owner
	// VRF is empty for the default one.
	VRF string
	// Taken is when the databases were as this has them. It is zero for a lab file's.
	Taken time.Time
	// LSPs is for IS-IS.
	LSPs isisdata.PerLevel[[]isispacket.RawLSP]
	// Format and LSAs are for OSPF.
	Format ospfpacket.Format
	LSAs   map[ospfpacket.ID][]ospfpacket.LSA // by area; those of AS scope are under the backbone
	// Settings has the routers whose configuration is known.
	Settings map[spf.Key]Settings
	// Omissions says what the source is known to lack, in sentences for the user.
	Omissions []string
	// Duplicates describes each ID that the source saw two routers use.
	Duplicates []string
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

// Archive decodes the databases into the form that a stand-in for any of their routers can compute from.
func (d *Domain) Archive() replay.Archive {
	if d.Protocol == isisdata.Protocol {
		return isisdata.NewArchive(d.LSPs)
	}
	return ospfdata.NewArchive(d.Format, d.LSAs)
}

// FromState returns a domain for each of a router's instances, in whatever VRF.
func FromState(state *router.State) []*Domain {
	var domains []*Domain
	for _, vrf := range state.WithVRFs() {
		first := len(domains)
		for _, s := range router.SnapshotsOf[*isisdata.Snapshot](vrf) {
			domains = append(domains, fromISIS(s))
		}
		for _, s := range router.SnapshotsOf[*ospfdata.Snapshot](vrf) {
			domains = append(domains, fromOSPF(s))
		}
		for _, domain := range domains[first:] {
			domain.VRF = vrf.VRF
			domain.Taken = state.Now
		}
	}
	return domains
}

func labelsOf(sids []srmpls.AdjSID) []mpls.Label {
	var labels []mpls.Label
	for _, sid := range sids {
		labels = append(labels, sid.Label)
	}
	return labels
}

// Sort puts domains in order of VRF, protocol and name. The first is the one that commands take by default.
func Sort(domains []*Domain) {
	slices.SortFunc(domains, func(a, b *Domain) int {
		return cmp.Or(cmp.Compare(a.VRF, b.VRF), cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Name, b.Name))
	})
}

// Write sends domains from the daemon to the command line.
func Write(w io.Writer, domains []*Domain) error { return gob.NewEncoder(w).Encode(domains) }

// Read is the inverse of Write.
func Read(r io.Reader) ([]*Domain, error) {
	var domains []*Domain
	if err := gob.NewDecoder(r).Decode(&domains); err != nil {
		return nil, fmt.Errorf("the daemon's databases cannot be read: is it another version than this command? (%w)", err)
	}
	return domains, nil
}
