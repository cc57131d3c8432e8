package ebpf

import (
	"errors"
	"maps"
	"net"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// The host's own IPv4 packets take their source from the interface that they leave by. If that has no address, Linux
// takes the first that it finds. It looks at lo first, which is what a router wants. But the next may be a management
// port's, to which no answer would come. So if lo has none, the device gets a copy of one from a labelled interface.

func (f *forwarder) lendSource() { f.report("give "+Device+" a source address", f.syncSource()) }

func (f *forwarder) syncSource() error {
	addresses, err := f.netlink.AddrList(nil, unix.AF_INET)
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return err
	}
	first := map[int]net.IP{} // by interface
	for _, address := range slices.Backward(addresses) {
		if address.Scope == unix.RT_SCOPE_UNIVERSE {
			first[address.LinkIndex] = address.IP
		}
	}

	lent := first[f.devices.index]
	if lent == nil && first[loopbackIndex] != nil {
		return nil
	}
	var wanted net.IP
	for _, index := range append([]int{loopbackIndex}, slices.Sorted(maps.Keys(f.ports))...) {
		if wanted == nil {
			wanted = first[index]
		}
	}
	if wanted.Equal(lent) {
		return nil
	}

	// The new one comes first, because an interface loses its routes with its last address.
	device := linkOf(f.devices.index)
	if wanted != nil {
		err = f.netlink.AddrReplace(device, hostAddress(wanted))
	}
	if lent != nil && err == nil {
		err = f.netlink.AddrDel(device, hostAddress(lent))
		f.kernel.Recheck()
	}
	return err
}

func hostAddress(ip net.IP) *netlink.Addr {
	return &netlink.Addr{IPNet: &net.IPNet{IP: ip, Mask: net.CIDRMask(32, 32)}}
}
