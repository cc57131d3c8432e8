package ebpf

import (
	"net/netip"
	"syscall"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/supervisor"
)

var watcherPart = supervisor.Named("ebpf-watcher")

type eventKind uint8

const (
	linkChanged eventKind = iota
	addressChanged
	neighborChanged
	gatewayDeleted
	eventsMissed
	graceEnded
)

// event is something that another goroutine has for the forwarder.
type event struct {
	kind    eventKind
	link    int
	address netip.Addr // of a neighbour
	retired *retirees  // whose grace period has ended
}

// watch turns the kernel's notifications into events, until the subscription is closed.
func (f *forwarder) watch(s *supervisor.Supervisor) {
	missed := func() { f.events.Put(event{kind: eventsMissed}) }
	s.Run(f.closed, watcherPart, func(restarted bool) {
		if restarted {
			missed()
		}
		f.subscription.Read(linux.Listener{Hear: f.hear, Missed: missed})
	})
}

func (f *forwarder) hear(message syscall.NetlinkMessage) {
	switch message.Header.Type {
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		f.events.Put(event{kind: linkChanged, link: int(nl.DeserializeIfInfomsg(message.Data).Index)})
	case unix.RTM_NEWADDR, unix.RTM_DELADDR:
		f.events.Put(event{kind: addressChanged, link: int(nl.DeserializeIfAddrmsg(message.Data).Index)})
	case unix.RTM_NEWNEIGH, unix.RTM_DELNEIGH:
		neighbor, err := netlink.NeighDeserialize(message.Data)
		if err != nil || neighbor.Family == unix.AF_BRIDGE {
			return
		}
		address, _ := netip.AddrFromSlice(neighbor.IP)
		if neighbor.LinkIndex != f.gateways.deviceIndex() {
			f.events.Put(event{kind: neighborChanged, link: neighbor.LinkIndex, address: address})
		} else if message.Header.Type == unix.RTM_DELNEIGH {
			f.events.Put(event{kind: gatewayDeleted, address: address})
		}
	}
}

func (f *forwarder) handleEvents() {
	links := map[int]bool{}
	doubtsDevices, doubtsSource := false, false
	for _, e := range f.events.Take() {
		switch e.kind {
		case linkChanged:
			links[e.link] = true
		case addressChanged:
			doubtsSource = doubtsSource || e.link == f.devices.index || f.mayLend(e.link)
		case neighborChanged:
			f.followNeighbor(e.link, e.address)
		case gatewayDeleted:
			doubtsDevices = doubtsDevices || f.gatewayByID[gatewayIDOf(e.address)] != nil
		case eventsMissed:
			doubtsDevices = true
			clear(f.links)
			for index := range f.adjacencies.byLink {
				links[index] = true
			}
		case graceEnded:
			f.free(e.retired)
		}
	}

	for index := range links {
		wasUp := f.links[index].isUp
		f.refreshLink(index)
		if f.ports[index] {
			f.attachPort(index) // It may be another interface with the index of the last.
		}
		doubtsSource = doubtsSource || f.mayLend(index) && f.links[index].isUp != wasUp
	}
	if doubtsDevices || links[f.devices.index] || links[f.devices.peerIndex] {
		f.restoreDevices()
	} else if doubtsSource {
		f.lendSource()
	}
	f.finishChanges()
}
