// This file writes database/levels of ietf-isis (RFC 9130): each LSP, and the TLVs that describe its system.
// The other files whose names start with database write the other TLVs.

package isis

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
)

var (
	lspFlags = leaf.Flags{Module: isisModule, Identities: []string{
		"lsp-partitioned-flag",
		"lsp-attached-error-metric-flag",
		"lsp-attached-expense-metric-flag",
		"lsp-attached-delay-metric-flag",
		"lsp-attached-default-metric-flag",
		"lsp-overload-flag",
		"lsp-l2-system-flag",
		"lsp-l1-system-flag",
	}}
	topologyFlags = leaf.Flags{Module: isisModule, Identities: []string{"tlv229-overload-flag", "tlv229-attached-flag"}}
)

func writeDatabase(w tree.Writer, level isisdata.LevelState, now time.Time) {
	if !w.Wanted() {
		return
	}
	for record := range wantedLSPs(w, level) {
		w.Add("lsp", record.Key.String()).FillLater(func(w tree.Writer) { writeLSP(w, record, now) })
	}
	for _, problem := range level.Problems {
		w.Set("problem", problem)
	}
	for _, prefix := range level.LeftOut {
		w.Set("unadvertised-prefix", prefix.String())
	}
}

// wantedLSPs yields in order a level's LSPs, or just those that the client has named.
func wantedLSPs(w tree.Writer, level isisdata.LevelState) iter.Seq[*isisdata.Record] {
	values, limited := w.WantedValues("lsp", "lsp-id")
	if !limited {
		return level.Database.All()
	}
	var records []*isisdata.Record
	for _, value := range values { // IDs have the same order as their text.
		id, valid := isisdata.ParseLSPID(value)
		if record := level.Database.Get(id); valid && record != nil {
			records = append(records, record)
		}
	}
	return slices.Values(records)
}

func writeLSP(w tree.Writer, record *isisdata.Record, now time.Time) {
	header := isisdata.Summarize(record, now)
	tlvs := record.Value.TLVs()
	withoutSecrets := packet.Redact(record.Value.WithLifetime(header.Lifetime))

	w.Set("sequence", yangtext.Number(header.Sequence))
	w.Set("checksum", yangtext.Number(header.Checksum))
	w.Set("remaining-lifetime", yangtext.Number(header.Lifetime))
	w.Set("decoded-completed", yangtext.Boolean(tlvs.Err() == nil))
	w.Set("raw-data", yangtext.HexString(withoutSecrets))
	leaf.SetFlags(w, "attributes/lsp-flags", record.Value.Flags(), lspFlags)

	neighbors := newNeighborLists(w)
	for _, tlv := range tlvs {
		writeTLV(w, tlv, neighbors)
	}
}

// writeTLV writes one of an LSP's top-level TLVs.
func writeTLV(w tree.Writer, tlv packet.TLV, neighbors neighborLists) {
	switch tlv := tlv.(type) {
	case packet.Areas:
		addEach(w, "area-address", tlv)
	case packet.Protocols:
		for _, nlpid := range tlv {
			w.Set("protocol-supported", yangtext.Number(nlpid))
		}
	case packet.IPv4Addresses:
		addEach(w, "ipv4-addresses", tlv)
	case packet.IPv6Addresses:
		addEach(w, "ipv6-addresses", tlv)
	case packet.Hostname:
		w.Set("dynamic-hostname", tlv.String())
	case packet.RouterID:
		w.Set(inet.FamilyOf(tlv.Addr).String()+"-te-routerid", tlv.String())
	case packet.Authentication:
		// This is never written as an unknown TLV, which would show a password.
		if algorithm, known := tlv.Algorithm(); known {
			w.Set("authentication/authentication-type", binding.CryptoAlgorithmIdentity(algorithm))
		}
	case packet.Topologies:
		writeTopologies(w, tlv)
	case packet.RouterCapability:
		writeRouterCapability(w.At("router-capabilities"), tlv)
	case packet.NarrowNeighbors:
		neighbors.writeNarrow(tlv)
	case packet.Neighbors:
		neighbors.writeWide(tlv)
	case packet.SRLG:
		writeSRLG(w.Add("links-srlgs/links"), tlv)
	case packet.ApplicationSRLG:
		writeApplicationSRLG(w.Add("application-specific-srlg-tlv/as-srlg-tlv"), tlv)
	case packet.NarrowPrefixes:
		writeNarrowPrefixes(w, tlv)
	case packet.Prefixes:
		writeWidePrefixes(w, tlv)
	case packet.Binding:
		writeBinding(w, tlv)
	case packet.Locators:
		writeLocators(w.Add("srv6-locators/srv6-locator"), tlv)
	default:
		writeUnknownTLV(w, tlv)
	}
}

// addEach adds some values to a leaf-list.
func addEach[T fmt.Stringer](w tree.Writer, leafList string, values []T) {
	for _, value := range values {
		w.Set(leafList, value.String())
	}
}

// writeTopologies writes the multi-topology TLV, whose entries have their flags in the first of two octets
// (RFC 5120).
func writeTopologies(w tree.Writer, topologies packet.Topologies) {
	for _, topology := range topologies {
		entry := w.Add("mt-entries/topology")
		entry.Set("mt-id", yangtext.Number(topology.ID()))
		leaf.SetFlags(entry, "attributes/flags", uint8(topology>>8), topologyFlags)
	}
}

// writeUnknownTLV writes a TLV or sub-TLV as bytes. That serves too for one that segue knows, if the model
// cannot hold all of it.
func writeUnknownTLV(w tree.Writer, tlv packet.TLV) {
	entry := w.Add("unknown-tlvs/unknown-tlv")
	entry.Set("type", yangtext.Number(packet.Code(tlv)))
	if _, truncated := tlv.(packet.Truncated); truncated {
		return
	}
	value := packet.Value(tlv)
	entry.Set("length", yangtext.Number(len(value)))
	entry.Set("value", yangtext.HexString(value))
}
