package link

import (
	"slices"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/protocol/bfd"
)

// BFDPort is BFD's UDP port, on which each VRF has sockets of its own. Any goroutine may use it.
//
// Linux lets a socket of the default VRF and one of another VRF have the same port only if both allow its reuse. That
// would let another BFD daemon in too, and take our packets. So reuse is allowed only while one of ours is being bound.
type BFDPort struct {
	mutex sync.Mutex
	bound []*Receiver
}

// bind gives a socket the port.
func (p *BFDPort) bind(r *Receiver) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	isClosed := func(other *Receiver) bool { return other.conn.Control(func(uintptr) {}) != nil }
	p.bound = append(slices.DeleteFunc(p.bound, isClosed), r)
	isRival := func(other *Receiver) bool { return other != r && other.family == r.family }
	if slices.ContainsFunc(p.bound, isRival) {
		p.setReuse(1)
		defer p.setReuse(0)
	}
	return unix.Bind(r.fd, sockaddr(anyAddress(r.family), bfd.Port, 0))
}

// setReuse ignores errors. A socket may have just been closed, and any other failure shows when the next is bound.
func (p *BFDPort) setReuse(value int) {
	for _, r := range p.bound {
		_ = r.conn.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEADDR, value) })
	}
}
