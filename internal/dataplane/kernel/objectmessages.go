package kernel

import (
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

func (b *buffer) beginObjectMessage(kind, flags uint16, header unix.Nhmsg) (start int) {
	start = b.beginMessage(kind, flags, requestSequence)
	b.data = append(b.data, header.Family, header.Scope, header.Protocol, header.Resvd)
	b.data = native.AppendUint32(b.data, header.Flags)
	return start
}

func (b *buffer) putNewGateway(id objectID, hop rib.NextHop) {
	header := unix.Nhmsg{Family: addressFamilies[inet.FamilyOf(hop.Gateway)], Protocol: protocolStatic, Flags: onLinkFlag(hop)}
	start := b.beginObjectMessage(unix.RTM_NEWNEXTHOP, unix.NLM_F_CREATE|unix.NLM_F_EXCL, header)
	b.putUint32(unix.NHA_ID, uint32(id))
	b.putUint32(unix.NHA_OIF, uint32(hop.Index))
	b.putAddress(unix.NHA_GATEWAY, hop.Gateway)
	b.endMessage(start)
}

func (b *buffer) putGroup(id objectID, flags uint16, members []objectID) {
	header := unix.Nhmsg{Protocol: protocolStatic}
	start := b.beginObjectMessage(unix.RTM_NEWNEXTHOP, flags, header)
	b.putUint32(unix.NHA_ID, uint32(id))
	group := b.open(unix.NHA_GROUP)
	for _, member := range members {
		b.data = native.AppendUint32(b.data, uint32(member))
		b.data = native.AppendUint32(b.data, 0) // the least weight, for all alike
	}
	b.close(group)
	b.endMessage(start)
}

// parseObject reads a next-hop message from the kernel.
func parseObject(data []byte) (id objectID, o object) {
	const protocolOffset, flagsOffset = 2, 4 // in struct nhmsg
	o.exit.OnLink = native.Uint32(data[flagsOffset:])&unix.RTNH_F_ONLINK != 0

	encapsulates := false
	for kind, value := range attributes(data[unix.SizeofNhmsg:]) {
		switch kind {
		case unix.NHA_ID:
			id = objectID(native.Uint32(value))
		case unix.NHA_OIF:
			o.exit.Index = int(native.Uint32(value))
		case unix.NHA_GATEWAY:
			o.exit.Gateway, _ = netip.AddrFromSlice(value)
		case unix.NHA_GROUP:
			for member := range slices.Chunk(value, unix.SizeofNexthopGrp) {
				o.members = append(o.members, objectID(native.Uint32(member)))
			}
		case unix.NHA_ENCAP:
			encapsulates = true
		}
	}
	o.ours = id.inOurRange() && data[protocolOffset] == protocolStatic && !encapsulates
	return id, o
}
