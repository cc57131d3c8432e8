package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// This file translates between the TLVs of Segment Routing (RFC 8665, RFC 8666) and package spf's types.

// srCapabilityTLVs returns the TLVs with which a Router Information LSA announces SR-MPLS (RFC 8665 3, RFC 8476 2).
// flexible is the Flexible Algorithms that we take part in (RFC 9350 11.1), and preference is that of the ranges in the
// same area, or nil.
func srCapabilityTLVs(sr *srmpls.Config, flexible []spf.Algorithm, preference *uint8) packet.TLVs {
	var algorithms packet.Algorithms
	for _, algorithm := range slices.Concat(srmpls.Algorithms[:], flexible) {
		algorithms = append(algorithms, packet.Algorithm(algorithm))
	}

	tlvs := packet.TLVs{&algorithms}
	for _, r := range sr.SRGB {
		tlvs = append(tlvs, &packet.GlobalRange{Range: packet.NewRange(r)})
	}
	for _, r := range sr.SRLB {
		tlvs = append(tlvs, &packet.LocalRange{Range: packet.NewRange(r)})
	}
	if preference != nil {
		tlvs = append(tlvs, new(packet.SRMSPreference(*preference)))
	}
	return append(tlvs, &packet.MSDs{{Type: packet.BaseMPLSImposition, Value: sr.MaxDepth}})
}

// readSRCapability is the inverse of srCapabilityTLVs. It returns nil for a router that lists no algorithms, which
// has no Segment Routing (RFC 8665 3.1).
func readSRCapability(tlvs packet.TLVs, family inet.Family) *spf.SR {
	algorithms, found := packet.First[packet.Algorithms](tlvs)
	if !found {
		return nil
	}
	sr := &spf.SR{}
	sr.Families[family] = true
	for _, algorithm := range *algorithms {
		sr.Algorithms = append(sr.Algorithms, spf.Algorithm(algorithm))
	}

	for r := range packet.All[packet.GlobalRange](tlvs) {
		if labels, ok := r.Labels(); ok {
			sr.SRGB = append(sr.SRGB, labels)
		}
	}
	for r := range packet.All[packet.LocalRange](tlvs) {
		if labels, ok := r.Labels(); ok {
			sr.SRLB = append(sr.SRLB, labels)
		}
	}
	if !sr.SRGB.Valid() {
		sr.SRGB = nil // An invalid SRGB is ignored as a whole (RFC 8660 2.3).
	}
	return sr
}

// prefixSIDTLVs returns a Prefix-SID sub-TLV for each SID (RFC 8665 5).
func prefixSIDTLVs(sids []spf.PrefixSID) (tlvs packet.TLVs) {
	for _, sid := range sids {
		tlvs = append(tlvs, prefixSIDTLV(sid))
	}
	return tlvs
}

func prefixSIDTLV(sid spf.PrefixSID) *packet.PrefixSID {
	tlv := &packet.PrefixSID{
		Algorithm: packet.Algorithm(sid.Algorithm),
		SID:       packet.SID{Value: sid.Value, IsLabel: sid.Absolute},
	}
	switch sid.LastHop {
	case spf.NoPHP:
		tlv.Flags = packet.SIDNoPHP
	case spf.ExplicitNull:
		tlv.Flags = packet.SIDNoPHP | packet.SIDExplicitNull
	}
	if sid.Absolute {
		tlv.Flags |= packet.SIDValue | packet.SIDLocal
	}
	return tlv
}

// readPrefixSIDs returns the usable Prefix-SIDs among a prefix's sub-TLVs. If there are several for one algorithm,
// all of those are ignored (RFC 8665 5). The caller checks with supportedSIDs that the router has the algorithms.
func readPrefixSIDs(tlvs packet.TLVs) (sids []spf.PrefixSID) {
	perAlgorithm := map[spf.Algorithm]int{}
	for tlv := range packet.All[packet.PrefixSID](tlvs) {
		if !tlv.Usable() {
			continue
		}
		sid := spf.SID{Value: tlv.Value, Absolute: tlv.IsLabel, Algorithm: spf.Algorithm(tlv.Algorithm)}
		if tlv.IsLabel {
			sid.Value = uint32(tlv.Label())
		}
		sids = append(sids, spf.PrefixSID{SID: sid, LastHop: lastHopOf(tlv.Flags)})
		perAlgorithm[sid.Algorithm]++
	}
	return slices.DeleteFunc(sids, func(sid spf.PrefixSID) bool { return perAlgorithm[sid.Algorithm] > 1 })
}

// lastHopOf reads the NP-flag and the E-flag. Both are ignored in a mapping server's SID (RFC 8665 5).
func lastHopOf(flags packet.PrefixSIDFlags) spf.LastHop {
	switch {
	case flags&packet.SIDMapped != 0:
		return spf.NoPHP
	case flags&packet.SIDNoPHP == 0:
		return spf.PHP
	case flags&packet.SIDExplicitNull != 0:
		return spf.ExplicitNull
	}
	return spf.NoPHP
}

// supportedSIDs returns a copy of the SIDs whose algorithms their router has announced (RFC 8665 5). sr is nil for a
// router without Segment Routing.
func supportedSIDs(sids []spf.PrefixSID, sr *spf.SR) []spf.PrefixSID {
	return slices.DeleteFunc(slices.Clone(sids), func(sid spf.PrefixSID) bool {
		return sr == nil || !slices.Contains(sr.Algorithms, sid.Algorithm)
	})
}

// readvertisedSIDs returns a copy of SIDs for a router to advertise that is not attached to the prefix. It needs
// the label to forward on, so the hop before it must not pop that (RFC 8665 5).
func readvertisedSIDs(sids []spf.PrefixSID) []spf.PrefixSID {
	sids = slices.Clone(sids)
	for i := range sids {
		sids[i].LastHop = spf.NoPHP
	}
	return sids
}

// adjSIDTLV returns the Adj-SID sub-TLV for one of our SIDs (RFC 8665 6.1).
func adjSIDTLV(sid srmpls.AdjSID) packet.AdjSID {
	tlv := packet.AdjSID{Weight: sid.Weight, SID: packet.SID{Value: sid.Value, IsLabel: sid.Absolute}}
	if sid.Protected {
		tlv.Flags |= packet.AdjBackup
	}
	if sid.Absolute {
		tlv.Flags |= packet.AdjValue | packet.AdjLocal
	}
	if sid.Shared {
		tlv.Flags |= packet.AdjGroup
	}
	if sid.Persistent {
		tlv.Flags |= packet.AdjPersistent
	}
	return tlv
}

// readAdjSIDs returns the Adj-SIDs among a link's sub-TLVs, as labels of the router that has the capability sr
// (RFC 8665 6). A plain Adj-SID leads to farEnd, which on a transit network is the DR.
func readAdjSIDs(tlvs packet.TLVs, farEnd packet.ID, sr *spf.SR, family inet.Family) (sids []spf.AdjSID) {
	add := func(tlv *packet.AdjSID, neighbor packet.ID) {
		if label, ok := adjSIDLabel(tlv, sr); ok {
			sids = append(sids, spf.AdjSID{Label: label, Family: family, Neighbor: RouterKey(neighbor)})
		}
	}
	for tlv := range packet.All[packet.AdjSID](tlvs) {
		add(tlv, farEnd)
	}
	for tlv := range packet.All[packet.LANAdjSID](tlvs) {
		add(&tlv.AdjSID, tlv.Neighbor)
	}
	return sids
}

// appendGlobalAdjSIDs appends the Adj-SIDs among a link's sub-TLVs that are indexes, those of groups too.
func appendGlobalAdjSIDs(sids []spf.GlobalAdjSID, tlvs packet.TLVs, family inet.Family) []spf.GlobalAdjSID {
	add := func(tlv *packet.AdjSID) {
		if !tlv.IsLabel && tlv.Usable() {
			sids = append(sids, spf.GlobalAdjSID{Index: tlv.Value, Family: family})
		}
	}
	for tlv := range packet.All[packet.AdjSID](tlvs) {
		add(tlv)
	}
	for tlv := range packet.All[packet.LANAdjSID](tlvs) {
		add(&tlv.AdjSID)
	}
	return sids
}

// adjSIDLabel returns the label that steers a packet over just this link, if the sub-TLV gives one. A SID for a group
// of adjacencies does not, because it may leave by another link.
func adjSIDLabel(tlv *packet.AdjSID, sr *spf.SR) (label mpls.Label, ok bool) {
	switch {
	case !tlv.Usable() || tlv.Flags&packet.AdjGroup != 0:
		return 0, false
	case tlv.IsLabel:
		return tlv.Label(), true
	}
	return sr.SRGB.Label(tlv.Value)
}
