package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// capabilitySubTLVs returns the sub-TLVs of the Router CAPABILITY TLVs that describe the router itself.
func capabilitySubTLVs(tlvs packet.TLVs) (subTLVs packet.TLVs) {
	for capability := range packet.All[packet.RouterCapability](tlvs) {
		if describesItsSender(capability) {
			subTLVs = append(subTLVs, capability.Sub...)
		}
	}
	return subTLVs
}

// describesItsSender is false for a domain-wide capability, which may be another router's that this one has passed on.
func describesItsSender(capability packet.RouterCapability) bool {
	return capability.Usable() && capability.Flags&packet.CapabilityDomainWide == 0
}

// readSR returns a router's SR-MPLS capability, or nil, and its algorithms, which count even without that capability.
// Of each sub-TLV it takes the first, in whichever fragment (RFC 8667 3.1 to 3.3).
func readSR(tlvs packet.TLVs) (sr *spf.SR, algorithms []spf.Algorithm) {
	subTLVs := capabilitySubTLVs(tlvs)
	algorithms = readAlgorithms(subTLVs)
	capability, capable := packet.First[packet.SRCapability](subTLVs)
	if !capable {
		return nil, algorithms
	}

	localBlock, _ := packet.First[packet.SRLocalBlock](subTLVs)
	sr = &spf.SR{SRGB: capability.SRGB.Block(), SRLB: localBlock.SRLB.Block(), Algorithms: algorithms}
	for _, family := range inet.Families {
		sr.Families[family] = capability.Flags&isisdata.SRFamilyFlag(family) != 0
	}
	return sr, algorithms
}

// onlyShortestPath is shared by all the routers that list no other algorithm. It has no room to be appended to.
var onlyShortestPath = []spf.Algorithm{spf.ShortestPath}

// readAlgorithms returns algorithm 0, which every router supports, and then any others that a router lists.
func readAlgorithms(subTLVs packet.TLVs) []spf.Algorithm {
	algorithms := onlyShortestPath
	listed, _ := packet.First[packet.Algorithms](subTLVs)
	for _, algorithm := range listed {
		if spf.Algorithm(algorithm) != spf.ShortestPath {
			algorithms = append(algorithms, spf.Algorithm(algorithm))
		}
	}
	return algorithms
}

// readSID returns the index or label of a Prefix-SID, and its algorithm.
func readSID(tlv packet.PrefixSID) spf.SID {
	sid := spf.SID{Value: tlv.Value, Absolute: tlv.IsLabel, Algorithm: spf.Algorithm(tlv.Algorithm)}
	if tlv.IsLabel {
		sid.Value = uint32(tlv.Label())
	}
	return sid
}

// readPrefixSID is the inverse of prefixSIDSubTLV. A SID is usable if its flags are valid,
// and its router supports its algorithm (RFC 8667 2.1).
func readPrefixSID(tlv packet.PrefixSID, algorithms []spf.Algorithm) (sid spf.PrefixSID, usable bool) {
	sid.SID = readSID(tlv)
	// The E-flag means nothing without the P-flag.
	if tlv.Flags&packet.SIDNoPHP != 0 {
		sid.LastHop = spf.NoPHP
		if tlv.Flags&packet.SIDExplicitNull != 0 {
			sid.LastHop = spf.ExplicitNull
		}
	}
	return sid, tlv.Valid() && slices.Contains(algorithms, sid.Algorithm)
}

// readAdjSIDs returns a link's Adj-SIDs as labels (RFC 8667 2.2). One that is
// an index is looked up in the SRGB of sr, and left out if sr is nil.
func readAdjSIDs(link packet.Neighbor, sr *spf.SR) (sids []spf.AdjSID) {
	for tlv := range packet.All[packet.AdjSID](link.Sub) {
		// A SID for a set of adjacencies may leave by another link than this one.
		if !tlv.Valid() || tlv.Flags&packet.AdjSet != 0 {
			continue
		}
		sid := spf.AdjSID{Label: tlv.Label(), Neighbor: isisdata.Key(link.ID)}
		hasLabel := tlv.IsLabel
		if !tlv.IsLabel && sr != nil {
			sid.Label, hasLabel = sr.SRGB.Label(tlv.Value)
		}
		if !hasLabel {
			continue
		}

		if tlv.Flags&packet.AdjIPv6 != 0 {
			sid.Family = inet.IPv6
		}
		if tlv.Neighbor != nil {
			sid.Neighbor = isisdata.RouterKey(*tlv.Neighbor)
		}
		sids = append(sids, sid)
	}
	return sids
}

// readGlobalAdjSIDs returns a router's Adj-SIDs in one topology that are indexes, those of sets too (RFC 8667 2.2.1).
func readGlobalAdjSIDs(tlvs packet.TLVs, t isisdata.Topology) (sids []spf.GlobalAdjSID) {
	for _, link := range wideLinks(tlvs, t) {
		for tlv := range packet.All[packet.AdjSID](link.Sub) {
			if tlv.IsLabel || !tlv.Valid() {
				continue
			}
			sid := spf.GlobalAdjSID{Index: tlv.Value}
			if tlv.Flags&packet.AdjIPv6 != 0 {
				sid.Family = inet.IPv6
			}
			sids = append(sids, sid)
		}
	}
	return sids
}
