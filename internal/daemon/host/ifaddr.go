package host

import (
	"encoding/binary"
	"net/netip"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
)

const (
	// ifaProto is the attribute that says who added an address (Linux 5.18).
	ifaProto = 11
	// ourMark is the value that we give it, so that we know our addresses after a restart without storing anything.
	ourMark = unix.RTPROT_ISIS
	// kernelLinkLocal is the value that the kernel gives it on the link-local address that it makes.
	kernelLinkLocal = 3
)

// address is an interface's address as the kernel reports it.
type address struct {
	iface.Address
	index     int
	usable    bool // past duplicate address detection, and not a short-lived privacy address
	tentative bool // it will be usable unless duplicate address detection fails
	marked    bool // it has ourMark
}

func (a address) prefix() netip.Prefix { return netip.PrefixFrom(a.IP, a.Subnet.Bits()) }

// listAddresses returns those of one link, or with an index of zero those of all. Without sockets it opens its own.
func listAddresses(index int, sockets map[int]*nl.SocketHandle) ([]address, error) {
	header := nl.NewIfAddrmsg(unix.AF_UNSPEC)
	header.Index = uint32(index)
	request := nl.NewNetlinkRequest(unix.RTM_GETADDR, unix.NLM_F_DUMP)
	request.AddData(header)
	request.Sockets = sockets
	messages, err := request.Execute(unix.NETLINK_ROUTE, unix.RTM_NEWADDR)
	if err != nil {
		return nil, err
	}
	var addresses []address
	for _, message := range messages {
		if a, ok := parseAddress(message); ok && (index == 0 || a.index == index) {
			addresses = append(addresses, a)
		}
	}
	return addresses, nil
}

// parseAddress reads an RTM_NEWADDR message. It is not ok for any family but IPv4 and IPv6.
func parseAddress(message []byte) (a address, ok bool) {
	header := nl.DeserializeIfAddrmsg(message)
	attributes, err := nl.ParseRouteAttr(message[header.Len():])
	if err != nil || header.Family != unix.AF_INET && header.Family != unix.AF_INET6 {
		return a, false
	}

	// IFA_ADDRESS is the far end of a point-to-point address. For any other it is the local one, and IPv6 then
	// has no IFA_LOCAL.
	var peer netip.Addr
	var addedBy byte
	for _, attribute := range attributes {
		switch attribute.Attr.Type {
		case unix.IFA_LOCAL:
			a.IP, _ = netip.AddrFromSlice(attribute.Value)
		case unix.IFA_ADDRESS:
			peer, _ = netip.AddrFromSlice(attribute.Value)
		case ifaProto:
			addedBy = attribute.Value[0]
		}
	}
	if !a.IP.IsValid() {
		a.IP = peer
	}

	const unusable = unix.IFA_F_TENTATIVE | unix.IFA_F_DADFAILED | unix.IFA_F_TEMPORARY
	a.index = int(header.Index)
	a.Subnet = netip.PrefixFrom(peer, int(header.Prefixlen)).Masked()
	a.usable = a.IP.Is4() || header.Flags&unusable == 0
	a.tentative = a.IP.Is6() && header.Flags&unusable == unix.IFA_F_TENTATIVE
	a.marked = addedBy == ourMark
	a.Flags = flagsOf(header, a.IP, addedBy)
	return a, a.Subnet.IsValid()
}

func flagsOf(header *nl.IfAddrmsg, ip netip.Addr, addedBy byte) (flags iface.AddressFlags) {
	// In IPv6 the same bit marks a temporary address.
	if ip.Is4() && header.Flags&unix.IFA_F_SECONDARY != 0 {
		flags |= iface.Secondary
	}
	if header.Flags&unix.IFA_F_DEPRECATED != 0 {
		flags |= iface.Deprecated
	}
	if ip.IsGlobalUnicast() && header.Scope >= unix.RT_SCOPE_LINK {
		flags |= iface.Confined
	}
	if ip.Is6() && ip.IsLinkLocalUnicast() && (addedBy == kernelLinkLocal || isFromMAC(ip)) {
		flags |= iface.Automatic
	}
	return flags
}

// isFromMAC reports whether an IPv6 address has the form of one that is made from a MAC address (RFC 4291 appendix A).
// Before Linux 5.18, nothing else tells the kernel's own link-local address.
func isFromMAC(ip netip.Addr) bool {
	bytes := ip.As16()
	return bytes[11] == 0xff && bytes[12] == 0xfe
}

func addAddress(index int, prefix netip.Prefix, mark byte) error {
	request := addressRequest(unix.RTM_NEWADDR, unix.NLM_F_CREATE|unix.NLM_F_EXCL, index, prefix)
	request.AddData(nl.NewRtAttr(ifaProto, []byte{mark}))
	// A /31 and a /32 have no broadcast address.
	if prefix.Addr().Is4() && prefix.Bits() < 31 {
		hostBits := ^uint32(0) >> prefix.Bits()
		broadcast := binary.BigEndian.Uint32(prefix.Addr().AsSlice()) | hostBits
		request.AddData(nl.NewRtAttr(unix.IFA_BROADCAST, binary.BigEndian.AppendUint32(nil, broadcast)))
	}
	_, err := request.Execute(unix.NETLINK_ROUTE, 0)
	return err
}

func deleteAddress(index int, prefix netip.Prefix) error {
	request := addressRequest(unix.RTM_DELADDR, 0, index, prefix)
	_, err := request.Execute(unix.NETLINK_ROUTE, 0)
	return err
}

func addressRequest(kind, flags, index int, prefix netip.Prefix) *nl.NetlinkRequest {
	family := unix.AF_INET6
	if prefix.Addr().Is4() {
		family = unix.AF_INET
	}
	header := nl.NewIfAddrmsg(family)
	header.Index = uint32(index)
	header.Prefixlen = uint8(prefix.Bits())
	if prefix.Addr().Is4() && prefix.Addr().IsLoopback() {
		header.Scope = unix.RT_SCOPE_HOST
	}

	request := nl.NewNetlinkRequest(kind, flags|unix.NLM_F_ACK)
	request.AddData(header)
	request.AddData(nl.NewRtAttr(unix.IFA_LOCAL, prefix.Addr().AsSlice()))
	request.AddData(nl.NewRtAttr(unix.IFA_ADDRESS, prefix.Addr().AsSlice()))
	return request
}
