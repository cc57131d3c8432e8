package remote

import (
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// Duplicate adds a copy of each socket to some files, under the name of its flag. The next daemon gives them to Listen.
func (l *Listeners) Duplicate(files map[string]*os.File) error {
	listeners := map[string]net.Listener{"netconf": l.NETCONF, "restconf": l.RESTCONF, "gnmi": l.GNMI, "metrics": l.Metrics}
	for flag, listener := range listeners {
		if inVRF, is := listener.(*vrfListener); is {
			listener = inVRF.currentSocket()
		}
		socket, isOpen := listener.(*net.TCPListener)
		if !isOpen {
			continue
		}
		file, err := socket.File()
		if err != nil {
			return err
		}
		files[flag] = file
	}
	return nil
}

// currentSocket returns nil while there is none.
func (l *vrfListener) currentSocket() net.Listener {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.socket
}

// adopt has a new listener go on with the socket of the last daemon, for as long as the VRF keeps its device.
func (l *vrfListener) adopt(file *os.File) error {
	conn, err := file.SyscallConn()
	if err != nil {
		return err
	}
	var device string
	err = conn.Control(func(fd uintptr) {
		device, _ = unix.GetsockoptString(int(fd), unix.SOL_SOCKET, unix.SO_BINDTODEVICE) // It fails if the device has gone.
	})
	if err != nil || device != l.vrf {
		return err
	}

	l.index, err = deviceIndex(l.vrf)
	if err == nil {
		l.socket, err = net.FileListener(file)
	}
	return err
}
