package record

import (
	"cmp"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// NewEnd is one router's side of an unnumbered wire that the network does not have, in one area.
type NewEnd struct {
	Router, Neighbor spf.Key
	Area             spf.AreaID
	// ID is that of the interface at both ends. It must be one that neither router uses.
	ID     uint32
	Metric uint32
	// AdjSIDs has a label for each family, or zero for none.
	AdjSIDs [2]mpls.Label
	// Protected says that the router has fast reroute, and would turn it on here too.
	Protected bool
}

// WithEnds returns a copy of a domain in which routers also advertise some wires, each after all their other links.
func (d *Domain) WithEnds(ends []NewEnd) *Domain {
	extended := d.withoutDatabases()
	extended.take(d)
	extended.Settings = maps.Clone(d.Settings)
	for _, end := range ends {
		if d.Protocol == isisdata.Protocol {
			extended.addToLSP(end)
		} else {
			extended.addToLSAs(end)
		}
		extended.configureLikeOthers(end)
	}
	return extended
}

// configureLikeOthers gives the new adjacency the protection of the router's first that has any, if that is known.
func (d *Domain) configureLikeOthers(end NewEnd) {
	settings := d.Settings[end.Router]
	i := slices.IndexFunc(settings.Adjacencies, func(a Adjacency) bool { return a.Protection.Enabled() })
	if i < 0 {
		return
	}
	added := Adjacency{Scope: end.Area.Number, Neighbor: end.Neighbor, Labels: end.AdjSIDs[:]}
	added.Protection = settings.Adjacencies[i].Protection
	added.Protection.NotCandidate = false
	settings.Adjacencies = append(slices.Clip(settings.Adjacencies), added)
	d.Settings[end.Router] = settings
}

// addToLSP extends the router's last fragment. That is never sent, so it may be of any size.
func (d *Domain) addToLSP(end NewEnd) {
	neighbor := isispacket.Neighbor{ID: isisdata.NodeID(end.Neighbor), Metric: end.Metric}
	neighbor.Sub = isispacket.TLVs{isispacket.LinkIDs{Local: end.ID, Remote: end.ID}}
	for _, family := range inet.Families {
		sid := isispacket.AdjSID{Flags: isispacket.AdjValue | isispacket.AdjLocal}
		sid.SID = isispacket.SID{Value: uint32(end.AdjSIDs[family]), IsLabel: true}
		if family == inet.IPv6 {
			sid.Flags |= isispacket.AdjIPv6
		}
		if end.Protected {
			sid.Flags |= isispacket.AdjBackup
		}
		if sid.Value != 0 {
			neighbor.Sub = append(neighbor.Sub, sid)
		}
	}
	tlv := isispacket.Neighbors{Neighbors: []isispacket.Neighbor{neighbor}}
	if end.Area.Topology != 0 {
		tlv.Topology = new(isispacket.Topology(end.Area.Topology))
	}

	level := isispacket.Level(end.Area.Number)
	lsps := d.LSPs[level]
	last := -1
	for i, lsp := range lsps {
		id := lsp.Entry().ID
		if id.Node() == isisdata.NodeID(end.Router) && (last < 0 || id.String() > lsps[last].Entry().ID.String()) {
			last = i
		}
	}
	header := isispacket.Header{Type: isispacket.L1LSP.AtLevel(level)}
	lsps[last] = isispacket.BuildLSP(header, lsps[last].Entry(), lsps[last].Flags(), append(lsps[last].TLVs(), tlv).Encode())
}

// addToLSAs extends the router's last router-LSA of each form, and in OSPFv2 adds an Extended Link LSA (RFC 7684 3).
func (d *Domain) addToLSAs(end NewEnd) {
	area := ospfpacket.ID(end.Area.Number)
	router := ospfpacket.ID(end.Router.ID)
	plain := ospfpacket.Link{
		Type: ospfpacket.PointToPoint, Metric: uint16(end.Metric), ID: ospfpacket.ID(end.Neighbor.ID), Data: ospfpacket.ID(end.ID),
	}
	if d.Format.Version == ospfpacket.V3 {
		plain.NeighborInterface = plain.Data
	}
	withSID := plain
	if label := cmp.Or(end.AdjSIDs[:]...); label != 0 {
		sid := &ospfpacket.AdjSID{Flags: ospfpacket.AdjValue | ospfpacket.AdjLocal, SID: ospfpacket.SID{Value: uint32(label), IsLabel: true}}
		if end.Protected {
			sid.Flags |= ospfpacket.AdjBackup
		}
		withSID.Sub = ospfpacket.TLVs{sid}
	}

	d.extendRouterLSA(area, router, ospfpacket.Form{Kind: ospfpacket.RouterLSA}, &plain)
	if d.Format.Version == ospfpacket.V3 {
		d.extendRouterLSA(area, router, ospfpacket.Form{Kind: ospfpacket.RouterLSA, Extended: true}, &withSID)
		return
	}
	key := d.Format.Key(ospfpacket.Form{Kind: ospfpacket.ExtendedLinkLSA}, ospfpacket.AreaScope, plain.Data, router)
	body := ospfpacket.Body{TLVs: ospfpacket.TLVs{&withSID}}
	d.LSAs[area] = append(d.LSAs[area], d.Format.BuildLSA(ospfpacket.Header{Key: key, Sequence: ospfpacket.InitialSequence}, body))
}

func (d *Domain) extendRouterLSA(area, router ospfpacket.ID, form ospfpacket.Form, link *ospfpacket.Link) {
	var last *ospfpacket.LSA
	for i := range d.LSAs[area] {
		lsa := &d.LSAs[area][i]
		if lsa.Router == router && d.Format.Form(lsa.Key) == form && (last == nil || lsa.ID > last.ID) {
			last = lsa
		}
	}
	if last == nil {
		return
	}
	body, _ := d.Format.DecodeBody(*last) // A domain has only sound LSAs.
	body.TLVs = append(body.TLVs, link)
	*last = d.Format.BuildLSA(last.Header, body)
}
