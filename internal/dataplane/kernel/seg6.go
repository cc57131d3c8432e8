package kernel

import (
	"errors"
	"net/netip"
	"slices"
	"unique"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srv6"
)

// sidDevice is the dummy interface that the routes of local SIDs point to. If they pointed to lo, one SID of
// ours could not be followed by another.
const (
	sidDevice    = "segue-srv6"
	sidDeviceMTU = 65535
)

// These are from linux/seg6_local.h and linux/seg6_iptunnel.h.
const (
	attrFlavors         = 11 // SEG6_LOCAL_FLAVORS, in which the next three are nested
	attrFlavorOperation = 1
	attrFlavorBlockBits = 2
	attrFlavorShiftBits = 3

	flavorPSP      = 1 << 1
	flavorNextCSID = 1 << 4

	encapReduced = 3 // H.Encaps.Red (RFC 8986 5.2)
)

const (
	sidSize = 16
	// segmentListOffset is where the SIDs start in a SEG6_IPTUNNEL_SRH attribute: after the mode, and the fixed
	// part of the segment routing header.
	segmentListOffset = 4 + 8
)

// prepareSRv6 checks that the kernel has SRv6, and for the main table makes the SID device if it is missing.
func (k *netlinkKernel) prepareSRv6() error {
	// A probe that has succeeded is not repeated, because other programs hear of it.
	if !k.probedSRv6 {
		if err := k.probeSRv6(); err != nil {
			return err
		}
	}
	if k.isMain() {
		return k.makeSIDDevice()
	}
	k.probedSRv6 = true
	return nil
}

// probeSRv6 adds and removes a SID in the discard prefix of RFC 6666.
func (k *netlinkKernel) probeSRv6() error {
	probe := slot{Destination: rib.Destination{Prefix: netip.MustParsePrefix("100::/128")}, metric: primaryMetric}
	end := forwarding{
		protocol: k.claim().numbers[0],
		special:  rib.Receive,
		extras:   unique.Make(extras{action: seg6Action{number: nl.SEG6_LOCAL_ACTION_END}}),
	}
	writes := []write{{slot: probe, forwarding: end, operation: replace}}
	k.write(writes)
	if writes[0].err != nil {
		return writes[0].err
	}
	k.write([]write{removal(probe, end)})
	return nil
}

func (k *netlinkKernel) makeSIDDevice() error {
	dummy := &netlink.Dummy{LinkAttrs: netlink.LinkAttrs{Name: sidDevice, MTU: sidDeviceMTU}}
	if err := netlink.LinkAdd(dummy); err != nil && !errors.Is(err, unix.EEXIST) {
		return err
	}
	device, err := netlink.LinkByName(sidDevice)
	if err != nil {
		return err
	}
	k.out.sidDevice = uint32(device.Attrs().Index)
	k.probedSRv6 = true
	return netlink.LinkSetUp(device)
}

func removeSIDDevice() {
	if device, err := netlink.LinkByName(sidDevice); err == nil {
		_ = netlink.LinkDel(device) // without routes it does no harm
	}
}

// putAction writes the encapsulation of a seg6local route.
func (b *buffer) putAction(action seg6Action) {
	encap := b.openEncap(nl.LWTUNNEL_ENCAP_SEG6_LOCAL)
	b.putUint32(nl.SEG6_LOCAL_ACTION, action.number)
	if action.neighbor.IsValid() {
		b.putAddress(nl.SEG6_LOCAL_NH6, action.neighbor)
	}
	if action.header != "" {
		header := b.open(nl.SEG6_LOCAL_SRH)
		b.data = append(b.data, action.header...)
		b.close(header)
	}
	if action.number == nl.SEG6_LOCAL_ACTION_END_DT6 {
		// This asks for the usual look-up. The main table alone lacks the router's own addresses.
		b.putUint32(nl.SEG6_LOCAL_TABLE, unix.RT_TABLE_UNSPEC)
	}
	if action.flavors != 0 {
		flavors := b.open(attrFlavors | unix.NLA_F_NESTED)
		b.putUint32(attrFlavorOperation, action.flavors)
		if action.flavors == flavorNextCSID {
			b.putUint8(attrFlavorBlockBits, action.blockBits)
			b.putUint8(attrFlavorShiftBits, action.shiftBits)
		}
		b.close(flavors)
	}
	b.close(encap)
}

// parseAction is the inverse of putAction.
func parseAction(encap []byte) (action seg6Action) {
	for kind, value := range attributes(encap) {
		switch kind {
		case nl.SEG6_LOCAL_ACTION:
			action.number = native.Uint32(value)
		case nl.SEG6_LOCAL_NH6:
			action.neighbor, _ = netip.AddrFromSlice(value)
		case nl.SEG6_LOCAL_SRH:
			action.header = string(value)
		case attrFlavors:
			action.parseFlavors(value)
		}
	}
	return action
}

func (a *seg6Action) parseFlavors(nested []byte) {
	for kind, value := range attributes(nested) {
		switch kind {
		case attrFlavorOperation:
			a.flavors = native.Uint32(value)
		case attrFlavorBlockBits:
			a.blockBits = value[0]
		case attrFlavorShiftBits:
			a.shiftBits = value[0]
		}
	}
}

// putTunnel writes the encapsulation that puts a packet in an outer header with a segment routing header.
func (b *buffer) putTunnel(list *srv6.List) {
	encap := b.openEncap(nl.LWTUNNEL_ENCAP_SEG6)
	header := b.open(nl.SEG6_IPTUNNEL_SRH)
	b.data = native.AppendUint32(b.data, encapReduced)
	b.data = appendHeader(b.data, list)
	b.close(header)
	b.close(encap)
}

// appendHeader appends a segment routing header, which lists the last SID first (RFC 8754 2).
func appendHeader(data []byte, list *srv6.List) []byte {
	const segmentRouting = 4
	last := uint8(len(list.SIDs) - 1)
	data = append(data,
		0,              // Next Header, which the kernel fills in
		2*(last+1),     // Hdr Ext Len, in units of 8 bytes
		segmentRouting, // Routing Type
		last,           // Segments Left
		last,           // Last Entry
		0, 0, 0,        // Flags and Tag
	)
	for _, sid := range slices.Backward(list.SIDs) {
		data = append(data, sid.AsSlice()...)
	}
	return data
}

// parseTunnel is the inverse of putTunnel. Any other mode of encapsulation gives an empty list, which matches
// no route that we want.
func parseTunnel(encap []byte) *srv6.List {
	list := &srv6.List{}
	for kind, value := range attributes(encap) {
		if kind != nl.SEG6_IPTUNNEL_SRH || len(value) < segmentListOffset || native.Uint32(value) != encapReduced {
			continue
		}
		for start := len(value) - sidSize; start >= segmentListOffset; start -= sidSize {
			list.SIDs = append(list.SIDs, netip.AddrFrom16([sidSize]byte(value[start:])))
		}
	}
	return list
}
