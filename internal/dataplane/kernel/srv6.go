package kernel

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"unique"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// sidDevice is a dummy that the routes of SIDs point to. On lo, one SID could not be followed by another of ours.
const sidDevice = "segue-srv6"

// From linux/seg6_local.h and seg6_iptunnel.h.
const (
	localFlavors                                       = 11
	flavorOperations, flavorBlockBits, flavorShiftBits = 1, 2, 3
	operationPSP, operationNextCSID                    = 1 << 1, 1 << 4
	encapReduced                                       = 3
)

var actionNumbers = map[endpoint.Function]uint32{endpoint.End: nl.SEG6_LOCAL_ACTION_END, endpoint.EndX: nl.SEG6_LOCAL_ACTION_END_X, endpoint.EndDT6: nl.SEG6_LOCAL_ACTION_END_DT6}

// action is what a seg6local route does.
type action struct {
	number, operations uint32
	block, shift       uint8 // for NEXT-CSID
	neighbor           netip.Addr
}

// actionOf returns that of a SID's route, or of its lead's.
func actionOf(route *rib.Route) action {
	sid := route.SID.SRv6SID
	a := action{number: actionNumbers[sid.Behavior.Function()]}
	if route.Special == rib.Receive {
		sid, _ = route.SID.Lead()
	}
	switch flavors := sid.Behavior.Flavors(); {
	case sid.Behavior.Function() == endpoint.EndDT6: // it is always the last in its container
	case flavors.Has(endpoint.NextCSID):
		a.operations = operationNextCSID
		a.block = sid.Structure.Block
		a.shift = sid.Structure.Node + sid.Structure.Function
	case flavors.Has(endpoint.PSP):
		a.operations = operationPSP
	}
	if sid.Behavior.Function() == endpoint.EndX {
		a.neighbor = route.SID.Relay()
	}
	return a
}

// splitEndX makes three routes of an End.X SID's. The SID and its lead name a relay address as their
// neighbour, and an ordinary route to that has the next hop. So a link-local next hop works, which before
// Linux 6.17 is looked for on the incoming interface, and the SID is repaired as any route is.
// The lead is a local route, or the router's own packets would leave without its action.
func (t *table) splitEndX(changes []rib.Change) []rib.Change {
	var added []rib.Change
	for i, change := range changes {
		if sid, was := t.endX[change.Destination]; was {
			lead, relay := companions(sid)
			// The SID of a renumbered locator may have taken over the lead.
			added = append(added, rib.Change{Destination: relay})
			if t.leads[lead] == change.Destination {
				added = append(added, rib.Change{Destination: lead})
				delete(t.leads, lead)
			}
			delete(t.endX, change.Destination)
		}
		if route := change.Route; route != nil && route.SID != nil && !route.Local {
			t.endX[change.Destination] = *route.SID
			public, relay := *route, *route
			public.Local = true
			public.NextHops = nil
			public.Repairs = nil
			public.RepairsPending = false
			relay.SID = nil
			lead := public
			lead.Special = rib.Receive
			lead.Destination, relay.Destination = companions(*route.SID)
			t.leads[lead.Destination] = change.Destination
			changes[i].Route, added = &public, append(added, rib.Change{Destination: relay.Destination, Route: &relay}, rib.Change{Destination: lead.Destination, Route: &lead})
		}
	}
	if len(added) == 0 {
		return changes
	}
	return append(added, changes...)
}

func companions(sid srv6.SID) (lead, relay rib.Destination) {
	_, prefix := sid.Lead()
	return rib.Destination{Prefix: prefix}, rib.Destination{Prefix: netip.PrefixFrom(sid.Relay(), 128)}
}

func (f forwarding) needsSRv6() bool {
	return f.acts() || slices.ContainsFunc(f.nextHops, func(hop rib.NextHop) bool { return hop.Tunnel != nil })
}

// canSRv6 asks the kernel when it first matters, and says once if it cannot.
func (t *table) canSRv6() bool {
	if t.srv6 == nil {
		err := t.kernel.prepareSRv6()
		t.srv6 = new(err == nil)
		if err != nil && !t.warnedOfSRv6 {
			t.warnedOfSRv6 = true
			t.log.Warn("the kernel cannot forward SRv6: SIDs are advertised, but only plain IP routes are installed",
				"reason", err, "fix", "use a kernel with CONFIG_IPV6_SEG6_LWTUNNEL and the dummy module")
		}
	}
	return *t.srv6
}

func (k *netlinkKernel) probeSRv6() error {
	probe := slotOf(rib.Destination{Prefix: netip.MustParsePrefix("100::/128")}) // RFC 6666
	writes := []write{{slot: probe, forwarding: forwarding{protocol: unix.RTPROT_ISIS, special: rib.Receive, action: unique.Make(action{number: nl.SEG6_LOCAL_ACTION_END})}, operation: replace}}
	k.write(writes)
	if writes[0].err != nil {
		return writes[0].err
	}
	k.write([]write{{slot: probe, forwarding: forwarding{protocol: unix.RTPROT_ISIS}, operation: remove}})
	return nil
}

// prepareSRv6 makes the device again if it has gone. The probe is not repeated, as other programs hear of it.
func (k *netlinkKernel) prepareSRv6() error {
	if k.out.sidDevice == 0 {
		if err := k.probeSRv6(); err != nil {
			return err
		}
	}
	if err := netlink.LinkAdd(&netlink.Dummy{LinkAttrs: netlink.LinkAttrs{Name: sidDevice, MTU: 65535}}); err != nil && !errors.Is(err, unix.EEXIST) {
		return err
	}
	device, err := netlink.LinkByName(sidDevice)
	if err != nil {
		return err
	}
	k.out.sidDevice = uint32(device.Attrs().Index)
	return netlink.LinkSetUp(device)
}

func removeSIDDevice() {
	if device, err := netlink.LinkByName(sidDevice); err == nil {
		_ = netlink.LinkDel(device) // without routes it does no harm
	}
}

func (b *buffer) action(a action) {
	encap := b.openEncap(nl.LWTUNNEL_ENCAP_SEG6_LOCAL)
	b.uint32(nl.SEG6_LOCAL_ACTION, a.number)
	if a.neighbor.IsValid() {
		b.address(nl.SEG6_LOCAL_NH6, a.neighbor)
	}
	if a.number == nl.SEG6_LOCAL_ACTION_END_DT6 {
		b.uint32(nl.SEG6_LOCAL_TABLE, unix.RT_TABLE_UNSPEC) // the usual look-up: the main table alone lacks the router's own addresses
	}
	if a.operations != 0 {
		flavors := b.open(localFlavors | unix.NLA_F_NESTED)
		b.uint32(flavorOperations, a.operations)
		if a.operations == operationNextCSID {
			b.uint8(flavorBlockBits, a.block)
			b.uint8(flavorShiftBits, a.shift)
		}
		b.close(flavors)
	}
	b.close(encap)
}

// tunnel writes a segment routing header, which lists the last SID first (RFC 8754 2).
func (b *buffer) tunnel(list *srv6.List) {
	const routingType = 4
	encap := b.openEncap(nl.LWTUNNEL_ENCAP_SEG6)
	header := b.open(nl.SEG6_IPTUNNEL_SRH)
	last := uint8(len(list.SIDs) - 1)
	b.data = append(native.AppendUint32(b.data, encapReduced), 0, 2*(last+1), routingType, last, last, 0, 0, 0)
	for _, sid := range slices.Backward(list.SIDs) {
		b.data = append(b.data, sid.AsSlice()...)
	}
	b.close(header)
	b.close(encap)
}

func parseTunnel(encap []byte) *srv6.List {
	const modeAndHeader = 4 + 8
	list := &srv6.List{}
	for kind, value := range records(encap) {
		for rest := value; kind == nl.SEG6_IPTUNNEL_SRH && len(rest) >= modeAndHeader+16 && binary.NativeEndian.Uint32(value) == encapReduced; rest = rest[:len(rest)-16] {
			list.SIDs = append(list.SIDs, netip.AddrFrom16([16]byte(rest[len(rest)-16:])))
		}
	}
	return list
}

func parseAction(encap []byte) (a action) {
	for kind, value := range records(encap) {
		switch kind {
		case nl.SEG6_LOCAL_ACTION:
			a.number = native.Uint32(value)
		case nl.SEG6_LOCAL_NH6:
			a.neighbor, _ = netip.AddrFromSlice(value)
		case localFlavors:
			for kind, value := range records(value) {
				switch kind {
				case flavorOperations:
					a.operations = native.Uint32(value)
				case flavorBlockBits:
					a.block = value[0]
				case flavorShiftBits:
					a.shift = value[0]
				}
			}
		}
	}
	return a
}
