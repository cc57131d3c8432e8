// This file decides which TLVs segue decodes, and the modules have no nodes for. They are listed as bytes, among the
// unknown ones.

package ospf

import "github.com/segue-routing/segue/ospf/packet"

// replaceUnmodelled turns each such TLV into a packet.Unknown, at any depth. parent is nil for the TLVs of an LSA.
func replaceUnmodelled(format packet.Format, parent packet.TLV, tlvs packet.TLVs) {
	for i, tlv := range tlvs {
		if !isModelled(parent, tlv) {
			tlvs[i] = format.Raw(parent, tlv)
		} else if nested, ok := tlv.(interface{ SubTLVs() packet.TLVs }); ok {
			replaceUnmodelled(format, tlv, nested.SubTLVs())
		}
	}
}

func isModelled(parent, tlv packet.TLV) bool {
	switch tlv.(type) {
	case *packet.Delay, *packet.DelayRange, *packet.DelayVariation, *packet.Loss,
		*packet.ResidualBandwidth, *packet.AvailableBandwidth, *packet.UtilizedBandwidth,
		*packet.ExtendedAdminGroup, *packet.NeighborID, *packet.LocalIPv6Addresses, *packet.RemoteIPv6Addresses,
		*packet.ApplicationAttributes, *packet.Definition, *packet.AlgorithmPrefixMetric, *packet.AlgorithmASBRMetric:
		return false
	case *packet.MaxBandwidth:
		_, inTELSA := parent.(*packet.TELink)
		return inTELSA
	}
	return true
}
