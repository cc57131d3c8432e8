// This file writes the database of the instance, of an area and of an interface, as ietf-ospf (RFC 9129) has
// them, down to each LSA's header. The other files whose names start with database write the bodies.

package ospf

import (
	"fmt"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

// scopeNames holds how the model's names begin for each flooding scope.
var scopeNames = [...]string{packet.LinkScope: "link-scope", packet.AreaScope: "area-scope", packet.ASScope: "as-scope"}

// lsaTotals is the number of some LSAs, and the sum of their checksums.
type lsaTotals struct{ count, checksumSum uint32 }

func (t lsaTotals) plus(lsa *ospfdata.LSA) lsaTotals {
	return lsaTotals{count: t.count + 1, checksumSum: t.checksumSum + uint32(lsa.Checksum)}
}

// writeDatabase writes the LSAs of one flooding scope, and their statistics. w is at the parent of both.
func writeDatabase(w tree.Writer, scope packet.Scope, database ospfdata.Database, s *ospfdata.Snapshot) {
	writeDatabaseStatistics(w.At("statistics"), scope, database)

	name := scopeNames[scope] + "-lsa"
	for lsType := range ospfdata.Types(database) {
		lsas := w.At("database/"+name+"-type", yangtext.Number(lsType)).At(name + "s")
		for record := range wantedLSAs(lsas, name, lsType, database) {
			entry := lsas.Add(name, linkStateID(s.Config.Version, record.Key.ID), record.Key.Router.String())
			entry.FillLater(func(w tree.Writer) { writeLSA(w, s.Config.Format, scope, record.Value, s.Now) })
		}
	}
}

// wantedLSAs yields in order the LSAs of one type. If the client has named the routers of the entries that it wants
// of a list, it yields only theirs, and if it has named the Link State IDs too, only those.
func wantedLSAs(w tree.Writer, list string, lsType packet.LSType, database ospfdata.Database) iter.Seq[*ospfdata.Record] {
	routers, limited := wantedIDs(w, list, "adv-router")
	if !limited {
		return ospfdata.OfType(database, lsType)
	}
	ids, limited := wantedIDs(w, list, "lsa-id")
	if !limited {
		return ospfdata.OfTypeAndRouters(database, lsType, routers)
	}

	var records []*ospfdata.Record
	for _, router := range routers {
		for _, id := range ids {
			if record := database.Get(packet.Key{Type: lsType, ID: id, Router: router}); record != nil {
				records = append(records, record)
			}
		}
	}
	return slices.Values(records)
}

// wantedIDs is tree.Writer.WantedValues for a key that is a dotted quad or a number. The IDs are in order.
func wantedIDs(w tree.Writer, list, key string) (ids []packet.ID, limited bool) {
	values, limited := w.WantedValues(list, key)
	for _, value := range values {
		if address, err := netip.ParseAddr(value); err == nil {
			ids = append(ids, packet.IDFrom(address))
		} else if number, err := strconv.ParseUint(value, 10, 32); err == nil {
			ids = append(ids, packet.ID(number))
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), limited
}

func writeDatabaseStatistics(w tree.Writer, scope packet.Scope, database ospfdata.Database) {
	name := scopeNames[scope] + "-lsa"
	sumLeaf := name + "-cksum-sum"
	if scope == packet.ASScope { // The model spells this one differently.
		sumLeaf = name + "-chksum-sum"
	}
	w.Set(name+"-count", yangtext.Number(database.Len()))
	if !w.Wants(sumLeaf, "database") {
		return
	}

	var all lsaTotals
	byType := map[packet.LSType]lsaTotals{}
	for record := range database.All() {
		all = all.plus(record.Value)
		byType[record.Key.Type] = byType[record.Key.Type].plus(record.Value)
	}
	w.Set(sumLeaf, yangtext.Number(all.checksumSum))

	for _, lsType := range slices.Sorted(maps.Keys(byType)) {
		entry := w.Add("database/" + name + "-type")
		entry.Set("lsa-type", yangtext.Number(lsType))
		entry.Set("lsa-count", yangtext.Number(byType[lsType].count))
		entry.Set("lsa-cksum-sum", yangtext.Number(byType[lsType].checksumSum))
	}
}

// linkStateID writes a Link State ID, which is a dotted quad in OSPFv2 and a number in OSPFv3.
func linkStateID(version packet.Version, id packet.ID) string {
	if version == packet.V2 {
		return id.String()
	}
	return yangtext.Number(id)
}

func writeLSA(w tree.Writer, format packet.Format, scope packet.Scope, lsa *ospfdata.LSA, now time.Time) {
	header := lsa.At(now)
	form := format.Form(lsa.Key)
	body, err := format.DecodeBody(lsa.LSA)
	decoded := err == nil && hasModelledBody(format, form)

	w.Set("decode-completed", yangtext.Boolean(decoded))
	w.Set("raw-data", yangtext.HexString(format.EncodeLSA(packet.LSA{Header: header, Data: lsa.Data})))
	version := w.At(format.Version.String())
	writeLSAHeader(version.At("header"), format, header)
	if !decoded {
		return
	}

	lsaPlace{format, form.Kind, scope}.replaceUnmodelled(nil, body.TLVs)
	w = version.At("body")
	switch {
	case format.Opaque(header.Type):
		writeOpaqueBody(w.At("opaque"), form.Kind, scope, body.TLVs)
	case format.Version == packet.V2:
		writeV2Body(w, form.Kind, body)
	case form.Kind == packet.RouterInformationLSA:
		writeRouterInformation(w.At("router-information"), scope, body.TLVs)
	case form.Extended:
		writeExtendedBody(w.At(form.String()), form.Kind, body)
	default:
		writeV3Body(w.At(form.String()), format, form.Kind, body)
	}
}

// hasModelledBody reports whether the modules have a place for the body of an LSA.
func hasModelledBody(format packet.Format, form packet.Form) bool {
	switch form.Kind {
	case packet.UnknownLSA, packet.GraceLSA, packet.ExtendedASBRLSA:
		return false
	case packet.TELSA:
		return format.Version == packet.V2
	}
	return true
}

func writeLSAHeader(w tree.Writer, format packet.Format, header packet.Header) {
	w.Set("lsa-id", linkStateID(format.Version, header.ID))
	w.Set("age", yangtext.Number(header.Age))
	w.Set("type", lsaTypeIdentity(format, header.Key))
	w.Set("adv-router", header.Router.String())
	w.Set("seq-num", yangtext.Number(uint32(header.Sequence)))
	w.Set("checksum", fmt.Sprintf("0x%04x", header.Checksum))
	w.Set("length", yangtext.Number(header.Length))
	if format.Opaque(header.Type) {
		// The first octet of the Link State ID is the opaque type, and the other three the opaque ID
		// (RFC 5250 3).
		w.Set("opaque-type", yangtext.Number(header.ID>>24))
		w.Set("opaque-id", yangtext.Number(header.ID&0xffffff))
	}
	if format.Version == packet.V2 {
		leaf.SetFlags(w, "lsa-options/lsa-options", header.Options, v2Options)
	}
}

// lsaTypeIdentity returns the identity of an LSA's type, with its module.
func lsaTypeIdentity(format packet.Format, key packet.Key) string {
	form := format.Form(key)
	prefix := ospfModule + ":" + format.Version.String() + "-"
	switch {
	case form.Extended:
		return extendedModule + ":ospfv3-" + form.String() + "-lsa"
	case format.Opaque(key.Type):
		return prefix + scopeNames[format.Scope(key)] + "-opaque-lsa"
	case !hasModelledBody(format, form):
		return prefix + "unknown-lsa-type"
	case format.Version == packet.V2 && form.Kind == packet.InterAreaPrefixLSA:
		return prefix + "network-summary-lsa"
	case format.Version == packet.V2 && form.Kind == packet.InterAreaRouterLSA:
		return prefix + "asbr-summary-lsa"
	}
	return prefix + form.String() + "-lsa"
}

// routerBits names the flags of a router-LSA, in both versions.
var routerBits = leaf.Flags{
	Module:     ospfModule,
	Identities: []string{3: "nssa-bit", 5: "vlink-end-bit", 6: "asbr-bit", 7: "abr-bit"},
}

// writeLinkType sets a leaf of the type router-link-type, unless that has no name for the value.
func writeLinkType(w tree.Writer, name string, linkType packet.LinkType) {
	if linkType >= packet.PointToPoint && linkType <= packet.Virtual {
		w.Set(name, linkType.String()+"-link")
	}
}

// addDottedQuads adds router IDs or IPv4 addresses to a leaf-list.
func addDottedQuads(w tree.Writer, leafList string, ids []packet.ID) {
	for _, id := range ids {
		w.Set(leafList, id.String())
	}
}

func writeUnknownTLV(w tree.Writer, tlv *packet.Unknown) {
	w.Set("type", yangtext.Number(tlv.Type))
	w.Set("length", yangtext.Number(len(tlv.Value)))
	w.Set("value", yangtext.HexString(tlv.Value))
}

// writeUnknownTLVs lists those of some TLVs or sub-TLVs that segue does not know.
func writeUnknownTLVs(w tree.Writer, tlvs packet.TLVs) {
	for tlv := range packet.All[packet.Unknown](tlvs) {
		writeUnknownTLV(w.Add("unknown-tlvs/unknown-tlv"), tlv)
	}
}
