package link

import (
	"errors"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/spf/inet"
)

// memberships keeps some multicast groups of one family joined on some interfaces.
type memberships struct {
	groups []netip.Addr
	// sockets has a spare socket for each interface, by index, which only holds the groups there. Linux lets one socket
	// join no more than 20.
	sockets map[int]int
}

func newMemberships(groups []netip.Addr) memberships {
	return memberships{groups: groups, sockets: map[int]int{}}
}

// set makes exactly these interfaces accept the groups. The indexes must be in order.
func (m memberships) set(indexes []int) (err error) {
	for index, fd := range m.sockets {
		if !among(indexes, index) {
			_ = unix.Close(fd) // Linux frees the descriptor whatever it returns
			delete(m.sockets, index)
		}
	}
	for _, index := range indexes {
		if _, joined := m.sockets[index]; !joined {
			err = errors.Join(err, m.join(index))
		}
	}
	return err
}

func (m memberships) join(index int) error {
	fd, err := udpSocket(inet.FamilyOf(m.groups[0]))
	if err != nil {
		return err
	}
	for _, group := range m.groups {
		err = errors.Join(err, joinGroup(fd, group, index))
	}
	if err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	m.sockets[index] = fd
	return nil
}

func joinGroup(fd int, group netip.Addr, index int) error {
	if group.Is4() {
		request := unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(index)}
		return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, &request)
	}
	request := unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(index)}
	return unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, &request)
}
