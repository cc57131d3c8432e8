package record

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// fromISIS returns an IS-IS instance's live LSPs, and the settings of its own router.
func fromISIS(s *isisdata.Snapshot) *Domain {
	d := &Domain{Owner: igp.Owner{Protocol: isisdata.Protocol, Name: s.Config.Name}}
	settings := Settings{MaxPaths: s.Config.MaxPaths}
	for _, state := range s.Levels {
		level := state.Level
		for _, record := range state.Database.Sorted() {
			if !record.Value.Entry().Purged() {
				d.LSPs[level] = append(d.LSPs[level], withoutAuthentication(level, record.Value))
			}
		}
		settings.Adjacencies = append(settings.Adjacencies, isisAdjacencies(s, level)...)
	}

	self := isisdata.Key(packet.NodeID{System: s.SystemID})
	d.Settings = map[spf.Key]Settings{self: settings}
	return d
}

func isisAdjacencies(s *isisdata.Snapshot, level packet.Level) []Adjacency {
	var adjacencies []Adjacency
	for _, circuit := range s.Interfaces {
		for _, a := range circuit.Adjacencies {
			if !a.Usage.Has(level) {
				continue
			}
			adjacencies = append(adjacencies, Adjacency{
				Scope:      uint32(level),
				Neighbor:   a.Key(),
				Protection: circuit.Config.Protection[level],
				LAN:        !circuit.Config.PointToPoint,
				Addresses:  slices.Concat(a.Addresses[:]...),
				Labels:     labelsOf(a.AdjSIDs),
			})
		}
	}
	return adjacencies
}

// withoutAuthentication returns a copy of an LSP without its authentication TLV, which may hold a password.
func withoutAuthentication(level packet.Level, lsp packet.RawLSP) packet.RawLSP {
	tlvs := slices.DeleteFunc(lsp.TLVs(), func(tlv packet.TLV) bool {
		return packet.Name(tlv) == packet.Name(packet.Authentication{})
	})
	header := packet.Header{Type: packet.L1LSP.AtLevel(level)}
	return packet.BuildLSP(header, lsp.Entry(), lsp.Flags(), tlvs.Encode())
}
