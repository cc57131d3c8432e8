package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"runtime"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// onThread runs do on a thread of its own, which may change namespace: it goes back afterwards, or is thrown away.
func onThread(do func() error) error {
	done := make(chan error, 1)
	go func() {
		runtime.LockOSThread()
		origin, err := netns.Get()
		if err != nil {
			done <- err
			return
		}
		defer origin.Close()
		err = do()
		if netns.Set(origin) == nil {
			runtime.UnlockOSThread()
		}
		done <- err
	}()
	return <-done
}

// In runs do inside a router's namespace. Sockets and processes that it makes stay there.
func (l *Lab) In(router string, do func() error) error {
	namespace, err := netns.GetFromName(l.Namespace(router))
	if err != nil {
		return fmt.Errorf("the namespace of %s: %w", router, err)
	}
	defer namespace.Close()
	return onThread(func() error {
		if err := netns.Set(namespace); err != nil {
			return err
		}
		return do()
	})
}

// addNode makes the node's folder only after its namespace, so that Down never removes another's.
func (l *Lab) addNode(name string) error {
	return onThread(func() error {
		namespace, err := netns.NewNamed(l.Namespace(name))
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("a namespace %s exists already: give the lab another name", l.Namespace(name))
		} else if err != nil {
			return fmt.Errorf("cannot make the namespace %s: %w", l.Namespace(name), err)
		}
		defer namespace.Close()
		// A namespace inherits the host's reverse-path filter. Duplicate address detection would only slow the start.
		for _, scope := range []string{"all", "default"} {
			_ = host.InterfaceSysctl("ipv4", scope, "rp_filter").Set(0)
			_ = host.InterfaceSysctl("ipv6", scope, "accept_dad").Set(0)
		}
		if name == switches {
			_ = host.InterfaceSysctl("ipv6", "default", "disable_ipv6").Set(1)
		}
		return os.Mkdir(filepath.Join(l.Dir(), name), 0o755)
	})
}

// Connect makes a link's interfaces and brings them up.
func (l *Lab) Connect(link *topology.Link) error {
	if !link.LAN {
		peer := link.Ends[1]
		return l.addPair(link.Ends[0], peer.Router.Name, peer.Interface, new(peer.MAC())[:], 0)
	}
	if _, err := os.Stat(filepath.Join(l.Dir(), switches)); err != nil {
		if err := l.addNode(switches); err != nil {
			return err
		}
	}
	bridge := &netlink.Bridge{LinkAttrs: netlink.NewLinkAttrs(), MulticastSnooping: new(false)}
	bridge.Name = link.Ends[0].Interface
	bridge.MTU = link.MTU
	bridge.Flags = net.FlagUp
	err := l.In(switches, func() error { return netlink.LinkAdd(bridge) })
	for i := 0; i < len(link.Ends) && err == nil; i++ {
		err = l.addPair(link.Ends[i], switches, fmt.Sprintf("%s-%d", bridge.Name, i+1), nil, bridge.Index)
	}
	return err
}

func (l *Lab) addPair(end *topology.End, peerNode, peerName string, peerMAC net.HardwareAddr, bridge int) error {
	peerNamespace, err := netns.GetFromName(l.Namespace(peerNode))
	if err != nil {
		return err
	}
	defer peerNamespace.Close()
	pair := netlink.NewVeth(netlink.NewLinkAttrs())
	pair.Name = end.Interface
	pair.MTU = end.Link.MTU
	pair.HardwareAddr = new(end.MAC())[:]
	pair.Flags = net.FlagUp
	pair.PeerName = peerName
	pair.PeerHardwareAddr = peerMAC
	pair.PeerNamespace = netlink.NsFd(peerNamespace)
	// If both ends have the same index, the kernel reports carrier loss up to a second late.
	pair.Index = 100000 + end.Link.Number
	if err := l.In(end.Router.Name, func() error { return netlink.LinkAdd(pair) }); err != nil {
		return err
	}
	return l.In(peerNode, func() error {
		peer, err := netlink.LinkByName(peerName)
		if err == nil && bridge != 0 {
			err = netlink.LinkSetMasterByIndex(peer, bridge)
		}
		if err != nil {
			return err
		}
		return netlink.LinkSetUp(peer)
	})
}

// SetLink takes one of a router's interfaces up or down.
func (l *Lab) SetLink(router, name string, up bool) error {
	return l.In(router, func() error {
		link, err := netlink.LinkByName(name)
		switch {
		case err != nil:
			return err
		case up:
			return netlink.LinkSetUp(link)
		}
		return netlink.LinkSetDown(link)
	})
}

// prepareExternal does for a router without segue what segue would do for itself.
func (l *Lab) prepareExternal(r *topology.Router) error {
	return l.In(r.Name, func() error {
		const labels = 1 << 16
		if host.HasMPLS() {
			if err := host.PlatformLabels.Set(labels); err != nil {
				return err
			}
		}
		return host.Prepare(northbound.Config(r.Config).Interfaces)
	})
}
