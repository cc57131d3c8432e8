package binding

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

const (
	isisModule   = "ietf-isis"
	isisSRModule = "ietf-isis-sr-mpls"
)

// lspWriter gathers what an LSP says of each neighbour, in however many TLVs.
type lspWriter struct {
	tree.Writer
	neighbors map[neighborList]*neighborWriter
}

type neighborList struct {
	container string
	topology  packet.Topology
	id        packet.NodeID
}

func writeLSP(w tree.Writer, record *isis.Record, now time.Time) {
	summary := isis.Summarize(record, now)
	tlvs := record.Value.TLVs()
	w.Set("sequence", yangtext.Number(summary.Sequence))
	w.Set("checksum", yangtext.Number(summary.Checksum))
	w.Set("remaining-lifetime", yangtext.Number(summary.Lifetime))
	w.Set("decoded-completed", yangtext.Boolean(tlvs.Err() == nil))
	w.Set("raw-data", hexString(packet.Redact(record.Value.WithLifetime(summary.Lifetime))))
	writeFlags(w, "attributes/lsp-flags", record.Value.Flags(), isisModule, "lsp-partitioned-flag",
		"lsp-attached-error-metric-flag", "lsp-attached-expense-metric-flag", "lsp-attached-delay-metric-flag", "lsp-attached-default-metric-flag",
		"lsp-overload-flag", "lsp-l2-system-flag", "lsp-l1-system-flag")
	lsp := lspWriter{w, map[neighborList]*neighborWriter{}}
	for _, t := range tlvs {
		if !lsp.writeSystemTLV(t) && !lsp.writeReachability(t) {
			writeUnknown(w, t)
		}
	}
}

// writeUnknown is also for a TLV that the model cannot hold, or not all of.
func writeUnknown(w tree.Writer, t packet.TLV) {
	entry := w.Add("unknown-tlvs/unknown-tlv")
	value := packet.Value(t)
	entry.Set("type", yangtext.Number(packet.Code(t)))
	if _, truncated := t.(packet.Truncated); truncated {
		return
	}
	entry.Set("length", yangtext.Number(len(value)))
	entry.Set("value", hexString(value))
}

func (w lspWriter) writeSystemTLV(t packet.TLV) (known bool) {
	switch t := t.(type) {
	case packet.Areas:
		for _, area := range t {
			w.Set("area-address", area.String())
		}
	case packet.Protocols:
		for _, nlpid := range t {
			w.Set("protocol-supported", yangtext.Number(nlpid))
		}
	case packet.IPv4Addresses:
		for _, addr := range t {
			w.Set("ipv4-addresses", addr.String())
		}
	case packet.IPv6Addresses:
		for _, addr := range t {
			w.Set("ipv6-addresses", addr.String())
		}
	case packet.Hostname:
		w.Set("dynamic-hostname", t.String())
	case packet.RouterID:
		w.Set(either(t.Is4(), "ipv4-te-routerid", "ipv6-te-routerid"), t.String())
	case packet.Authentication: // never an unknown TLV, which would show a password
		if algorithm, known := t.Algorithm(); known {
			w.Set("authentication/authentication-type", "ietf-key-chain:"+algorithm.String())
		}
	case packet.Topologies:
		for _, topology := range t {
			entry := w.Add("mt-entries/topology")
			entry.Set("mt-id", yangtext.Number(topology.ID()))
			writeFlags(entry, "attributes/flags", uint8(topology>>8), isisModule, "tlv229-overload-flag", "tlv229-attached-flag")
		}
	case packet.SRLG:
		writeSRLG(w.Add("links-srlgs/links"), t)
	case packet.Binding:
		writeBinding(w.Writer, t)
	case packet.RouterCapability:
		writeCapability(w.At("router-capabilities"), t)
	default:
		return false
	}
	return true
}

func writeSRLG(w tree.Writer, t packet.SRLG) {
	identifier := func(id uint32) string {
		if t.Flags&packet.SRLGNumbered == 0 {
			return yangtext.Number(id)
		}
		return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, id))).String()
	}
	w.Set("neighbor-id", t.Neighbor.String())
	w.Set("flags", yangtext.Number(t.Flags))
	w.Set("link-local-id", identifier(t.Local))
	w.Set("link-remote-id", identifier(t.Remote))
	for _, group := range t.Groups {
		w.Set("srlgs/srlg", yangtext.Number(group))
	}
}

// writeCapability adds to the list of capabilities, and to the MSDs and SRv6 flags that the models keep beside it.
func writeCapability(all tree.Writer, capability packet.RouterCapability) {
	w := all.Add("router-capability")
	writeFlags(w, "flags/router-capability-flags", capability.Flags<<6, isisModule, "router-capability-down-flag", "router-capability-flooding-flag")
	for _, t := range capability.Sub {
		switch t := t.(type) {
		case packet.SRCapability:
			writeFlags(w, "sr-capability/sr-capability-flag", t.Flags, isisSRModule, "mpls-ipv4", "mpls-ipv6")
			writeLabelRanges(w, "sr-capability/global-blocks/global-block", t.SRGB)
		case packet.NodeTags:
			for _, tag := range t {
				w.Add("node-tags/node-tag").Set("tag", yangtext.Number(tag))
			}
		case packet.SRMSPreference:
			w.Set("srms-preference/preference", yangtext.Number(t))
		case packet.SRv6Capability:
			if t.Flags&packet.SRv6OAM != 0 {
				all.Set("v6-capability/flags", isisSRv6Module+":o-bit")
			}
			all.Set("v6-capability/supported", yangtext.Boolean(true))
		case packet.NodeMSD:
			if writeDepths(all, "node-msd-tlv/node-msds", t, mplsDepthIdentities)+writeDepths(all, "msd/msds", t, srv6DepthIdentities) < len(t) {
				writeUnknown(w, t)
			}
		case packet.SRLocalBlock:
			writeLabelRanges(w, "local-blocks/local-block", t.SRLB)
		case packet.Algorithms:
			for _, algorithm := range t {
				writeAlgorithm(w, "sr-algorithms/sr-algorithm", uint8(algorithm))
			}
		default:
			writeUnknown(w, t)
		}
	}
}

var (
	mplsDepthIdentities = map[packet.MSDType]string{packet.BaseMPLSImposition: "base-mpls-imposition-msd", packet.ReadableLabelDepth: "erld-msd"}
	srv6DepthIdentities = map[packet.MSDType]string{
		packet.MaxSegmentsLeft: "srh-max-sl", packet.MaxEndPop: "srh-max-end-pop", packet.MaxHEncaps: "srh-max-h-encaps", packet.MaxEndD: "srh-max-end-d",
	}
)

// writeDepths fills a list with the MSDs that it has identities for, and counts them.
func writeDepths(w tree.Writer, list string, depths []packet.MSD, identities map[packet.MSDType]string) (written int) {
	for _, depth := range depths {
		if identity, known := identities[depth.Type]; known {
			w.At(list, "iana-msd-types:"+identity).Set("msd-value", yangtext.Number(depth.Value))
			written++
		}
	}
	return written
}

// writeBinding merges the bindings of one prefix, which is the model's key.
func writeBinding(w tree.Writer, binding packet.Binding) {
	prefix := binding.Prefix.Masked().String()
	if binding.Topology == nil {
		w = w.At("sid-binding-tlvs/sid-binding-tlv", prefix)
	} else {
		w = w.At("mt-sid-binding-tlvs/mt-sid-binding-tlv", prefix, yangtext.Number(binding.Topology.ID()))
	}
	w.Set("range", yangtext.Number(binding.Range))
	writeFlags(w, "sid-binding-flags/flag", binding.Flags, isisSRModule, "af-flag", "m-flag", "sf-flag", "d-flag", "a-flag")
	for _, t := range binding.Sub {
		switch t := t.(type) {
		case packet.PrefixSID:
			writePrefixSID(w.Add("prefix-sid-sub-tlvs"), t)
		case packet.SIDLabel:
			writeSID(w.Add("sid-sub-tlv"), t.SID)
		default:
			writeUnknown(w, t)
		}
	}
}

func writePrefixSID(w tree.Writer, t packet.PrefixSID) {
	entry := w.Add("prefix-sid-sub-tlvs/prefix-sid-sub-tlv")
	writeFlags(entry, "prefix-sid-flags/flag", t.Flags, isisSRModule, "r-flag", "n-flag", "p-flag", "e-flag", "v-flag", "l-flag")
	writeAlgorithm(entry, "algorithm", uint8(t.Algorithm))
	writeSID(entry, t.SID)
}

// writeAlgorithm leaves out an algorithm that the model has no identity for.
func writeAlgorithm(w tree.Writer, path string, algorithm uint8) {
	if int(algorithm) < len(algorithmIdentities) {
		w.Set(path, algorithmIdentities[algorithm])
	}
}

func writeLabelRanges(w tree.Writer, path string, ranges packet.LabelRanges) {
	for _, r := range ranges {
		entry := w.Add(path)
		entry.Set("range-size", yangtext.Number(r.Size))
		writeSID(entry, r.First)
	}
}

func writeSID(w tree.Writer, sid packet.SID) {
	if sid.IsLabel {
		w.Set("label-value", yangtext.Number(sid.Label()))
	} else {
		w.Set("index-value", yangtext.Number(sid.Value))
	}
}
