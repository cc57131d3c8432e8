package kernel

import (
	"bytes"
	"net/netip"
	"syscall"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
)

// gatherDelay is the watcher's pause after it has passed something on. During a burst of changes the other
// goroutines are then woken for many at a time.
const gatherDelay = 2 * time.Millisecond

// watcher sorts the kernel's notifications for the goroutines that they concern. It never waits for those.
type watcher struct {
	plane *Plane

	// These gather until passOn.
	conflicts  []slot
	deletions  []deletion
	linkEvents []linkEvent
	notices    []notice
}

func (w *watcher) hear(message syscall.NetlinkMessage) {
	switch message.Header.Type {
	case unix.RTM_NEWROUTE, unix.RTM_DELROUTE:
		w.hearRoute(message)
	case unix.RTM_NEWNEXTHOP, unix.RTM_DELNEXTHOP:
		w.hearObject(message)
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		w.hearLink(message.Data)
	case unix.RTM_NEWADDR, unix.RTM_DELADDR:
		w.hearAddress(message)
	}
}

func (w *watcher) hearRoute(message syscall.NetlinkMessage) {
	s, ok := parseSlot(message.Data, w.plane.id)
	if !ok {
		return
	}
	claim := w.plane.kernel.claim()
	ours := claim.owns(protocolOf(message.Data))
	if ours {
		w.plane.recheck()
	} else if claim.mayUse(s) {
		w.conflicts = append(w.conflicts, s)
	}
	if ours && message.Header.Type == unix.RTM_NEWROUTE {
		w.plane.owner.reportForgery()
	}
	if ours && isDeletionByAProgram(message.Header) {
		w.deletions = append(w.deletions, deletion{port: message.Header.Pid, slot: s})
	}
	if !s.IsLabel() && w.plane.foreign.interest.Load().Includes(s.Prefix) {
		w.notices = append(w.notices, noticeOf(s, message, ours))
	}
}

func (w *watcher) hearObject(message syscall.NetlinkMessage) {
	id, o := parseObject(message.Data)
	if id.inOurRange() && w.plane.id == dataplane.MainTable {
		w.plane.recheck()
		if o.ours && isDeletionByAProgram(message.Header) {
			w.deletions = append(w.deletions, deletion{port: message.Header.Pid, object: id})
		}
	}
	w.disturb(dependency{object: id})
}

// isDeletionByAProgram is false for what the kernel deletes of itself, as with a link, when it names no port.
func isDeletionByAProgram(header syscall.NlMsghdr) bool {
	return header.Pid != 0 && (header.Type == unix.RTM_DELROUTE || header.Type == unix.RTM_DELNEXTHOP)
}

func (w *watcher) hearLink(data []byte) {
	// A bridge reports on its ports in a family of its own, which says nothing about routes.
	link := nl.DeserializeIfInfomsg(data)
	if link.Family != unix.AF_UNSPEC {
		return
	}
	event := linkEvent{index: int(link.Index), endsRoutes: link.Index == loopbackIndex}
	for kind, value := range attributes(data[unix.SizeofIfInfomsg:]) {
		if kind == unix.IFLA_IFNAME && string(bytes.TrimRight(value, "\x00")) == sidDevice {
			event.endsRoutes = true
		}
	}
	w.linkEvents = append(w.linkEvents, event)
	w.disturb(dependency{link: event.index}, anyLink)
}

func (w *watcher) hearAddress(message syscall.NetlinkMessage) {
	header := nl.DeserializeIfAddrmsg(message.Data)
	added := message.Header.Type == unix.RTM_NEWADDR
	event := linkEvent{index: int(header.Index), gainedAddress: added}

	// A link's first IPv4 address revives the next hops that the loss of its last had left dead.
	if !added || header.Family == unix.AF_INET {
		w.disturb(dependency{link: int(header.Index)})
	}
	for kind, value := range attributes(message.Data[unix.SizeofIfAddrmsg:]) {
		// IFA_ADDRESS is the peer's if there is an IFA_LOCAL too.
		if kind == unix.IFA_LOCAL || kind == unix.IFA_ADDRESS && !event.address.IsValid() {
			event.address, _ = netip.AddrFromSlice(value)
		}
	}
	if !added && event.address.Is4() {
		w.disturb(dependency{source: event.address})
	}
	w.linkEvents = append(w.linkEvents, event)
}

// disturb says that the routes with any of these dependencies may have changed unannounced.
func (w *watcher) disturb(dependencies ...dependency) {
	if !w.plane.foreign.interest.Load().Empty() {
		w.notices = append(w.notices, notice{kind: disturbed, dependencies: dependencies})
	}
}

func (w *watcher) passOn() {
	if len(w.conflicts)+len(w.deletions)+len(w.linkEvents)+len(w.notices) == 0 {
		return
	}
	w.plane.conflicts.Put(w.conflicts...)
	w.plane.deletions.Put(w.deletions...)
	w.plane.linkEvents.Put(w.linkEvents...)
	w.plane.foreign.notices.Put(w.notices...)
	w.conflicts = w.conflicts[:0]
	w.deletions = nil
	w.linkEvents = w.linkEvents[:0]
	w.notices = nil
	time.Sleep(gatherDelay)
}

// noteMissed is called when notifications have been lost.
func (p *Plane) noteMissed() {
	p.missedConflict.Store(true)
	p.recheck()
	p.foreign.doubt()
}
