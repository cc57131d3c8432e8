package host

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// ifaProto is the attribute that says who added an address (Linux 5.18).
	ifaProto = 11
	// ourMark goes there, so that our addresses are known after a restart, with nothing stored.
	ourMark = unix.RTPROT_ISIS
)

type address struct {
	iface.Address
	index  int
	usable bool // past duplicate address detection, and not a short-lived privacy address
	marked bool
}

func (a address) prefix() netip.Prefix { return netip.PrefixFrom(a.IP, a.Subnet.Bits()) }

func listAddresses() ([]address, error) {
	request := nl.NewNetlinkRequest(unix.RTM_GETADDR, unix.NLM_F_DUMP)
	request.AddData(nl.NewIfAddrmsg(unix.AF_UNSPEC))
	messages, err := request.Execute(unix.NETLINK_ROUTE, unix.RTM_NEWADDR)
	if err != nil {
		return nil, err
	}
	var addresses []address
	for _, message := range messages {
		if a, ok := parseAddress(message); ok {
			addresses = append(addresses, a)
		}
	}
	return addresses, nil
}

func parseAddress(message []byte) (a address, ok bool) {
	header := nl.DeserializeIfAddrmsg(message)
	attributes, err := nl.ParseRouteAttr(message[header.Len():])
	if err != nil || header.Family != unix.AF_INET && header.Family != unix.AF_INET6 {
		return a, false
	}
	var peer netip.Addr
	for _, attribute := range attributes {
		switch attribute.Attr.Type {
		case unix.IFA_LOCAL:
			a.IP, _ = netip.AddrFromSlice(attribute.Value)
		case unix.IFA_ADDRESS:
			peer, _ = netip.AddrFromSlice(attribute.Value)
		case ifaProto:
			a.marked = attribute.Value[0] == ourMark
		}
	}
	if !a.IP.IsValid() {
		a.IP = peer
	}
	a.index = int(header.Index)
	a.Subnet = netip.PrefixFrom(peer, int(header.Prefixlen)).Masked()
	a.usable = a.IP.Is4() || header.Flags&(unix.IFA_F_TENTATIVE|unix.IFA_F_DADFAILED|unix.IFA_F_TEMPORARY) == 0
	return a, a.Subnet.IsValid()
}

func addAddress(index int, prefix netip.Prefix, mark byte) error {
	request := addressRequest(unix.RTM_NEWADDR, unix.NLM_F_CREATE|unix.NLM_F_EXCL, index, prefix)
	request.AddData(nl.NewRtAttr(ifaProto, []byte{mark}))
	if prefix.Addr().Is4() && prefix.Bits() < 31 {
		broadcast := binary.BigEndian.Uint32(prefix.Addr().AsSlice()) | ^uint32(0)>>prefix.Bits()
		request.AddData(nl.NewRtAttr(unix.IFA_BROADCAST, binary.BigEndian.AppendUint32(nil, broadcast)))
	}
	_, err := request.Execute(unix.NETLINK_ROUTE, 0)
	return err
}

func deleteAddress(index int, prefix netip.Prefix) error {
	_, err := addressRequest(unix.RTM_DELADDR, 0, index, prefix).Execute(unix.NETLINK_ROUTE, 0)
	return err
}

func addressRequest(kind, flags, index int, prefix netip.Prefix) *nl.NetlinkRequest {
	header := nl.NewIfAddrmsg([...]int{unix.AF_INET, unix.AF_INET6}[inet.FamilyOf(prefix.Addr())])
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

type addressID struct {
	index  int
	prefix netip.Prefix
}

func (h *Host) syncAddresses(configs []iface.Config, table iface.Table, present []address, report func(string, error)) (changed bool) {
	var wanted []addressID
	for _, config := range configs {
		if link := table.Named(config.Name); link != nil {
			for _, prefix := range config.Addresses {
				wanted = append(wanted, addressID{link.Index, prefix})
			}
		}
	}
	missing := map[addressID]bool{}
	added := map[addressID]bool{}
	for _, id := range wanted {
		missing[id] = true
	}
	for _, a := range present {
		id := addressID{a.index, a.prefix()}
		if ours := a.marked || h.added[id]; missing[id] {
			delete(missing, id)
			added[id] = ours
		} else if ours {
			// Or deleting the first address of a subnet would take the others with it.
			if at := slices.IndexFunc(table, func(i iface.Interface) bool { return i.Index == a.index }); at >= 0 && a.IP.Is4() {
				_ = linux.InterfaceSysctl("ipv4", table[at].Name, "promote_secondaries").Set(1)
			}
			report("remove address "+id.prefix.String(), deleteAddress(id.index, id.prefix))
			changed = true
		}
	}
	for _, id := range wanted {
		if missing[id] {
			err := addAddress(id.index, id.prefix, h.mark)
			report("add address "+id.prefix.String(), err)
			added[id] = err == nil
			changed = true
		}
	}
	h.added = added
	return changed
}
