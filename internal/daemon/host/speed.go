package host

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"
)

// speedOf asks a link's driver for its speed in Mbit/s. It is zero if the driver does not know.
func speedOf(name string) uint32 {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0
	}
	defer unix.Close(fd)
	// These are struct ethtool_cmd and struct ifreq. Unlike sysfs, the ioctl follows the caller's namespace.
	settings := struct {
		command uint32
		_       [8]byte
		low     uint16
		_       [14]byte
		high    uint16
		_       [14]byte
	}{command: unix.ETHTOOL_GSET}
	request := struct {
		name [unix.IFNAMSIZ]byte
		data unsafe.Pointer
		_    [24]byte
	}{data: unsafe.Pointer(&settings)}
	copy(request.name[:unix.IFNAMSIZ-1], name)
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
	if speed := uint32(settings.high)<<16 | uint32(settings.low); errno == 0 && speed != math.MaxUint32 {
		return speed
	}
	return 0
}
