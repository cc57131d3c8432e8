package gnmi

import (
	"cmp"
	"context"
	"errors"
	"net"
	"sync"
	"syscall"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
)

const (
	maxDSCP = 63
	// ecnBits is how many bits follow the DSCP in IPv4's type of service, and in IPv6's traffic class.
	ecnBits = 2
)

// connection is what an RPC knows of the TCP connection that it shares with the client's other RPCs.
type connection struct {
	credentials.TLSInfo
	socket net.Conn

	mutex sync.Mutex
	dscp  *uint32 // nil until a subscription asks for one
}

// connectionCredentials is TLS, with a connection as each peer's AuthInfo.
type connectionCredentials struct {
	credentials.TransportCredentials
}

func (c connectionCredentials) ServerHandshake(socket net.Conn) (net.Conn, credentials.AuthInfo, error) {
	secured, info, err := c.TransportCredentials.ServerHandshake(socket)
	if err != nil {
		return nil, nil, err
	}
	return secured, &connection{TLSInfo: info.(credentials.TLSInfo), socket: socket}, nil
}

// connectionOf returns the connection of an RPC, given its context.
func connectionOf(ctx context.Context) *connection {
	remote, _ := peer.FromContext(ctx) // A server's stream always has a peer.
	return remote.AuthInfo.(*connection)
}

// mark gives the connection's packets the DSCP that a subscription asks for (gNMI 3.5.1.2). A connection can have
// only one, so the first stays.
func (c *connection) mark(dscp uint32) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch {
	case dscp > maxDSCP:
		return status.Errorf(codes.InvalidArgument, "the qos marking is a DSCP, from 0 to %d", maxDSCP)
	case c.dscp != nil && *c.dscp != dscp:
		return status.Errorf(codes.FailedPrecondition, "this connection has the qos marking %d: open another", *c.dscp)
	}
	if err := setTrafficClass(c.socket, int(dscp)<<ecnBits); err != nil {
		return status.Errorf(codes.Internal, "the qos marking cannot be set: %v", err)
	}
	c.dscp = &dscp
	return nil
}

func setTrafficClass(socket net.Conn, class int) error {
	system, ok := socket.(syscall.Conn)
	if !ok {
		return errors.ErrUnsupported
	}
	raw, err := system.SyscallConn()
	if err != nil {
		return err
	}

	level, option := syscall.IPPROTO_IPV6, syscall.IPV6_TCLASS
	if core.HostOf(socket.RemoteAddr().String()).Is4() { // Even an IPv6 socket then sends IPv4.
		level, option = syscall.IPPROTO_IP, syscall.IP_TOS
	}
	var optionErr error
	err = raw.Control(func(fd uintptr) { optionErr = syscall.SetsockoptInt(int(fd), level, option, class) })
	return cmp.Or(err, optionErr)
}
