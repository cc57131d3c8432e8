package link

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/spf/inet"
)

// Duplicate returns the socket as a file for another process. The caller must close that.
func (r *Receiver) Duplicate() (*os.File, error) { return duplicateAsFile(r.fd) }

// Duplicate returns the socket as a file for another process. The caller must close that.
func (s *BFDSender) Duplicate() (*os.File, error) { return duplicateAsFile(s.fd) }

func duplicateAsFile(fd int) (*os.File, error) {
	duplicate, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("dup", err)
	}
	return os.NewFile(uintptr(duplicate), "socket"), nil
}

// duplicateOf returns a descriptor of our own for a file.
func duplicateOf(file *os.File) (fd int, err error) {
	conn, err := file.SyscallConn()
	if err != nil {
		return 0, err
	}
	closed := conn.Control(func(own uintptr) { fd, err = unix.FcntlInt(own, unix.F_DUPFD_CLOEXEC, 0) })
	return fd, errors.Join(closed, os.NewSyscallError("dup", err))
}

// Adopt is Listen with a socket that another process has opened. The file stays the caller's.
func (p *BFDPort) Adopt(file *os.File, family inet.Family) (*Receiver, error) {
	fd, err := duplicateOf(file)
	if err != nil {
		return nil, err
	}
	r, err := newReceiver(fd, family, bfdBuffer)
	if err != nil {
		r.Close()
		return nil, err
	}

	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.bound = append(p.bound, r)
	return r, nil
}

// AdoptBFDSender is DialBFD with a socket that another process has opened. The file stays the caller's.
func AdoptBFDSender(file *os.File, n iface.Neighbor) (*BFDSender, error) {
	fd, err := duplicateOf(file)
	if err != nil {
		return nil, err
	}
	return &BFDSender{fd: fd, local: n.Local, to: sockaddr(n.Gateway, bfd.Port, n.Index)}, nil
}
