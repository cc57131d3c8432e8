package host

import (
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
)

// Event is something that the kernel has announced. It has few details, because Host.Sync reads everything anyway.
type Event struct {
	Kind  EventKind
	Index int // of the link that is down or deleted
}

// EventKind is what has happened.
type EventKind uint8

// The kinds of event.
const (
	Changed        EventKind = iota // a link or an address has changed in some other way
	SettingChanged                  // forwarding or another sysctl of an interface has changed
	LinkDown                        // a link is disabled or has no carrier, perhaps not for the first time
	LinkDeleted
	Missed // notifications were lost, so anything may have happened
)

// Watcher hears of changes to links, addresses and their settings.
type Watcher struct{ subscription *linux.Subscription }

// NewWatcher starts listening. Run reports everything that happens from then on.
func NewWatcher() (Watcher, error) {
	subscription, err := linux.Subscribe(
		unix.RTNLGRP_LINK, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_IPV6_IFADDR,
		unix.RTNLGRP_IPV4_NETCONF, unix.RTNLGRP_IPV6_NETCONF, unix.RTNLGRP_MPLS_NETCONF)
	return Watcher{subscription}, err
}

// Run reports each event, until Close.
func (w Watcher) Run(report func(Event)) {
	deliver := func(message syscall.NetlinkMessage) { report(eventOf(message)) }
	missed := func() { report(Event{Kind: Missed}) }
	w.subscription.Read(linux.Listener{Hear: deliver, Missed: missed})
}

// Close ends Run.
func (w Watcher) Close() { w.subscription.Close() }

func eventOf(message syscall.NetlinkMessage) Event {
	switch kind := message.Header.Type; kind {
	case unix.RTM_NEWNETCONF, unix.RTM_DELNETCONF:
		return Event{Kind: SettingChanged}
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		switch link := nl.DeserializeIfInfomsg(message.Data); {
		case link.Family != unix.AF_UNSPEC:
			// A bridge reports on its ports in a family of its own. A port that leaves it is not deleted.
		case kind == unix.RTM_DELLINK:
			return Event{Kind: LinkDeleted, Index: int(link.Index)}
		case !operational(link.Flags):
			return Event{Kind: LinkDown, Index: int(link.Index)}
		}
	}
	return Event{Kind: Changed}
}
