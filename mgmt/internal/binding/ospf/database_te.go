// This file writes the body of OSPFv2's Traffic Engineering LSA (RFC 3630), which is te-opaque in ietf-ospf
// (RFC 9129).

package ospf

import (
	"math"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

// writeTEBody writes the Router Address TLV and the Link TLV, if they are among the TLVs.
func writeTEBody(w tree.Writer, tlvs packet.TLVs) {
	if address := tlvs.Address(true); address.IsValid() {
		w.Set("router-address-tlv/router-address", address.String())
	}
	if link, found := packet.First[packet.TELink](tlvs); found {
		entry := w.At("link-tlv")
		writeUnknownTLVs(entry, link.Sub)
		for _, sub := range link.Sub {
			writeTEAttribute(entry, sub)
		}
	}
}

func writeTEAttribute(w tree.Writer, sub packet.TLV) {
	switch sub := sub.(type) {
	case *packet.LinkType:
		writeLinkType(w, "link-type", *sub)
	case *packet.LinkID:
		w.Set("link-id", sub.String())
	case *packet.LocalAddresses:
		addDottedQuads(w, "local-if-ipv4-addrs/local-if-ipv4-addr", *sub)
	case *packet.RemoteAddresses:
		addDottedQuads(w, "remote-if-ipv4-addrs/remote-if-ipv4-addr", *sub)
	case *packet.TEMetric:
		w.Set("te-metric", yangtext.Number(*sub))
	case *packet.MaxBandwidth:
		writeBandwidth(w, "max-bandwidth", uint32(*sub))
	case *packet.ReservableBandwidth:
		writeBandwidth(w, "max-reservable-bandwidth", uint32(*sub))
	case *packet.UnreservedBandwidth:
		writeUnreservedBandwidth(w, *sub)
	case *packet.AdminGroup:
		w.Set("admin-group", yangtext.Number(*sub))
	}
}

func writeUnreservedBandwidth(w tree.Writer, bandwidths packet.UnreservedBandwidth) {
	const priorities = 8
	for priority, bits := range bandwidths[:min(len(bandwidths), priorities)] {
		entry := w.Add("unreserved-bandwidths/unreserved-bandwidth")
		entry.Set("priority", yangtext.Number(priority))
		writeBandwidth(entry, "unreserved-bandwidth", bits)
	}
}

// writeBandwidth sets a leaf, given the bits of a float. It leaves out what the type cannot hold: a value
// between zero and one, and anything negative or not finite.
func writeBandwidth(w tree.Writer, name string, bits uint32) {
	value := float64(math.Float32frombits(bits))
	if bits == 0 || value >= 1 && value <= math.MaxFloat32 {
		w.Set(name, yangtext.Bandwidth(value))
	}
}
