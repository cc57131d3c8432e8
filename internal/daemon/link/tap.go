package link

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/protocol/oam"
)

// tapBuffer holds a request that has been padded to fill a jumbo frame.
const tapBuffer = 10_000

// Tap copies those of the arriving packets that the responder may have to answer. Linux drops all of them without a word:
// those whose label has expired, those for 127/8, and those that end at a SID.
//
// It listens for every protocol, and so sees a packet before the data plane does, with its own interface and all its
// labels. A socket for one protocol would come after the eBPF plane. On newer kernels it would also come after IP, which
// would then have to copy each packet that it forwards.
type Tap struct {
	file   *os.File
	conn   syscall.RawConn
	buffer []byte
}

// OpenTap returns a tap on all interfaces. Its queue has the kernel's usual size, so that a flood is dropped there.
func OpenTap(interest Interest) (*Tap, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("cannot open a packet socket: %w", err)
	}
	t := &Tap{file: os.NewFile(uintptr(fd), "tap"), buffer: make([]byte, tapBuffer)}
	t.conn, err = t.file.SyscallConn()
	if err == nil {
		// Without the option the kernel would clone each packet that it sends, to show it to the filter.
		err = errors.Join(t.SetInterest(interest), unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1))
	}
	if err == nil {
		err = unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: networkOrder(unix.ETH_P_ALL)})
	}
	if err != nil {
		t.Close()
		return nil, fmt.Errorf("cannot set up a packet socket: %w", err)
	}
	return t, nil
}

// SetInterest changes which packets are copied.
func (t *Tap) SetInterest(interest Interest) (err error) {
	closed := t.conn.Control(func(fd uintptr) { err = linux.AttachFilter(int(fd), interest.filter()) })
	return errors.Join(closed, err)
}

// Read waits for packets, and returns up to limit of them. It returns none once the tap is closed. The arrivals lack
// their interfaces' names.
func (t *Tap) Read(limit int) (arrivals []oam.Arrival) {
	_ = t.conn.Read(func(fd uintptr) (done bool) {
		for len(arrivals) < limit {
			size, from, err := unix.Recvfrom(int(fd), t.buffer, 0)
			source, isLink := from.(*unix.SockaddrLinklayer)
			if err != nil || !isLink {
				break
			}
			labelled := source.Protocol == networkOrder(unix.ETH_P_MPLS_UC)
			arrivals = append(arrivals, oam.Arrival{Index: source.Ifindex, Labelled: labelled, Data: slices.Clone(t.buffer[:size])})
		}
		return len(arrivals) > 0
	})
	return arrivals
}

// TakeMissed returns how many packets have found the queue full since the last call.
func (t *Tap) TakeMissed() (missed uint64) {
	_ = t.conn.Control(func(fd uintptr) {
		if statistics, err := unix.GetsockoptTpacketStats(int(fd), unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
			missed = uint64(statistics.Drops)
		}
	})
	return missed
}

// Close ends Read.
func (t *Tap) Close() { _ = t.file.Close() }
