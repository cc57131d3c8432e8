// This file decides which TLVs segue decodes, and the modules have no nodes for. They are listed as bytes, among the
// unknown ones.

package ospf

import "github.com/segue-routing/segue/ospf/packet"

// lsaPlace is what decides which nodes the modules have for an LSA's TLVs.
type lsaPlace struct {
	format packet.Format
	kind   packet.Kind
	scope  packet.Scope
}

// replaceUnmodelled turns each such TLV into a packet.Unknown, at any depth. parent is nil for the TLVs of the LSA itself.
func (p lsaPlace) replaceUnmodelled(parent packet.TLV, tlvs packet.TLVs) {
	for i, tlv := range tlvs {
		if !p.isModelled(parent, tlv) {
			tlvs[i] = p.format.Raw(parent, tlv)
		} else if nested, ok := tlv.(interface{ SubTLVs() packet.TLVs }); ok {
			p.replaceUnmodelled(tlv, nested.SubTLVs())
		}
	}
}

func (p lsaPlace) isModelled(parent, tlv packet.TLV) bool {
	if _, isAttribute := parent.(*packet.ApplicationAttributes); isAttribute {
		return false
	}
	switch tlv.(type) {
	case *packet.Delay, *packet.DelayRange, *packet.DelayVariation, *packet.Loss,
		*packet.ResidualBandwidth, *packet.AvailableBandwidth, *packet.UtilizedBandwidth,
		*packet.ExtendedAdminGroup, *packet.NeighborID, *packet.LocalIPv6Addresses, *packet.RemoteIPv6Addresses,
		*packet.AlgorithmASBRMetric:
		return false
	case *packet.MaxBandwidth:
		return p.kind == packet.TELSA
	case *packet.Definition, *packet.ApplicationAttributes:
		return p.scope == packet.AreaScope
	case *packet.AlgorithmPrefixMetric:
		_, inRange := parent.(*packet.PrefixRange)
		return !inRange && p.scope != packet.LinkScope && p.kind != packet.IntraAreaPrefixLSA
	}
	return true
}
