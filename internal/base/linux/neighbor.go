package linux

import (
	"net/netip"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// ReadNeighbor returns the kernel's entry for an address on a link. Its state is NUD_NONE if there is none.
func ReadNeighbor(link int, address netip.Addr) netlink.Neigh {
	request := nl.NewNetlinkRequest(unix.RTM_GETNEIGH, 0)
	request.AddData(&netlink.Ndmsg{Family: uint8(nl.GetIPFamily(address.AsSlice())), Index: uint32(link)})
	request.AddData(nl.NewRtAttr(netlink.NDA_DST, address.AsSlice()))
	answers, err := request.Execute(unix.NETLINK_ROUTE, unix.RTM_NEWNEIGH)
	if err != nil || len(answers) == 0 {
		return netlink.Neigh{}
	}
	neighbor, err := netlink.NeighDeserialize(answers[0])
	if err != nil {
		return netlink.Neigh{}
	}
	return *neighbor
}

// NeedsSoliciting reports whether a packet of the kernel's own would have it find or confirm a neighbour's address. It
// is never true of an entry that someone else looks after, since soliciting would take it from them.
func NeedsSoliciting(neighbor netlink.Neigh) bool {
	isOthers := neighbor.Flags&netlink.NTF_EXT_LEARNED != 0 || neighbor.FlagsExt != 0
	isIdle := neighbor.State == netlink.NUD_NONE || neighbor.State&(netlink.NUD_STALE|netlink.NUD_FAILED) != 0
	return isIdle && !isOthers
}

// Soliciting returns what has the kernel do that, as "ip neigh replace ... use" does.
func Soliciting(link int, address netip.Addr) *netlink.Neigh {
	return &netlink.Neigh{LinkIndex: link, IP: address.AsSlice(), Flags: netlink.NTF_USE}
}
