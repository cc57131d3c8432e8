package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// capabilityTLVs announces SR-MPLS (RFC 8665 3, RFC 8476 2).
func capabilityTLVs(sr *srmpls.Config) packet.TLVs {
	var algorithms packet.Algorithms
	for _, algorithm := range srmpls.Algorithms {
		algorithms = append(algorithms, packet.Algorithm(algorithm))
	}
	tlvs := packet.TLVs{&algorithms}
	for _, r := range sr.SRGB {
		tlvs = append(tlvs, &packet.GlobalRange{Range: packet.NewRange(r)})
	}
	for _, r := range sr.SRLB {
		tlvs = append(tlvs, &packet.LocalRange{Range: packet.NewRange(r)})
	}
	if sr.Preference != nil {
		tlvs = append(tlvs, new(packet.SRMSPreference(*sr.Preference)))
	}
	return append(tlvs, &packet.MSDs{{Type: packet.BaseMPLSImposition, Value: sr.MaxDepth}})
}

// readSR is the inverse. A router that lists no algorithms has no SR (RFC 8665 3.1).
func readSR(tlvs packet.TLVs, family inet.Family) *spf.SR {
	algorithms, found := packet.First[packet.Algorithms](tlvs)
	if !found {
		return nil
	}
	sr := &spf.SR{}
	sr.Families[family] = true
	for _, algorithm := range *algorithms {
		sr.Algorithms = append(sr.Algorithms, spf.Algorithm(algorithm))
	}
	extend := func(block *mpls.Block, r *packet.Range) {
		if labels, ok := r.Labels(); ok {
			*block = append(*block, labels)
		}
	}
	for r := range packet.All[packet.GlobalRange](tlvs) {
		extend(&sr.SRGB, &r.Range)
	}
	for r := range packet.All[packet.LocalRange](tlvs) {
		extend(&sr.SRLB, &r.Range)
	}
	if !sr.SRGB.Valid() {
		sr.SRGB = nil // RFC 8660 2.3
	}
	return sr
}

func prefixSIDTLVs(sids []spf.PrefixSID) (tlvs packet.TLVs) {
	for _, sid := range sids {
		t := &packet.PrefixSID{Algorithm: packet.Algorithm(sid.Algorithm), SID: packet.SID{Value: sid.Value, IsLabel: sid.Absolute}}
		t.Flags = [...]packet.PrefixSIDFlags{spf.NoPHP: packet.SIDNoPHP, spf.ExplicitNull: packet.SIDNoPHP | packet.SIDExplicitNull}[sid.LastHop]
		if sid.Absolute {
			t.Flags |= packet.SIDValue | packet.SIDLocal
		}
		tlvs = append(tlvs, t)
	}
	return tlvs
}

// readPrefixSIDs follows RFC 8665 5. Which algorithms the advertiser has is checked by supported.
func readPrefixSIDs(tlvs packet.TLVs) (sids []spf.PrefixSID) {
	given := map[spf.Algorithm]int{}
	for t := range packet.All[packet.PrefixSID](tlvs) {
		sid := spf.PrefixSID{SID: spf.SID{Value: t.Value, Absolute: t.IsLabel, Algorithm: spf.Algorithm(t.Algorithm)}}
		if t.IsLabel {
			sid.Value = uint32(t.Label())
		}
		switch {
		case t.Flags&packet.SIDMapped != 0 || t.Flags&(packet.SIDNoPHP|packet.SIDExplicitNull) == packet.SIDNoPHP:
			sid.LastHop = spf.NoPHP
		case t.Flags&packet.SIDNoPHP != 0:
			sid.LastHop = spf.ExplicitNull
		}
		if t.Usable() {
			sids = append(sids, sid)
			given[sid.Algorithm]++
		}
	}
	return slices.DeleteFunc(sids, func(sid spf.PrefixSID) bool { return given[sid.Algorithm] > 1 })
}

func supported(sids []spf.PrefixSID, sr *spf.SR) []spf.PrefixSID {
	return slices.DeleteFunc(slices.Clone(sids), func(sid spf.PrefixSID) bool { return sr == nil || !slices.Contains(sr.Algorithms, sid.Algorithm) })
}

// passedOn returns SIDs as a router gives them that is not where the prefix is (RFC 8665 5).
func passedOn(sids []spf.PrefixSID) []spf.PrefixSID {
	sids = slices.Clone(sids)
	for i := range sids {
		sids[i].LastHop = spf.NoPHP
	}
	return sids
}

// readAdjSIDs returns a link's Adj-SIDs as labels of the router that has this SR capability. A plain one leads to far.
func readAdjSIDs(tlvs packet.TLVs, far packet.ID, sr *spf.SR, family inet.Family) (sids []spf.AdjSID) {
	add := func(t *packet.AdjSID, neighbor packet.ID) {
		label, ok := t.Label(), t.IsLabel
		if !t.IsLabel {
			label, ok = sr.SRGB.Label(t.Value)
		}
		// A SID for a group of adjacencies may leave by another link than this.
		if ok && t.Usable() && t.Flags&packet.AdjGroup == 0 {
			sids = append(sids, spf.AdjSID{Label: label, Family: family, Neighbor: Key(neighbor)})
		}
	}
	for t := range packet.All[packet.AdjSID](tlvs) {
		add(t, far)
	}
	for t := range packet.All[packet.LANAdjSID](tlvs) {
		add(&t.AdjSID, t.Neighbor)
	}
	return sids
}
