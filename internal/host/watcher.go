package host

import (
	"errors"
	"fmt"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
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
type Watcher struct {
	socket *nl.NetlinkSocket
	closed atomic.Bool
}

// NewWatcher starts listening. Nothing that happens after it returns goes unreported.
func NewWatcher() (*Watcher, error) {
	socket, err := nl.Subscribe(unix.NETLINK_ROUTE, unix.RTNLGRP_LINK, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_IPV6_IFADDR,
		unix.RTNLGRP_IPV4_NETCONF, unix.RTNLGRP_IPV6_NETCONF, unix.RTNLGRP_MPLS_NETCONF)
	if err != nil {
		return nil, fmt.Errorf("cannot watch the interfaces: %w", err)
	}
	return &Watcher{socket: socket}, nil
}

// Run reports the news, until Close.
func (w *Watcher) Run(report func(News)) {
	for {
		messages, _, err := w.socket.Receive()
		switch {
		case w.closed.Load():
			return
		case errors.Is(err, unix.ENOBUFS):
			report(News{Kind: Missed})
		case err != nil:
			report(News{Kind: Missed})
			time.Sleep(time.Second) // it may fail again at once
		}
		for _, message := range messages {
			report(newsOf(message))
		}
	}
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

// Close ends Run.
func (w *Watcher) Close() {
	w.closed.Store(true)
	w.socket.Close()
}
