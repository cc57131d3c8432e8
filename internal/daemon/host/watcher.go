package host

import (
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
)

// Event is something that the kernel has announced. It has few details, because the link is read again anyway.
type Event struct {
	Kind EventKind
	// Index is that of the link, or zero for an event that may bear on all.
	Index int
}

// EventKind is what has happened.
type EventKind uint8

// The kinds of event.
const (
	Changed  EventKind = iota // a link, an address or a sysctl has changed in some other way
	LinkDown                  // a link is disabled or has no carrier, perhaps not for the first time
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
	switch message.Header.Type {
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		return linkEventOf(message)
	case unix.RTM_NEWADDR, unix.RTM_DELADDR:
		return Event{Kind: Changed, Index: int(nl.DeserializeIfAddrmsg(message.Data).Index)}
	case unix.RTM_NEWNETCONF, unix.RTM_DELNETCONF:
		return settingEventOf(message)
	}
	return Event{Kind: Changed}
}

func linkEventOf(message syscall.NetlinkMessage) Event {
	link := nl.DeserializeIfInfomsg(message.Data)
	event := Event{Kind: Changed, Index: int(link.Index)}
	switch {
	case link.Family != unix.AF_UNSPEC:
		// A bridge reports on its ports in a family of its own. A port that leaves it is not deleted.
	case message.Header.Type == unix.RTM_DELLINK:
		event.Kind = LinkDeleted
	case !operational(link.Flags):
		event.Kind = LinkDown
	}
	return event
}

func settingEventOf(message syscall.NetlinkMessage) Event {
	const headerSize, indexAttribute, loopbackIndex = 4, 1, 1 // struct netconfmsg, NETCONFA_IFINDEX
	attributes, _ := nl.ParseRouteAttr(message.Data[headerSize:])
	for _, attribute := range attributes {
		if attribute.Attr.Type != indexAttribute {
			continue
		}
		// "all" and "default" have negative indexes, and lo takes in labels for the sake of the other links.
		if index := int32(nl.NativeEndian().Uint32(attribute.Value)); index > loopbackIndex {
			return Event{Kind: Changed, Index: int(index)}
		}
	}
	return Event{Kind: Changed}
}
