package ebpf

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
)

// The names of our pair of devices.
const (
	Device     = "segue-mpls"    // labelled IP routes leave by it
	PeerDevice = "segue-mpls-in" // where the program finds their packets
)

// OwnsDevice reports whether an interface is one of the plane's own, and so is no port of the router.
func OwnsDevice(name string) bool { return name == Device || name == PeerDevice }

const (
	labelSize = 4
	// The bounds of the device's MTU. IPv6 needs the first, and the kernel lets a program grow no frame much beyond
	// the second.
	leastMTU, greatestMTU = 1280, 15_000
	usualLinkMTU          = 1500
	// peerMTU lets through all that the program sends round again.
	peerMTU = 65535
	// aliasPrefix begins the alias of the peer, and the IDs of the programs follow it.
	aliasPrefix = "segue programs:"
)

// devices is our pair of devices.
type devices struct {
	index, peerIndex int
	mtu              int
	// seed is random, and lasts as long as the devices, so that flows keep their paths through a restart.
	seed uint32
	// programs is ours and those of earlier runs, the oldest first. Without CAP_SYS_ADMIN, the list is the only way to
	// tell them from other programs.
	programs []ebpf.ProgramID
}

// findDevices returns nil if there are none.
func findDevices() (device, peer netlink.Link, err error) {
	device, err = netlink.LinkByName(Device)
	if errors.As(err, new(netlink.LinkNotFoundError)) {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	peer, err = netlink.LinkByName(PeerDevice)
	if err != nil || !arePair(device, peer) {
		return nil, nil, fmt.Errorf("there is an interface %s that is not segue's own", Device)
	}
	return device, peer, nil
}

// ensureDevices makes the devices unless they exist, and gives them the settings that they need.
func ensureDevices() (devices, error) {
	device, peer, err := findDevices()
	if device == nil && err == nil {
		device, peer, err = createDevices()
	}
	if err != nil {
		return devices{}, err
	}

	d := devices{
		index:     device.Attrs().Index,
		peerIndex: peer.Attrs().Index,
		mtu:       device.Attrs().MTU,
		seed:      binary.BigEndian.Uint32(peer.Attrs().HardwareAddr[2:]),
		programs:  parsePrograms(peer.Attrs().Alias),
	}
	if err := errors.Join(disableOffloads(Device), setMTU(peer, peerMTU), bringUp(peer), bringUp(device)); err != nil {
		return d, fmt.Errorf("cannot set %s up: %w", Device, err)
	}
	// A host may have IPv6 on only some interfaces. If this fails, the kernel says so for each IPv6 route that it refuses.
	_ = linux.InterfaceSysctl("ipv6", Device, "disable_ipv6").Set(0)
	return d, nil
}

// restoreNames undoes a renaming, after which the devices could be neither found nor made anew.
func (d *devices) restoreNames() error {
	device, deviceErr := netlink.LinkByIndex(d.index)
	peer, peerErr := netlink.LinkByIndex(d.peerIndex)
	exists := deviceErr == nil && peerErr == nil
	if !exists || !arePair(device, peer) {
		return nil
	}
	return errors.Join(rename(device, Device), rename(peer, PeerDevice))
}

// rename takes a link down first, as Linux requires before 6.2.
func rename(link netlink.Link, name string) error {
	if link.Attrs().Name == name {
		return nil
	}
	return errors.Join(netlink.LinkSetDown(link), netlink.LinkSetName(link, name))
}

func arePair(device, peer netlink.Link) bool {
	return device.Type() == "veth" && device.Attrs().ParentIndex == peer.Attrs().Index
}

func createDevices() (device, peer netlink.Link, err error) {
	pair := netlink.NewVeth(netlink.NewLinkAttrs())
	pair.Name = Device
	pair.MTU = usualLinkMTU - labelSize
	pair.HardwareAddr = randomLinkAddress()
	pair.PeerName = PeerDevice
	pair.PeerHardwareAddr = randomLinkAddress()
	if err := netlink.LinkAdd(pair); err != nil {
		return nil, nil, fmt.Errorf("cannot add the veth pair %s: %w", Device, err)
	}
	device, peer, err = findDevices()
	if device == nil && err == nil {
		err = fmt.Errorf("%s was deleted as soon as it was added", Device)
	}
	return device, peer, err
}

// randomLinkAddress returns one whose first byte is none of the kinds in bpf/frames.h. udev leaves alone an address that
// the kernel has not chosen.
func randomLinkAddress() net.HardwareAddr {
	address := make(net.HardwareAddr, 6)
	_, _ = rand.Read(address) // It never fails.
	address[0] = 0x0a
	return address
}

func setMTU(link netlink.Link, mtu int) error {
	if link.Attrs().MTU == mtu {
		return nil
	}
	return netlink.LinkSetMTU(link, mtu)
}

func bringUp(link netlink.Link) error {
	const wanted = unix.IFF_UP | unix.IFF_NOARP
	if link.Attrs().RawFlags&wanted == wanted {
		return nil
	}
	return errors.Join(netlink.LinkSetARPOff(link), netlink.LinkSetUp(link))
}

func linkOf(index int) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: index}}
}

// fitLinkOf sets the device's MTU to what a link with some MTU carries under one label. That is most packets' real limit,
// so the kernel fragments or refuses those by itself, and TCP chooses the right size from the start.
func (d *devices) fitLinkOf(linkMTU int) error {
	mtu := min(max(linkMTU-labelSize, leastMTU), greatestMTU)
	if mtu == d.mtu {
		return nil
	}
	d.mtu = mtu
	return netlink.LinkSetMTU(linkOf(d.index), mtu)
}

func (d *devices) listPrograms(ids []ebpf.ProgramID) error {
	if slices.Equal(ids, d.programs) {
		return nil
	}
	alias := aliasPrefix
	for _, id := range ids {
		alias += fmt.Sprint(" ", id)
	}
	if err := netlink.LinkSetAlias(linkOf(d.peerIndex), alias); err != nil {
		return fmt.Errorf("cannot set the alias of %s: %w", PeerDevice, err)
	}
	d.programs = ids
	return nil
}

func parsePrograms(alias string) (ids []ebpf.ProgramID) {
	list, isOurs := strings.CutPrefix(alias, aliasPrefix)
	if !isOurs {
		return nil
	}
	for word := range strings.FieldsSeq(list) {
		if id, err := strconv.ParseUint(word, 10, 32); err == nil {
			ids = append(ids, ebpf.ProgramID(id))
		}
	}
	return ids
}

// RemoveLeftovers takes the plane's programs and devices off the host, and with the devices go the routes that name them.
// It is for a daemon that does not use the plane, after one that did has been killed or has retained its routes. It
// works in the network namespace of the calling thread, and needs only CAP_NET_ADMIN.
func RemoveLeftovers() (found bool, err error) {
	device, peer, err := findDevices()
	if device == nil {
		return false, err
	}
	// The devices go last, since they have the list.
	if err := detachEverywhere(parsePrograms(peer.Attrs().Alias)); err != nil {
		return true, err
	}
	return true, netlink.LinkDel(device)
}
