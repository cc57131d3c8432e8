package link

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// bindToVRF has an IP socket receive only from the interfaces of a VRF, and send by its table. With the empty name,
// which is the default VRF's, it does nothing.
func bindToVRF(fd int, vrf string) error {
	if vrf == "" {
		return nil
	}
	if err := unix.BindToDevice(fd, vrf); err != nil {
		return fmt.Errorf("cannot bind a socket to VRF %s: %w", vrf, err)
	}
	return nil
}
