package host

import (
	"github.com/vishvananda/netlink"

	"github.com/segue-routing/segue/internal/base/iface"
)

// Traffic returns the kernel's counters, by interface index. It is empty if they cannot be read.
func Traffic() map[int]iface.Traffic {
	links, _ := netlink.LinkList()
	counters := map[int]iface.Traffic{}
	for _, link := range links {
		if s := link.Attrs().Statistics; s != nil {
			counters[link.Attrs().Index] = iface.Traffic{
				In:        iface.Flow{Packets: s.RxPackets, Octets: s.RxBytes, Discards: s.RxDropped, Errors: s.RxErrors},
				Out:       iface.Flow{Packets: s.TxPackets, Octets: s.TxBytes, Discards: s.TxDropped, Errors: s.TxErrors},
				Multicast: s.Multicast,
			}
		}
	}
	return counters
}
