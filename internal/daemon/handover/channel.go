package handover

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// A message goes in as many datagrams as it needs. The first byte of each says whether more follow.
const (
	datagramSize  = 32 << 10
	datagramFiles = 200 // Linux takes 253.

	lastDatagram, moreDatagrams = 0, 1
)

// ErrClosed is the error of a channel whose other end has gone.
var ErrClosed = errors.New("the other process has ended")

// Channel carries messages between two processes. It waits in the kernel, on the caller's own thread, so that BFD's
// thread keeps its priority. One goroutine may receive while others send, provided that their messages are short.
//
// A deadline may be zero, for none. After any error the channel is of no more use.
type Channel struct {
	file *os.File
}

// envelope is a message as it is sent. Its files come in the order of their names.
type envelope struct {
	Message
	FileNames []string `json:"files,omitempty"`
}

// NewChannel returns one end of a new channel, and the other as a file for another process.
func NewChannel() (*Channel, *os.File, error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	return OpenChannel(os.NewFile(uintptr(fds[0]), "channel")), os.NewFile(uintptr(fds[1]), "channel"), nil
}

// OpenChannel returns the end of a channel that another process has given us. It takes over the file.
func OpenChannel(file *os.File) *Channel { return &Channel{file: file} }

// descriptor is File.Fd, except that it never makes a socket block. That would change it for all who share it.
func descriptor(file *os.File) int {
	number := -1
	if conn, err := file.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { number = int(fd) }) // If it is closed, the first use of -1 says so.
	}
	return number
}

// Send sends a message. Its files stay open.
func (c *Channel) Send(deadline time.Time, message Message) error {
	names := slices.Sorted(maps.Keys(message.Files))
	data, err := json.Marshal(envelope{Message: message, FileNames: names})
	if err != nil {
		return err
	}
	var fds []int
	for _, name := range names {
		fds = append(fds, descriptor(message.Files[name]))
	}
	defer runtime.KeepAlive(message.Files)

	for len(data) > 0 || len(fds) > 0 {
		size := min(len(data), datagramSize-1)
		count := min(len(fds), datagramFiles)
		datagram := append([]byte{lastDatagram}, data[:size]...)
		if size < len(data) || count < len(fds) {
			datagram[0] = moreDatagrams
		}
		var rights []byte
		if count > 0 {
			rights = unix.UnixRights(fds[:count]...)
		}
		send := func(fd int) error {
			return unix.Sendmsg(fd, datagram, rights, nil, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL)
		}
		if err := c.whenReady(unix.POLLOUT, deadline, send); err != nil {
			return err
		}
		data = data[size:]
		fds = fds[count:]
	}
	return nil
}

// Receive returns the next message.
func (c *Channel) Receive(deadline time.Time) (Message, error) {
	data, fds, err := c.receiveDatagrams(deadline)
	var received envelope
	if err == nil {
		received, err = decode(data, len(fds))
	}
	if err != nil {
		for _, fd := range fds {
			_ = unix.Close(fd)
		}
		return Message{}, err
	}

	received.Files = Files{}
	for i, name := range received.FileNames {
		received.Files[name] = os.NewFile(uintptr(fds[i]), name)
	}
	return received.Message, nil
}

func decode(data []byte, files int) (received envelope, err error) {
	if err := json.Unmarshal(data, &received); err != nil {
		return envelope{}, fmt.Errorf("a message of the handover cannot be read: %w", err)
	}
	if named := len(received.FileNames); named != files {
		return envelope{}, fmt.Errorf("only %d of %d sockets have arrived: is the limit on open files too low?", files, named)
	}
	return received, nil
}

// receiveDatagrams returns the bytes and the descriptors of one message. Even with an error, there may be descriptors.
func (c *Channel) receiveDatagrams(deadline time.Time) (data []byte, fds []int, err error) {
	const descriptorSize = 4
	datagram := make([]byte, datagramSize)
	control := make([]byte, unix.CmsgSpace(datagramFiles*descriptorSize))
	for more := true; more; more = datagram[0] == moreDatagrams {
		var size, controlSize int
		receive := func(fd int) (err error) {
			size, controlSize, _, _, err = unix.Recvmsg(fd, datagram, control, unix.MSG_DONTWAIT|unix.MSG_CMSG_CLOEXEC)
			return err
		}
		if err := c.whenReady(unix.POLLIN, deadline, receive); err != nil {
			return nil, fds, err
		}
		if size == 0 {
			return nil, fds, ErrClosed
		}

		data = append(data, datagram[1:size]...)
		headers, _ := unix.ParseSocketControlMessage(control[:controlSize]) // What is missing is counted later.
		for i := range headers {
			rights, _ := unix.ParseUnixRights(&headers[i])
			fds = append(fds, rights...)
		}
	}
	return data, fds, nil
}

// whenReady repeats a system call that does not wait, until it has had its effect.
func (c *Channel) whenReady(event int16, deadline time.Time, call func(fd int) error) error {
	conn, err := c.file.SyscallConn()
	if err != nil {
		return err
	}
	closed := conn.Control(func(fd uintptr) { err = repeat(int(fd), event, deadline, call) })
	return cmp.Or(closed, err)
}

func repeat(fd int, event int16, deadline time.Time, call func(fd int) error) error {
	for {
		err := call(fd)
		switch {
		case errors.Is(err, unix.EPIPE), errors.Is(err, unix.ECONNRESET):
			return ErrClosed
		case !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR):
			return err
		}

		var timeout *unix.Timespec
		if !deadline.IsZero() {
			left := time.Until(deadline)
			if left <= 0 {
				return os.ErrDeadlineExceeded
			}
			timeout = new(unix.NsecToTimespec(left.Nanoseconds()))
		}
		_, _ = unix.Ppoll([]unix.PollFd{{Fd: int32(fd), Events: event}}, timeout, nil) // The call finds any error.
	}
}

// Expect is Receive for a message that must be of one step. A Refusal becomes an error with its text.
func (c *Channel) Expect(deadline time.Time, step Step) (Message, error) {
	message, err := c.Receive(deadline)
	if err != nil || message.Step == step {
		return message, err
	}
	message.Files.Close()
	if message.Step == Refusal {
		return Message{}, errors.New(message.Text)
	}
	return Message{}, fmt.Errorf("the other process says %q where %q is due", message.Step, step)
}

// Ask sends a message, and returns the answer, which must be of one step.
func (c *Channel) Ask(deadline time.Time, message Message, answer Step) (Message, error) {
	// If the other end has gone, it may have said why.
	if err := c.Send(deadline, message); err != nil && !errors.Is(err, ErrClosed) {
		return Message{}, err
	}
	return c.Expect(deadline, answer)
}

// interrupt ends any call that is waiting, with ErrClosed. Any goroutine may call it, even after Close.
func (c *Channel) interrupt() {
	if conn, err := c.file.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _ = unix.Shutdown(int(fd), unix.SHUT_RDWR) })
	}
}

// Close takes effect once the calls that are under way have returned.
func (c *Channel) Close() { _ = c.file.Close() }
