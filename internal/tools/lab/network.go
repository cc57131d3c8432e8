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

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// onThread runs do on a thread of its own, which do may move to another network namespace. Afterwards the
// thread is moved back. If that fails it stays locked, so that Go ends it and runs nothing else on it.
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
		if stuck := netns.Set(origin); stuck == nil {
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

// addNode makes the namespace and the folder of a router, or of the bridges. The folder comes last, because
// Down removes the namespace of each folder, and must never remove one that was there before the lab.
func (l *Lab) addNode(name string) error {
	return onThread(func() error {
		namespace, err := netns.NewNamed(l.Namespace(name))
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("a namespace %s exists already: give the lab another name", l.Namespace(name))
		}
		if err != nil {
			return fmt.Errorf("cannot make the namespace %s: %w", l.Namespace(name), err)
		}
		defer namespace.Close()

		// A namespace inherits the host's reverse-path filter, which would drop traffic on asymmetric paths.
		// Duplicate address detection would only slow the start.
		for _, scope := range []string{"all", "default"} {
			_ = linux.InterfaceSysctl("ipv4", scope, "rp_filter").Set(0)
			_ = linux.InterfaceSysctl("ipv6", scope, "accept_dad").Set(0)
		}
		if name == bridgeNode {
			_ = linux.InterfaceSysctl("ipv6", "default", "disable_ipv6").Set(1)
		}
		return os.Mkdir(filepath.Join(l.Dir(), name), 0o755)
	})
}

// Connect makes a link's interfaces and brings them up. A point-to-point link is one veth pair.
// A LAN is a bridge, with a pair to each router.
func (l *Lab) Connect(link *topology.Link) error {
	connect := l.connectPair
	if link.LAN {
		connect = l.connectLAN
	}
	if err := connect(link); err != nil {
		return err
	}
	return l.enslave(link)
}

func (l *Lab) connectPair(link *topology.Link) error {
	far := link.Ends[1]
	mac := far.MAC()
	return l.addPair(link.Ends[0], vethPeer{node: far.Router.Name, name: far.Interface, mac: mac[:]})
}

func (l *Lab) connectLAN(link *topology.Link) error {
	if _, err := os.Stat(filepath.Join(l.Dir(), bridgeNode)); err != nil {
		if err := l.addNode(bridgeNode); err != nil {
			return err
		}
	}

	bridge := &netlink.Bridge{LinkAttrs: netlink.NewLinkAttrs(), MulticastSnooping: new(false)}
	bridge.Name = fmt.Sprint("lan", link.Number)
	bridge.MTU = link.MTU
	bridge.Flags = net.FlagUp
	if err := l.In(bridgeNode, func() error { return netlink.LinkAdd(bridge) }); err != nil {
		return err
	}

	for i, end := range link.Ends {
		port := vethPeer{node: bridgeNode, name: fmt.Sprintf("%s-%d", bridge.Name, i+1), bridge: bridge.Index}
		if err := l.addPair(end, port); err != nil {
			return err
		}
	}
	return nil
}

// vethPeer describes the far end of a veth pair.
type vethPeer struct {
	node, name string
	mac        net.HardwareAddr // nil lets the kernel choose
	bridge     int              // the index of the bridge to join, or zero
}

// firstPairIndex keeps the index of a pair's near end above any that the kernel gives its far end.
// If both ends had the same index, the kernel would report a loss of carrier up to a second late.
const firstPairIndex = 100000

// addPair makes a veth pair from a router's interface to a peer, and brings both ends up.
func (l *Lab) addPair(end *topology.End, peer vethPeer) error {
	peerNamespace, err := netns.GetFromName(l.Namespace(peer.node))
	if err != nil {
		return err
	}
	defer peerNamespace.Close()

	mac := end.MAC()
	pair := netlink.NewVeth(netlink.NewLinkAttrs())
	pair.Name = end.Interface
	pair.Index = firstPairIndex + end.Link.Number
	pair.MTU = end.Link.MTU
	pair.HardwareAddr = mac[:]
	pair.Flags = net.FlagUp
	pair.PeerName = peer.name
	pair.PeerHardwareAddr = peer.mac
	pair.PeerNamespace = netlink.NsFd(peerNamespace)
	if err := l.In(end.Router.Name, func() error { return netlink.LinkAdd(pair) }); err != nil {
		return err
	}
	return l.In(peer.node, peer.bringUp)
}

// bringUp joins the interface to its bridge, if it has one, and sets it up. It runs in the peer's namespace.
func (p vethPeer) bringUp() error {
	link, err := netlink.LinkByName(p.name)
	if err != nil {
		return err
	}
	if p.bridge != 0 {
		if err := netlink.LinkSetMasterByIndex(link, p.bridge); err != nil {
			return err
		}
	}
	return netlink.LinkSetUp(link)
}

// SetLink takes one of a router's interfaces up or down.
func (l *Lab) SetLink(router, name string, up bool) error {
	return l.In(router, func() error {
		link, err := netlink.LinkByName(name)
		if err != nil {
			return err
		}
		if up {
			return netlink.LinkSetUp(link)
		}
		return netlink.LinkSetDown(link)
	})
}

// prepareExternal does for a router without segue what segue would do for itself.
func (l *Lab) prepareExternal(r *topology.Router) error {
	return l.In(r.Name, func() error {
		const labels = 1 << 16
		if linux.HasMPLS() {
			if err := linux.PlatformLabels.Set(labels); err != nil {
				return err
			}
		}
		return host.Prepare(northbound.Config(r.Config).Interfaces)
	})
}
