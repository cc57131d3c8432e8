package lab

import (
	"errors"
	"fmt"
	"net"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// addVRFs makes the devices of a router's VRFs.
func (l *Lab) addVRFs(r *topology.Router) error {
	for _, vrf := range r.VRFs {
		device := &netlink.Vrf{LinkAttrs: netlink.NewLinkAttrs(), Table: vrf.Table}
		device.Name = vrf.Name
		device.Flags = net.FlagUp
		err := l.In(r.Name, func() error { return netlink.LinkAdd(device) })
		if errors.Is(err, unix.EOPNOTSUPP) {
			return fmt.Errorf("router %s has a VRF, and this kernel has none: try modprobe vrf", r.Name)
		}
		if err != nil {
			return fmt.Errorf("cannot make VRF %s of router %s: %w", vrf.Name, r.Name, err)
		}
	}
	return nil
}

// enslave puts those of a link's ends in their VRFs that have one.
func (l *Lab) enslave(link *topology.Link) (err error) {
	for _, end := range link.Ends {
		if end.VRF != nil {
			err = errors.Join(err, l.In(end.Router.Name, func() error { return setMaster(end.Interface, end.VRF.Name) }))
		}
	}
	return err
}

func setMaster(name, master string) error {
	member, memberErr := netlink.LinkByName(name)
	device, deviceErr := netlink.LinkByName(master)
	if err := errors.Join(memberErr, deviceErr); err != nil {
		return err
	}
	return netlink.LinkSetMaster(member, device)
}
