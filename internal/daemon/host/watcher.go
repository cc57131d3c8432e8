package host

import (
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
)

// News is something that the kernel has announced. The details are for Host.Sync to find.
type News struct {
	Kind  NewsKind
	Index int // of the link that is down or deleted
}

// NewsKind is what happened.
type NewsKind uint8

// The kinds of news.
const (
	Changed        NewsKind = iota // a link or an address
	SettingChanged                 // forwarding, or another sysctl of an interface
	LinkDown
	LinkDeleted
	Missed // anything may have happened
)

// Watcher hears of changes to links, addresses and their settings.
type Watcher struct{ *linux.Subscription }

// NewWatcher starts listening.
func NewWatcher() (Watcher, error) {
	s, err := linux.Subscribe(unix.RTNLGRP_LINK, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_IPV6_IFADDR,
		unix.RTNLGRP_IPV4_NETCONF, unix.RTNLGRP_IPV6_NETCONF, unix.RTNLGRP_MPLS_NETCONF)
	return Watcher{s}, err
}

// Run reports the news, until Close.
func (w Watcher) Run(report func(News)) {
	w.Read(func(message syscall.NetlinkMessage) { report(newsOf(message)) }, func() { report(News{Kind: Missed}) })
}

func newsOf(message syscall.NetlinkMessage) News {
	switch kind := message.Header.Type; kind {
	case unix.RTM_NEWNETCONF, unix.RTM_DELNETCONF:
		return News{Kind: SettingChanged}
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		switch link := nl.DeserializeIfInfomsg(message.Data); {
		case link.Family != unix.AF_UNSPEC: // a bridge speaks of its ports in a family of its own
		case kind == unix.RTM_DELLINK:
			return News{LinkDeleted, int(link.Index)}
		case !carries(link.Flags):
			return News{LinkDown, int(link.Index)}
		}
	}
	return News{Kind: Changed}
}
