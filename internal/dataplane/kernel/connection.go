package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
)

// requestSequence is the sequence number of a message that is sent alone. The messages of a batch are numbered
// from zero, so an answer to one of those cannot be mistaken for its answer.
const requestSequence = batchSize

// errInterrupted is the error of a dump that may have missed routes (NLM_F_DUMP_INTR).
var errInterrupted = errors.New("they changed while they were being read")

// connection is a netlink socket for requests and their answers.
type connection struct {
	fd   int
	port uint32 // the ID by which the kernel says that a change was asked for here
	in   []byte
}

func connect() (*connection, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("cannot open a netlink socket: %w", err)
	}
	// These ask for short errors that give their reason, and for dumps that the kernel filters. Old kernels do without.
	for _, option := range []int{unix.NETLINK_CAP_ACK, unix.NETLINK_EXT_ACK, unix.NETLINK_GET_STRICT_CHK} {
		_ = unix.SetsockoptInt(fd, unix.SOL_NETLINK, option, 1)
	}

	bindErr := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK})
	name, nameErr := unix.Getsockname(fd)
	if err := errors.Join(bindErr, nameErr); err != nil {
		_ = unix.Close(fd)
		return nil, fmt.Errorf("cannot open a netlink socket: %w", err)
	}
	return &connection{fd: fd, port: name.(*unix.SockaddrNetlink).Pid, in: make([]byte, 1<<16)}, nil
}

// close does nothing to a nil connection.
func (c *connection) close() {
	if c != nil {
		_ = unix.Close(c.fd)
	}
}

// reader is a connection for dumps, which goroutines take turns at.
type reader struct {
	mutex      sync.Mutex
	connection *connection // nil once it is closed
}

func (r *reader) close() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.connection.close()
	r.connection = nil
}

// dumpRoutes is that of a connection for several families. It shows the effect of every change announced so far.
func (r *reader) dumpRoutes(table dataplane.TableID, families []uint8, protocol uint8, visit func(message []byte)) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.connection == nil {
		return os.ErrClosed
	}
	r.connection.drain() // A panic may have interrupted the last dump.
	r.connection.awaitChanges()
	for _, family := range families {
		if err := r.connection.dumpRoutes(table, family, protocol, visit); err != nil {
			return err
		}
	}
	return nil
}

// request sends one message, and returns the kernel's error if it has one. The kernel handles the message
// within the system call, so no answer means success.
func (c *connection) request(message []byte) error {
	if err := unix.Send(c.fd, message, 0); err != nil {
		return err
	}
	for {
		answers, err := c.receive(unix.MSG_DONTWAIT)
		if errors.Is(err, unix.EAGAIN) {
			return nil
		}
		if err != nil {
			return err
		}
		for _, answer := range answers {
			if answer.Header.Type == unix.NLMSG_ERROR && answer.Header.Seq == requestSequence {
				return parseError(answer)
			}
		}
	}
}

// awaitChanges returns once the kernel has finished any change that it has announced. It announces the loss of
// a link, an address or a next-hop object first, and then removes their routes without a word. A dump does not
// wait for that, but a request to change a link does, so this sends one that names no link.
func (c *connection) awaitChanges() {
	var b buffer
	start := b.beginMessage(unix.RTM_SETLINK, 0, requestSequence)
	b.data = append(b.data, make([]byte, unix.SizeofIfInfomsg)...)
	b.endMessage(start)
	_ = c.request(b.data) // The kernel refuses it, once it has the lock.
}

// drain discards the answers that are waiting, and with them the rest of any dump.
func (c *connection) drain() {
	for {
		if _, err := c.receive(unix.MSG_DONTWAIT); err != nil && !errors.Is(err, unix.ENOBUFS) {
			return
		}
	}
}

// receive reads one datagram. Its messages are valid until the next call.
func (c *connection) receive(flags int) ([]syscall.NetlinkMessage, error) {
	for {
		n, _, err := unix.Recvfrom(c.fd, c.in, flags)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			return nil, err
		}
		return syscall.ParseNetlinkMessage(c.in[:n])
	}
}

// parseError returns the error in an NLMSG_ERROR or NLMSG_DONE message, with the kernel's reason if it gives one.
func parseError(message syscall.NetlinkMessage) error {
	errno := syscall.Errno(-int32(native.Uint32(message.Data)))
	if errno == 0 {
		return nil
	}

	const shortWithReason = unix.NLM_F_CAPPED | unix.NLM_F_ACK_TLVS
	if message.Header.Type == unix.NLMSG_ERROR && message.Header.Flags&shortWithReason == shortWithReason {
		for kind, value := range attributes(message.Data[unix.SizeofNlMsgerr:]) {
			if kind == unix.NLMSGERR_ATTR_MSG {
				return fmt.Errorf("%w: %s", errno, strings.TrimRight(string(value), "\x00"))
			}
		}
	}
	return errno
}

// dumpRoutes visits the message of each route of one family. It asks only for those of one table, and of one
// protocol unless that is RTPROT_UNSPEC, but an old kernel sends them all.
func (c *connection) dumpRoutes(table dataplane.TableID, family, protocol uint8, visit func(message []byte)) error {
	filter := table
	if family == unix.AF_MPLS {
		filter = unix.RT_TABLE_UNSPEC // labels have no tables
	}
	var b buffer
	start := b.beginMessage(unix.RTM_GETROUTE, unix.NLM_F_DUMP, requestSequence)
	b.putRouteHeader(&unix.RtMsg{Family: family, Protocol: protocol}, filter)
	b.endMessage(start)

	err := c.dump(b.data, func(message syscall.NetlinkMessage) {
		// Asked for a family that it lacks, as with ipv6.disable=1, the kernel answers with all the others.
		if familySent := message.Data[0]; familySent == family {
			visit(message.Data)
		}
	})
	if filter != unix.RT_TABLE_UNSPEC && errors.Is(err, unix.ENOENT) {
		return nil // a table does not exist until it has had a route
	}
	return err
}

// dump sends a request with NLM_F_DUMP, and delivers each message of the answer.
func (c *connection) dump(request []byte, deliver func(syscall.NetlinkMessage)) error {
	if err := unix.Send(c.fd, request, 0); err != nil {
		return err
	}
	var interrupted error
	for {
		messages, err := c.receive(0)
		if err != nil {
			return err
		}
		for _, message := range messages {
			if message.Header.Seq != requestSequence {
				continue // it is left from a batch whose errors overran the socket
			}
			if message.Header.Flags&unix.NLM_F_DUMP_INTR != 0 {
				interrupted = errInterrupted
			}
			if message.Header.Type == unix.NLMSG_DONE || message.Header.Type == unix.NLMSG_ERROR {
				return cmp.Or(parseError(message), interrupted)
			}
			deliver(message)
		}
	}
}
