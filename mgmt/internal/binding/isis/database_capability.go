// This file writes an LSP's router-capabilities (RFC 7981) of ietf-isis (RFC 9130), with what ietf-isis-sr-mpls
// (RFC 9902), ietf-isis-srv6 and ietf-isis-msd add.

package isis

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
)

var (
	// The D and S flags are the last two bits of their octet.
	capabilityFlags = leaf.Flags{
		Module:     isisModule,
		Identities: []string{6: "router-capability-down-flag", 7: "router-capability-flooding-flag"},
	}
	srCapabilityFlags = leaf.Flags{Module: srModule, Identities: []string{"mpls-ipv4", "mpls-ipv6"}}

	mplsDepthIdentities = map[packet.MSDType]string{
		packet.BaseMPLSImposition: "base-mpls-imposition-msd",
		packet.ReadableLabelDepth: "erld-msd",
	}
	srv6DepthIdentities = map[packet.MSDType]string{
		packet.MaxSegmentsLeft: "srh-max-sl",
		packet.MaxEndPop:       "srh-max-end-pop",
		packet.MaxHEncaps:      "srh-max-h-encaps",
		packet.MaxEndD:         "srh-max-end-d",
	}
)

// writeRouterCapability adds a TLV to the list in router-capabilities. The models keep MSDs and the SRv6
// capability beside that list, and not in its entries.
func writeRouterCapability(capabilities tree.Writer, tlv packet.RouterCapability) {
	w := capabilities.Add("router-capability")
	leaf.SetFlags(w, "flags/router-capability-flags", tlv.Flags, capabilityFlags)
	for _, sub := range tlv.Sub {
		switch sub := sub.(type) {
		case packet.NodeTags:
			for _, tag := range sub {
				w.Add("node-tags/node-tag").Set("tag", yangtext.Number(tag))
			}
		case packet.SRCapability:
			leaf.SetFlags(w, "sr-capability/sr-capability-flag", sub.Flags, srCapabilityFlags)
			writeLabelRanges(w, "sr-capability/global-blocks/global-block", sub.SRGB)
		case packet.SRLocalBlock:
			writeLabelRanges(w, "local-blocks/local-block", sub.SRLB)
		case packet.Algorithms:
			for _, algorithm := range sub {
				binding.WriteAlgorithm(w, "sr-algorithms/sr-algorithm", spf.Algorithm(algorithm))
			}
		case packet.FlexAlgoDefinition:
			writeDefinition(w, sub)
		case packet.SRMSPreference:
			w.Set("srms-preference/preference", yangtext.Number(sub))
		case packet.SRv6Capability:
			capabilities.Set("v6-capability/supported", yangtext.Boolean(true))
			if sub.Flags&packet.SRv6OAM != 0 {
				capabilities.Set("v6-capability/flags", srv6Module+":o-bit")
			}
		case packet.NodeMSD:
			written := writeDepths(capabilities, "node-msd-tlv/node-msds", sub, mplsDepthIdentities)
			written += writeDepths(capabilities, "msd/msds", sub, srv6DepthIdentities)
			if written < len(sub) {
				writeUnknownTLV(w, sub)
			}
		default:
			writeUnknownTLV(w, sub)
		}
	}
}

func writeLabelRanges(w tree.Writer, list string, ranges packet.LabelRanges) {
	for _, r := range ranges {
		entry := w.Add(list)
		entry.Set("range-size", yangtext.Number(r.Size))
		writeSIDValue(entry, r.First)
	}
}

// writeDepths fills a list with those maximum SID depths (RFC 8491) that have one of some identities, and
// counts them.
func writeDepths(w tree.Writer, list string, depths []packet.MSD, identities map[packet.MSDType]string) (written int) {
	for _, depth := range depths {
		if identity, known := identities[depth.Type]; known {
			w.At(list, "iana-msd-types:"+identity).Set("msd-value", yangtext.Number(depth.Value))
			written++
		}
	}
	return written
}
