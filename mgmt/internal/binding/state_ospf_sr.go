package binding

import (
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

func writeOSPFAlgorithm(w tree.Writer, path string, algorithm packet.Algorithm) {
	if int(algorithm) < len(algorithmIdentities) {
		w.Set(path, algorithmIdentities[algorithm])
	}
}

func writeSIDValue(w tree.Writer, sid packet.SID) {
	if sid.IsLabel {
		w.Set("label-value", yangtext.Number(sid.Label()))
	} else {
		w.Set("index-value", yangtext.Number(sid.Value))
	}
}

func writeSRCapability(w tree.Writer, tlv packet.TLV) {
	writeRange := func(name string, r packet.Range) {
		entry := w.Add(name + "s/" + name)
		entry.Set("range-size", yangtext.Number(r.Size))
		if sid, found := packet.First[packet.SID](r.Sub); found {
			writeSIDValue(entry, *sid)
		}
	}
	switch t := tlv.(type) {
	case *packet.Algorithms:
		for _, algorithm := range *t {
			writeOSPFAlgorithm(w, "sr-algorithm-tlv/sr-algorithm", algorithm)
		}
	case *packet.GlobalRange:
		writeRange("sid-range-tlv", t.Range)
	case *packet.LocalRange:
		writeRange("local-block-tlv", t.Range)
	case *packet.SRMSPreference:
		w.Set("srms-preference-tlv/preference", yangtext.Number(*t))
	}
}

// writeOSPFSID writes a sub-TLV if it is a SID of any kind.
func writeOSPFSID(w tree.Writer, version packet.Version, tlv packet.TLV) {
	start := func(name string, sid packet.SID, topology uint8) tree.Writer {
		const highestTopology = 127
		entry := w.Add(name + "-sub-tlvs/" + name + "-sub-tlv")
		writeSIDValue(entry, sid)
		if version == packet.V2 && topology <= highestTopology {
			entry.Set("mt-id", yangtext.Number(topology))
		}
		return entry
	}
	adjacency := func(name string, t *packet.AdjSID) tree.Writer {
		entry := start(name, t.SID, t.Topology)
		entry.Set("weight", yangtext.Number(t.Weight))
		writeFlags(entry, name+"-flags/flag", t.Flags, ospfSRModule, "b-flag", "vi-flag", "lg-flag", "g-flag", "p-flag")
		return entry
	}
	switch t := tlv.(type) {
	case *packet.PrefixSID:
		entry := start("prefix-sid", t.SID, t.Topology)
		writeOSPFAlgorithm(entry, "algorithm", t.Algorithm)
		writeFlags(entry, either(version == packet.V3, "ospfv3-", "")+"prefix-sid-flags/flag", t.Flags, ospfSRModule, "", "np-flag", "m-flag", "e-flag", "v-flag", "l-flag")
	case *packet.AdjSID:
		adjacency("adj-sid", t)
	case *packet.LANAdjSID:
		adjacency("lan-adj-sid", &t.AdjSID).Set("neighbor-router-id", t.Neighbor.String())
	}
}

func writePrefixRange(w tree.Writer, version packet.Version, r *packet.PrefixRange) {
	w.Set("prefix-length", yangtext.Number(r.Prefix.Bits()))
	w.Set("af", inet.FamilyOf(r.Prefix.Addr()).String())
	w.Set("range-size", yangtext.Number(r.Size))
	w.Set("prefix", r.Prefix.Masked().String())
	if version == packet.V2 {
		writeFlags(w, "extended-prefix-range-flags/flag", r.Flags, ospfSRModule, "ia-flag")
	}
	writeUnknownTLVs(w, r.Sub)
	for _, tlv := range r.Sub {
		writeOSPFSID(w, version, tlv)
	}
}
