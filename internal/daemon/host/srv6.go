package host

import (
	"cmp"
	"errors"
	"net/netip"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
)

// These are from linux/seg6_genl.h.
const (
	seg6Version         = 1
	seg6SetTunnelSource = 3
	seg6GetTunnelSource = 4
	seg6AttrAddress     = 1
)

// syncTunnelSource borrows the source of the outer headers that SRv6 puts on, or gives it back if none is wanted.
// While that is the unspecified address, the kernel chooses one for each packet.
func (h *Host) syncTunnelSource(settings Settings) {
	const step = "set the source address of SRv6"
	borrowed := h.loans.tunnelSource
	wanted := settings.TunnelSource
	isChosen := settings.SRv6 && !wanted.IsValid()
	if isChosen && settings.ChosenSource == nil {
		return // The last run's stays meanwhile, as its repairs may be forwarding.
	}
	if isChosen {
		wanted = *settings.ChosenSource
	}
	if !wanted.IsValid() && !borrowed.Set.IsValid() {
		return
	}
	current, err := tunnelSource()
	if err != nil {
		h.report(step, err)
		return
	}

	operators := current
	if current == borrowed.Set {
		operators = borrowed.Found
	}
	if isChosen && !operators.IsUnspecified() {
		wanted = netip.Addr{}
	}

	next := current
	switch {
	case wanted.IsValid() && wanted != current:
		next = wanted
		h.loans.setTunnelSource(borrowed.renewed(current, wanted))
		h.saveLoans()
	case !wanted.IsValid() && current == borrowed.Set:
		next = borrowed.Found
	}

	if next != current {
		if _, err := seg6Request(seg6SetTunnelSource, nl.NewRtAttr(seg6AttrAddress, next.AsSlice()).Serialize()); err != nil {
			h.report(step, err)
			return
		}
		linux.LogChange(h.log, "sr tunsrc", current, next)
	}
	if !wanted.IsValid() {
		h.loans.setTunnelSource(loan[netip.Addr]{})
	}
}

func tunnelSource() (netip.Addr, error) {
	answers, err := seg6Request(seg6GetTunnelSource, nil)
	for _, answer := range answers {
		attributes, _ := nl.ParseRouteAttr(answer[nl.SizeofGenlmsg:])
		for _, attribute := range attributes {
			if source, ok := netip.AddrFromSlice(attribute.Value); ok && attribute.Attr.Type == seg6AttrAddress {
				return source, nil
			}
		}
	}
	return netip.Addr{}, cmp.Or(err, errors.New("the kernel does not say what it is"))
}

// seg6Request sends a command to the kernel's SRv6, and returns the answers.
func seg6Request(command byte, attributes []byte) ([][]byte, error) {
	family, err := netlink.GenlFamilyGet("SEG6")
	if err != nil {
		return nil, err
	}
	request := nl.NewNetlinkRequest(int(family.ID), unix.NLM_F_ACK)
	request.AddRawData([]byte{command, seg6Version, 0, 0}) // struct genlmsghdr
	request.AddRawData(attributes)
	return request.Execute(unix.NETLINK_GENERIC, 0)
}
