package link

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
)

// prepareSession sets what a listener and a connection of LDP's have in common.
func prepareSession(fd int, family inet.Family) error {
	options := &ipOptions[family]
	return errors.Join(
		unix.SetsockoptInt(fd, options.level, options.unicastTTL, ldp.SessionTTL),
		unix.SetsockoptInt(fd, options.level, options.trafficClass, networkControl),
	)
}

// setPassword has the segments to and from an address signed (RFC 2385). An empty password ends that.
func setPassword(fd int, remote netip.Addr, password keychain.Secret) error {
	if len(password) > unix.TCP_MD5SIG_MAXKEYLEN {
		return fmt.Errorf("a password of TCP MD5 has at most %d bytes", unix.TCP_MD5SIG_MAXKEYLEN)
	}
	signature := unix.TCPMD5Sig{Keylen: uint16(len(password))}
	copy(signature.Key[:], password)
	signature.Addr.Family = uint16(ipOptions[inet.FamilyOf(remote)].domain)
	// After the family, a sockaddr_in has a port before the address, and a sockaddr_in6 a port and a flow label.
	offset := 2
	if remote.Is6() {
		offset = 6
	}
	copy(signature.Addr.Data[offset:], remote.AsSlice())

	err := unix.SetsockoptTCPMD5Sig(fd, unix.IPPROTO_TCP, unix.TCP_MD5SIG, &signature)
	if errors.Is(err, unix.ENOPROTOOPT) {
		return errors.New("this kernel has no TCP MD5")
	}
	return err
}

func setGTSM(fd int, family inet.Family, on bool) error {
	least := 0
	if on {
		least = ldp.SessionTTL
	}
	option := [...]int{inet.IPv4: unix.IP_MINTTL, inet.IPv6: unix.IPV6_MINHOPCOUNT}[family]
	return unix.SetsockoptInt(fd, ipOptions[family].level, option, least)
}

func control(conn syscall.RawConn, set func(fd int) error) (err error) {
	closed := conn.Control(func(fd uintptr) { err = set(int(fd)) })
	return errors.Join(closed, err)
}

// DialLDP opens the connection of a session, and waits for that.
func DialLDP(ctx context.Context, ends ldp.Endpoints, gtsm bool) (*net.TCPConn, error) {
	family := inet.FamilyOf(ends.Remote.Addr())
	prepare := func(fd int) error {
		if ends.Password != "" {
			if err := setPassword(fd, ends.Remote.Addr(), ends.Password); err != nil {
				return err
			}
		}
		return errors.Join(prepareSession(fd, family), setGTSM(fd, family, gtsm))
	}
	dialer := net.Dialer{
		KeepAlive: -1, // LDP has its own.
		Control:   func(_, _ string, conn syscall.RawConn) error { return control(conn, prepare) },
	}
	return dialer.DialTCP(ctx, "tcp", ends.Local, ends.Remote)
}

// CheckTTL turns GTSM on or off for a connection (RFC 5082).
func CheckTTL(conn *net.TCPConn, family inet.Family, on bool) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	return control(raw, func(fd int) error { return setGTSM(fd, family, on) })
}

// SessionListener is LDP's TCP port in one family.
//
// Linux does not say whether a connection that it has accepted is signed. So connections are accepted and passwords
// changed under one lock, and those that were waiting during a change count as having neither password.
type SessionListener struct {
	family   inet.Family
	file     *os.File
	raw      syscall.RawConn
	accepted func(*net.TCPConn, ldp.Endpoints)

	mutex     sync.Mutex
	passwords map[netip.Addr]keychain.Secret
}

// ListenLDP opens the port. Serve calls accepted for each connection, which must not wait.
func ListenLDP(family inet.Family, accepted func(*net.TCPConn, ldp.Endpoints)) (*SessionListener, error) {
	const backlog = 128
	fd, err := unix.Socket(ipOptions[family].domain, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("cannot open an %s socket: %w", family, err)
	}
	err = errors.Join(prepareSession(fd, family), keepToFamily(fd, family), unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1))
	if err == nil {
		err = unix.Bind(fd, sockaddr(anyAddress(family), packet.Port, 0))
	}
	if err == nil {
		err = unix.Listen(fd, backlog)
	}
	if err != nil {
		_ = unix.Close(fd)
		return nil, portError("TCP", err)
	}

	l := &SessionListener{family: family, accepted: accepted, passwords: map[netip.Addr]keychain.Secret{}}
	l.file = os.NewFile(uintptr(fd), "listener")
	l.raw, err = l.file.SyscallConn()
	return l, err
}

// Serve accepts connections until Close.
func (l *SessionListener) Serve() {
	const pauseWithoutDescriptors = 100 * time.Millisecond
	accept := func(fd uintptr) (failed bool) {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		return l.acceptWaiting(int(fd), netip.Addr{}) != nil
	}
	for l.raw.Read(accept) == nil {
		time.Sleep(pauseWithoutDescriptors)
	}
}

// acceptWaiting takes all connections that are waiting, and closes those from one address.
func (l *SessionListener) acceptWaiting(listener int, unwanted netip.Addr) error {
	for {
		fd, _, err := unix.Accept4(listener, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		if errors.Is(err, unix.EAGAIN) {
			return nil
		}
		if err != nil {
			return err
		}
		file := os.NewFile(uintptr(fd), "connection")
		opened, err := net.FileConn(file)
		_ = file.Close() // The connection has a descriptor of its own.
		conn, isTCP := opened.(*net.TCPConn)
		if err != nil || !isTCP {
			continue // It has been reset already.
		}

		ends := ldp.Endpoints{Local: AddrPortOf(conn.LocalAddr()), Remote: AddrPortOf(conn.RemoteAddr())}
		ends.Password = l.passwords[ends.Remote.Addr()]
		if ends.Remote.Addr() == unwanted {
			_ = conn.Close()
			continue
		}
		_ = conn.SetKeepAlive(false)
		l.accepted(conn, ends)
	}
}

// AddrPortOf converts an end of a TCP connection.
func AddrPortOf(addr net.Addr) netip.AddrPort {
	tcp, _ := addr.(*net.TCPAddr)
	end := tcp.AddrPort()
	return netip.AddrPortFrom(end.Addr().Unmap(), end.Port())
}

// SetPasswords makes exactly these addresses sign their connections, as far as they are of the listener's family.
func (l *SessionListener) SetPasswords(passwords map[netip.Addr]keychain.Secret) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	concerned := maps.Clone(l.passwords)
	maps.Copy(concerned, passwords)

	return control(l.raw, func(fd int) (failures error) {
		for addr := range concerned {
			if inet.FamilyOf(addr) != l.family || passwords[addr] == l.passwords[addr] {
				continue
			}
			if err := setPassword(fd, addr, passwords[addr]); err != nil {
				failures = errors.Join(failures, fmt.Errorf("cannot set the password for %s: %w", addr, err))
				continue
			}
			failures = errors.Join(failures, l.acceptWaiting(fd, addr))
			l.passwords[addr] = passwords[addr]
			if passwords[addr] == "" {
				delete(l.passwords, addr)
			}
		}
		return failures
	})
}

// Close frees the port, and ends Serve.
func (l *SessionListener) Close() { _ = l.file.Close() }
