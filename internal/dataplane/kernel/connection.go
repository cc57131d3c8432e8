package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// connection is a netlink socket for requests and their answers.
type connection struct {
	fd int
	in []byte
}

func connect() (*connection, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("cannot open a netlink socket: %w", err)
	}
	// Short errors that give their reason, and dumps filtered by the kernel. Old kernels do without.
	for _, option := range []int{unix.NETLINK_CAP_ACK, unix.NETLINK_EXT_ACK, unix.NETLINK_GET_STRICT_CHK} {
		_ = unix.SetsockoptInt(fd, unix.SOL_NETLINK, option, 1)
	}
	return &connection{fd, make([]byte, 1<<16)}, unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK})
}

func (c *connection) disconnect() { _ = unix.Close(c.fd) }

// request sends one message, and returns the kernel's objection if it has any.
func (c *connection) request(message []byte) error {
	if err := unix.Send(c.fd, message, 0); err != nil {
		return err
	}
	for {
		answers, err := c.receive(unix.MSG_DONTWAIT)
		if errors.Is(err, unix.EAGAIN) {
			return nil
		} else if err != nil {
			return err
		}
		for _, answer := range answers {
			if answer.Header.Type == unix.NLMSG_ERROR && answer.Header.Seq == requestSequence {
				return parseError(answer)
			}
		}
	}
}

func (c *connection) receive(flags int) ([]syscall.NetlinkMessage, error) {
	for {
		n, _, err := unix.Recvfrom(c.fd, c.in, flags)
		if err == nil {
			return syscall.ParseNetlinkMessage(c.in[:n])
		} else if !errors.Is(err, unix.EINTR) {
			return nil, err
		}
	}
}

func parseError(message syscall.NetlinkMessage) error {
	errno := syscall.Errno(-int32(native.Uint32(message.Data)))
	if errno == 0 {
		return nil
	}
	const both = unix.NLM_F_CAPPED | unix.NLM_F_ACK_TLVS
	if message.Header.Type == unix.NLMSG_ERROR && message.Header.Flags&both == both {
		for kind, value := range records(message.Data[unix.SizeofNlMsgerr:]) {
			if kind == unix.NLMSGERR_ATTR_MSG {
				return fmt.Errorf("%w: %s", errno, strings.TrimRight(string(value), "\x00"))
			}
		}
	}
	return errno
}

// errInterrupted is for a dump that may have missed routes (NLM_F_DUMP_INTR).
var errInterrupted = errors.New("they changed while they were being read")

func (c *connection) dumpFamily(family, protocol uint8, found func(slot, forwarding)) error {
	request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, unix.NLM_F_DUMP)
	request.Seq = requestSequence
	request.AddData(&nl.RtMsg{RtMsg: unix.RtMsg{Family: family, Protocol: protocol}})
	return c.list(request.Serialize(), func(message syscall.NetlinkMessage) {
		// Asked for a family that it lacks, as with ipv6.disable=1, the kernel answers with all the others.
		if s, f, ok := parseRoute(message.Data); ok && message.Data[0] == family {
			found(s, f)
		}
	})
}

// list sends a request for a dump, and delivers each part of the answer.
func (c *connection) list(request []byte, deliver func(syscall.NetlinkMessage)) error {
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
			if message.Header.Seq != requestSequence { // left from a write whose errors overran the socket
				continue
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
