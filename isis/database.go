package isis

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Database is a set of LSPs of both levels, in which routes can be computed as any of their routers would.
// Unlike a router's own database it does not age: an LSP stays until a newer version replaces it.
//
// A Database must not be used by several goroutines at once.
type Database struct {
	lsps    isisdata.PerLevel[map[packet.LSPID]packet.RawLSP] // purges too, so that they keep older versions out
	archive replay.Archive                                    // of the live LSPs; nil until it is needed
}

// NewDatabase returns an empty database.
func NewDatabase() *Database { return &Database{} }

// Add stores a copy of an LSP, unless the database has that version or a newer one (ISO 10589 7.3.16). An LSP with
// a lifetime of zero is a purge, which withdraws the versions before it. The LSP may have been decoded or
// built by hand: it is its fields that are stored, and its authentication is not checked.
//
// Add returns an error, and changes nothing, if the LSP is malformed. That includes
// a malformed TLV, and a wrong checksum in the bytes that it was decoded from.
func (d *Database) Add(lsp *packet.LSP) error {
	if lsp == nil {
		return errors.New("the LSP is nil")
	}
	raw, err := encodeChecked(lsp)
	if err != nil {
		return fmt.Errorf("LSP %s: %w", lsp.ID, err)
	}

	number := lsp.Type.Level()
	if stored := d.lsps[number][lsp.ID]; stored != nil && compareVersions(raw.Entry(), stored.Entry()) != newer {
		return nil
	}
	if d.lsps[number] == nil {
		d.lsps[number] = map[packet.LSPID]packet.RawLSP{}
	}
	d.lsps[number][lsp.ID] = raw
	d.archive = nil
	return nil
}

// encodeChecked returns an LSP's bytes, or what is wrong with it.
func encodeChecked(lsp *packet.LSP) (packet.RawLSP, error) {
	switch {
	case lsp.Type != packet.L1LSP && lsp.Type != packet.L2LSP:
		return nil, fmt.Errorf("PDU type %d is not that of an LSP", uint8(lsp.Type))
	case lsp.Sequence == 0:
		return nil, errors.New("the sequence number is zero")
	case len(lsp.Raw) >= packet.LSPHeaderSize && !lsp.Raw.ChecksumValid():
		return nil, packet.ErrChecksum
	}
	for _, tlv := range lsp.TLVs {
		if tlv == nil {
			return nil, errors.New("a TLV is nil")
		}
		if len(packet.Value(tlv)) > math.MaxUint8 {
			return nil, fmt.Errorf("TLV %d is longer than %d bytes", packet.Code(tlv), math.MaxUint8)
		}
	}

	raw := packet.RawLSP(lsp.Encode())
	if len(raw) > math.MaxUint16 {
		return nil, fmt.Errorf("it is longer than %d bytes", math.MaxUint16)
	}
	// Decoding the TLVs again also finds the faults of those that were built by hand.
	return raw, raw.TLVs().Err()
}

// Routers returns, in order, the routers that have a live LSP number zero at either level.
// These are the ones that ShortestPaths can start from.
func (d *Database) Routers() []packet.SystemID {
	var routers []packet.SystemID
	for _, area := range d.areas() {
		for key := range area.Members {
			if id, isRouter := RouterID(key); isRouter {
				routers = append(routers, id)
			}
		}
	}
	slices.SortFunc(routers, func(a, b packet.SystemID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(routers)
}

// ShortestPaths computes the routes of one router, with the decision process that segue's daemon runs for itself.
// It returns an error if the router is not among Routers. The result is the caller's, and no later call changes it.
//
// The network has an area for each level of each topology, of which those that the router is not in are empty.
// An area's number is the level, and its topology is MT 0 or MT 2. The nodes are named as by [RouterKey].
// It has a [spf.Network.Slice] for each Flexible Algorithm that the router takes part in.
//
// LSPs do not tell a router's interfaces or configuration. So its hops are made from the links that it advertises,
// as by [spf.Area.SetRootFromLinks], and they all ask for TI-LFA. It has no discard routes for its summaries.
func (d *Database) ShortestPaths(root packet.SystemID) (*spf.Network, error) {
	self := &replay.Self{Key: RouterKey(root)}
	var areas []*replay.Area
	var scratch spf.Network // one for all areas, so that their made-up exits differ
	for _, area := range d.areas() {
		member := area.Members[self.Key]
		if member == nil {
			continue
		}
		areas = append(areas, area)
		self.Algorithms = append(self.Algorithms, flexAlgorithmsOf(member.Node)...)
		self.Parts = append(self.Parts, replay.Part{
			Area:      area.ID,
			Hops:      area.HopsFromLinks(&scratch, self.Key),
			Connected: connectedAmong(member.Prefixes),
		})
	}
	if len(areas) == 0 {
		return nil, fmt.Errorf("the database has no LSP of router %s", root)
	}
	return d.archive.StandIn(areas).Compute(self).Network, nil
}

// flexAlgorithmsOf returns the Flexible Algorithms that a router says it takes part in.
func flexAlgorithmsOf(node *spf.Node) (algorithms []spf.Algorithm) {
	for number := range math.MaxUint8 + 1 {
		if algorithm := spf.Algorithm(number); algorithm.IsFlexible() && node.TakesPart(algorithm) {
			algorithms = append(algorithms, algorithm)
		}
	}
	return algorithms
}

// areas describes the live LSPs, and leaves d.archive up to date.
func (d *Database) areas() []*replay.Area {
	if d.archive == nil {
		var live isisdata.PerLevel[[]packet.RawLSP]
		for _, number := range bothLevels {
			for _, lsp := range d.lsps[number] {
				if !lsp.Entry().Purged() {
					live[number] = append(live[number], lsp)
				}
			}
		}
		d.archive = newArchive(live)
	}
	return d.archive.Areas()
}

// connectedAmong returns those of a router's prefixes that are its own, as its instance would give them to a job.
func connectedAmong(advertised []spf.Prefix) (connected []spf.Prefix) {
	for _, p := range advertised {
		if p.Readvertised || p.External {
			continue
		}
		p.Discard = p.Origin != nil && p.Origin.Locator != nil
		connected = append(connected, p)
	}
	return connected
}

// RouterKey returns a router's name in the networks that ShortestPaths returns.
func RouterKey(id packet.SystemID) spf.Key { return isisdata.RouterKey(id) }

// RouterID is the inverse of [RouterKey]. It reports false for a node that is no router, but a LAN.
func RouterID(key spf.Key) (id packet.SystemID, ok bool) {
	if key.LAN {
		return packet.SystemID{}, false
	}
	return isisdata.NodeID(key).System, true
}
