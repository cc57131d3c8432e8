package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// ownCapabilities returns the sub-TLVs that describe the router itself.
func ownCapabilities(tlvs packet.TLVs) (subs packet.TLVs) {
	for capability := range packet.All[packet.RouterCapability](tlvs) {
		// A domain-wide capability may be another router's, passed on.
		if capability.Usable() && capability.Flags&packet.CapabilityDomainWide == 0 {
			subs = append(subs, capability.Sub...)
		}
	}
	return subs
}

// readSR takes the first of each sub-TLV, in whichever fragment (RFC 8667 3.1 to 3.3).
// The algorithms count even without an SRGB.
func readSR(tlvs packet.TLVs) (sr *spf.SR, algorithms []spf.Algorithm) {
	subs := ownCapabilities(tlvs)
	algorithms = srmpls.Algorithms[:1]
	listed, _ := packet.First[packet.Algorithms](subs)
	for _, algorithm := range listed {
		if spf.Algorithm(algorithm) != spf.ShortestPath {
			algorithms = append(slices.Clip(algorithms), spf.Algorithm(algorithm))
		}
	}
	announced, capable := packet.First[packet.SRCapability](subs)
	if !capable {
		return nil, algorithms
	}
	local, _ := packet.First[packet.SRLocalBlock](subs)
	sr = &spf.SR{SRGB: announced.SRGB.Block(), SRLB: local.SRLB.Block(), Algorithms: algorithms}
	for _, family := range inet.Families {
		sr.Families[family] = announced.Flags&isisdata.SRFamilyFlag(family) != 0
	}
	return sr, algorithms
}

func readSID(t packet.PrefixSID) spf.SID {
	if t.IsLabel {
		t.Value = uint32(t.Label())
	}
	return spf.SID{Value: t.Value, Absolute: t.IsLabel, Algorithm: spf.Algorithm(t.Algorithm)}
}

// readPrefixSID follows RFC 8667 2.1.
func readPrefixSID(t packet.PrefixSID, algorithms []spf.Algorithm) (sid spf.PrefixSID, usable bool) {
	sid.SID = readSID(t)
	switch {
	case t.Flags&packet.SIDNoPHP == 0:
	case t.Flags&packet.SIDExplicitNull != 0:
		sid.LastHop = spf.ExplicitNull
	default:
		sid.LastHop = spf.NoPHP
	}
	return sid, t.Valid() && slices.Contains(algorithms, sid.Algorithm)
}

// readAdjSIDs returns a link's Adj-SIDs as labels of the router that has this SR capability.
func readAdjSIDs(link packet.Neighbor, sr *spf.SR) (sids []spf.AdjSID) {
	for t := range packet.All[packet.AdjSID](link.Sub) {
		sid := spf.AdjSID{Label: t.Label(), Neighbor: Key(link.ID)}
		ok := t.IsLabel
		if !t.IsLabel && sr != nil {
			sid.Label, ok = sr.SRGB.Label(t.Value)
		}
		if t.Flags&packet.AdjIPv6 != 0 {
			sid.Family = inet.IPv6
		}
		if t.Neighbor != nil {
			sid.Neighbor = isisdata.RouterKey(*t.Neighbor)
		}
		// A SID for a set of adjacencies may leave by another link than this.
		if ok && t.Valid() && t.Flags&packet.AdjSet == 0 {
			sids = append(sids, sid)
		}
	}
	return sids
}
