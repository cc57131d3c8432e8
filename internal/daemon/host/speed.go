package host

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ethtoolCommand is struct ethtool_cmd, of which only the speed is read.
type ethtoolCommand struct {
	command   uint32
	_         [8]byte
	speedLow  uint16
	_         [14]byte
	speedHigh uint16
	_         [14]byte
}

// interfaceRequest is struct ifreq, with a pointer in its union.
type interfaceRequest struct {
	name [unix.IFNAMSIZ]byte
	data unsafe.Pointer
	_    [24]byte
}

// speedOf asks a link's driver for its speed in Mbit/s, and returns zero if the driver does not know. It uses
// an ioctl, which unlike sysfs goes by the caller's network namespace.
func speedOf(name string) uint32 {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0
	}
	defer unix.Close(fd)

	settings := ethtoolCommand{command: unix.ETHTOOL_GSET}
	request := interfaceRequest{data: unsafe.Pointer(&settings)}
	copy(request.name[:unix.IFNAMSIZ-1], name)
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))

	const unknown = math.MaxUint32
	speed := uint32(settings.speedHigh)<<16 | uint32(settings.speedLow)
	if errno != 0 || speed == unknown {
		return 0
	}
	return speed
}
