package host

import (
	"github.com/vishvananda/netlink"

	"github.com/segue-routing/segue/internal/base/iface"
)

// Traffic returns the kernel's counters of at least some interfaces, by index. It lacks those that cannot be read.
func Traffic(indexes []int) map[int]iface.Traffic {
	counters := map[int]iface.Traffic{}
	for _, link := range readDevices(indexes) {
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

// readDevices asks for a few links one by one, and for more in one dump of all.
func readDevices(indexes []int) (links []netlink.Link) {
	const few = 8
	if len(indexes) > few {
		links, _ = netlink.LinkList()
		return links
	}
	for _, index := range indexes {
		if link, err := netlink.LinkByIndex(index); err == nil {
			links = append(links, link)
		}
	}
	return links
}
