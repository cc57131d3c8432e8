package ebpf

import (
	"fmt"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// These are from linux/ethtool.h.
const (
	featureNames      = 4 // ETH_SS_FEATURES
	featureNameLength = 32
	featuresPerBlock  = 32
	// maxFeatureBlocks is far more than Linux has, which is two.
	maxFeatureBlocks = 16
)

type ethtoolStrings struct {
	command, set, count uint32
	names               [maxFeatureBlocks * featuresPerBlock][featureNameLength]byte
}

type ethtoolFeatures struct {
	command, count uint32
	blocks         [maxFeatureBlocks]struct{ valid, requested uint32 }
}

// isOffload reports whether a feature lets a device send a packet that is not yet as it will be on the wire. The two
// exceptions let TCP work on large packets until the kernel segments them, just before the device.
func isOffload(feature string) bool {
	return strings.HasPrefix(feature, "tx-") && feature != "tx-scatter-gather" && feature != "tx-generic-segmentation" &&
		feature != "tx-lockless"
}

// disableOffloads does what "ethtool --features" would. Features have no fixed numbers, so it asks for their names.
func disableOffloads(device string) error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)

	features := &ethtoolStrings{command: unix.ETHTOOL_GSTRINGS, set: featureNames}
	if err := ethtool(socket, device, unsafe.Pointer(features)); err != nil {
		return fmt.Errorf("cannot list its offloads: %w", err)
	}
	blocks := (features.count + featuresPerBlock - 1) / featuresPerBlock
	change := &ethtoolFeatures{command: unix.ETHTOOL_SFEATURES, count: blocks}
	for i, name := range features.names[:features.count] {
		if isOffload(unix.ByteSliceToString(name[:])) {
			change.blocks[i/featuresPerBlock].valid |= 1 << (i % featuresPerBlock)
		}
	}
	if err := ethtool(socket, device, unsafe.Pointer(change)); err != nil {
		return fmt.Errorf("cannot turn its offloads off: %w", err)
	}
	return nil
}

func ethtool(socket int, device string, command unsafe.Pointer) error {
	request := struct { // struct ifreq
		name    [unix.IFNAMSIZ]byte
		command unsafe.Pointer
		_       [24]byte
	}{command: command}
	copy(request.name[:], device)
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(socket), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
	if errno != 0 {
		return errno
	}
	return nil
}
