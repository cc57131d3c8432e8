package source

import (
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// isisCapture collects the LSPs of a capture.
type isisCapture struct {
	lsps       *database[lspKey, packet.RawLSP]
	unreadable int
}

type lspKey struct {
	level packet.Level
	id    packet.LSPID
}

func (k lspKey) String() string { return fmt.Sprintf("level-%d LSP %s", k.level, k.id) }

func newISISCapture() *isisCapture { return &isisCapture{lsps: newDatabase[lspKey, packet.RawLSP]()} }

func lspVersion(entry packet.LSPEntry) version {
	return version{sequence: int64(entry.Sequence), withdrawn: entry.Purged()}
}

// read takes in one PDU. It does not keep the bytes that it is given.
func (c *isisCapture) read(found decode.Packet) {
	decoded, err := packet.Decode(slices.Clone(found.Data))
	if err != nil {
		c.unreadable++
		return
	}

	switch pdu := decoded.(type) {
	case *packet.LSP:
		hostname, _ := packet.First[packet.Hostname](pdu.TLVs)
		if pdu.Purged() {
			hostname = "" // a purge has the name of the router that purged it
		}
		c.lsps.noteTunnels(found.Tunnels)
		c.lsps.add(lspKey{pdu.Type.Level(), pdu.ID}, lspVersion(pdu.LSPEntry), pdu.Raw, hostname.String())
	case *packet.SNP:
		for _, entry := range packet.Joined[packet.LSPEntries](pdu.TLVs) {
			// An entry with sequence number zero only asks for the LSP.
			if entry.Sequence > 0 {
				c.lsps.noteListed(lspKey{pdu.Type.Level(), entry.ID}, lspVersion(entry))
			}
		}
	}
}

// domains returns one domain, or none if there is no live LSP.
func (c *isisCapture) domains() []*record.Domain {
	live := c.lsps.live()
	if len(live) == 0 {
		return nil
	}
	d := &record.Domain{
		Owner:      igp.Owner{Protocol: isisdata.Protocol},
		Omissions:  c.lsps.omissions(),
		Duplicates: c.lsps.duplicates(),
	}
	for key, lsp := range live {
		d.LSPs[key.level] = append(d.LSPs[key.level], lsp)
	}
	return []*record.Domain{d}
}

// runsBothLevels reports whether a router has an instance that passes routes between IS-IS levels.
func runsBothLevels(state *router.State) bool {
	instances := router.SnapshotsOf[*isisdata.Snapshot](state)
	return slices.ContainsFunc(instances, func(s *isisdata.Snapshot) bool { return len(s.Levels) > 1 })
}

// isisAdjacencyTime returns how long a router's slowest circuit needs to form its adjacencies and elect a DIS.
func isisAdjacencyTime(state *router.State) time.Duration {
	const hellos = 4
	var slowest time.Duration
	for _, s := range router.SnapshotsOf[*isisdata.Snapshot](state) {
		for _, circuit := range s.Interfaces {
			if !circuit.Passive {
				slowest = max(slowest, hellos*slices.Max(circuit.Config.HelloInterval[:]))
			}
		}
	}
	return slowest
}

// copyOwnLSPs copies the LSPs that a router originates, those of its pseudonodes included.
func copyOwnLSPs(to, from *record.Domain, originator spf.Key) {
	system := isisdata.NodeID(originator).System
	for level, lsps := range from.LSPs {
		for _, lsp := range lsps {
			if lsp.Entry().ID.Node().System == system {
				to.LSPs[level] = append(to.LSPs[level], lsp)
			}
		}
	}
}
