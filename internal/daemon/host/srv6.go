package host

import (
	"cmp"
	"net/netip"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// setTunnelSource sets the source of the outer headers that SRv6 puts on. With none the kernel chooses.
func setTunnelSource(source netip.Addr) error {
	const version, setSource, addressAttribute = 1, 3, 1 // linux/seg6_genl.h
	family, err := netlink.GenlFamilyGet("SEG6")
	if err != nil {
		return err
	}
	request := nl.NewNetlinkRequest(int(family.ID), unix.NLM_F_ACK)
	request.AddRawData([]byte{setSource, version, 0, 0})
	request.AddRawData(nl.NewRtAttr(addressAttribute, cmp.Or(source, netip.IPv6Unspecified()).AsSlice()).Serialize())
	_, err = request.Execute(unix.NETLINK_GENERIC, 0)
	return err
}
