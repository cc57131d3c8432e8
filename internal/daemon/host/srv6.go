package host

import (
	"cmp"
	"net/netip"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// These are from linux/seg6_genl.h.
const (
	seg6Version         = 1
	seg6SetTunnelSource = 3
	seg6AttrAddress     = 1
)

func (h *Host) syncTunnelSource(source netip.Addr) {
	if source == h.tunnelSource {
		return
	}
	err := setTunnelSource(source)
	h.report("set the source address of SRv6", err)
	if err == nil {
		h.tunnelSource = source
	}
}

// setTunnelSource sets the source of the outer headers that SRv6 puts on. If it is unset, the kernel chooses.
func setTunnelSource(source netip.Addr) error {
	family, err := netlink.GenlFamilyGet("SEG6")
	if err != nil {
		return err
	}

	source = cmp.Or(source, netip.IPv6Unspecified())
	request := nl.NewNetlinkRequest(int(family.ID), unix.NLM_F_ACK)
	request.AddRawData([]byte{seg6SetTunnelSource, seg6Version, 0, 0}) // struct genlmsghdr
	request.AddRawData(nl.NewRtAttr(seg6AttrAddress, source.AsSlice()).Serialize())
	_, err = request.Execute(unix.NETLINK_GENERIC, 0)
	return err
}
