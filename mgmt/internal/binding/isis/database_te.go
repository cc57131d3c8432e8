// This file writes the traffic engineering attributes of a link in an LSP (RFC 5305, RFC 5307, RFC 8570), and the
// LSP's links-srlgs, as ietf-isis (RFC 9130) has them.

package isis

import (
	"encoding/binary"
	"math"
	"net/netip"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeTEAttribute writes a link's sub-TLV if it is one of the simple attributes.
func writeTEAttribute(w tree.Writer, sub packet.TLV) (written bool) {
	switch sub := sub.(type) {
	case packet.AdminGroup:
		w.Set("admin-group", yangtext.Number(sub))
	case packet.LinkIDs:
		w.Set("link-local-id", yangtext.Number(sub.Local))
		w.Set("remote-local-id", yangtext.Number(sub.Remote))
	case packet.LocalAddress:
		w.Set("local-if-ipv4-addrs/local-if-ipv4-addr", sub.String())
	case packet.RemoteAddress:
		w.Set("remote-if-ipv4-addrs/remote-if-ipv4-addr", sub.String())
	case packet.TEMetric:
		w.Set("te-metric", yangtext.Number(sub))
	case packet.MaxBandwidth:
		w.Set("max-bandwidth", yangtext.Bandwidth(sub.Float()))
	case packet.ReservableBandwidth:
		w.Set("max-reservable-bandwidth", yangtext.Bandwidth(sub.Float()))
	case packet.UnreservedBandwidth:
		writeByPriority(w, "unreserved-bandwidths/unreserved-bandwidth", "unreserved-bandwidth", sub)
	case packet.LinkAttributes:
		w.Set("link-attributes-flags", yangtext.Number(sub))
	case packet.LinkProtection:
		w.Set("protection-capability", yangtext.Number(sub.Capabilities))
	default:
		return false
	}
	return true
}

// writeSwitchingCapability writes the interface switching capability descriptor (RFC 5307).
func writeSwitchingCapability(w tree.Writer, sub packet.Switching) {
	w.Set("switching-capability", yangtext.Number(sub.Capability))
	w.Set("encoding", yangtext.Number(sub.Encoding))
	writeByPriority(w, "max-lsp-bandwidths/max-lsp-bandwidth", "bandwidth", sub.MaxBandwidth)
	switch {
	case sub.IsPSC():
		w.Set("psc-specific/minimum-lsp-bandwidth", yangtext.Bandwidth(sub.MinBandwidth.Float()))
		w.Set("psc-specific/mtu", yangtext.Number(sub.MTU))
	case sub.IsTDM():
		w.Set("tdm-specific/minimum-lsp-bandwidth", yangtext.Bandwidth(sub.MinBandwidth.Float()))
		w.Set("tdm-specific/indication", yangtext.Number(sub.Indication))
	}
}

// writeByPriority fills a list with the bandwidth at each of the eight priorities.
func writeByPriority(w tree.Writer, list, bandwidthLeaf string, bandwidths [8]packet.Bandwidth) {
	for priority, bandwidth := range bandwidths {
		entry := w.Add(list)
		entry.Set("priority", yangtext.Number(priority))
		entry.Set(bandwidthLeaf, yangtext.Bandwidth(bandwidth.Float()))
	}
}

// writePerformanceMetric writes a link's sub-TLV if it is one of those of RFC 8570.
func writePerformanceMetric(w tree.Writer, sub packet.TLV) (written bool) {
	switch sub := sub.(type) {
	case packet.Delay:
		delay := measurementAt(w, "unidirectional-link-delay", sub.Measurement)
		delay.Set("value", yangtext.Number(sub.Value))
	case packet.DelayRange:
		delays := measurementAt(w, "min-max-unidirectional-link-delay", sub.Min)
		delays.Set("min-value", yangtext.Number(sub.Min.Value))
		delays.Set("max-value", yangtext.Number(sub.Max.Value))
	case packet.DelayVariation:
		w.Set("unidirectional-link-delay-variation/value", yangtext.Number(sub.Value))
	case packet.Loss:
		loss := measurementAt(w, "unidirectional-link-loss", sub.Measurement)
		loss.Set("value", yangtext.Number(int(math.Round(sub.Percent())))) // The model has whole per cents.
	case packet.ResidualBandwidth:
		w.Set("unidirectional-link-residual-bandwidth/value", yangtext.Bandwidth(sub.Float()))
	case packet.AvailableBandwidth:
		w.Set("unidirectional-link-available-bandwidth/value", yangtext.Bandwidth(sub.Float()))
	case packet.UtilizedBandwidth:
		w.Set("unidirectional-link-utilized-bandwidth/value", yangtext.Bandwidth(sub.Float()))
	default:
		return false
	}
	return true
}

// measurementAt returns a writer at the container of a measurement, in which it has set the A flag if the value
// is anomalous. The model names the flag and its leaf-list after the container.
func measurementAt(link tree.Writer, container string, measurement packet.Measurement) tree.Writer {
	w := link.At(container)
	if measurement.Anomalous {
		w.Set("flags/"+container+"-subtlv-flags", isisModule+":"+container+"-subtlv-a-flag")
	}
	return w
}

// writeSRLG writes the shared risk link group TLV (RFC 5307). The ends of a numbered link are IPv4 addresses.
func writeSRLG(w tree.Writer, tlv packet.SRLG) {
	linkEnd := func(id uint32) string {
		if tlv.Flags&packet.SRLGNumbered == 0 {
			return yangtext.Number(id)
		}
		var octets [4]byte
		binary.BigEndian.PutUint32(octets[:], id)
		return netip.AddrFrom4(octets).String()
	}
	w.Set("neighbor-id", tlv.Neighbor.String())
	w.Set("flags", yangtext.Number(tlv.Flags))
	w.Set("link-local-id", linkEnd(tlv.Local))
	w.Set("link-remote-id", linkEnd(tlv.Remote))
	for _, group := range tlv.Groups {
		w.Set("srlgs/srlg", yangtext.Number(group))
	}
}
