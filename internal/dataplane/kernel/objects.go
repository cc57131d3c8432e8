package kernel

import (
	"errors"
	"maps"
	"net/netip"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// An IPv4 route that spells out its next hops has the kernel build and check them, only to find that it has
// them already. One that names a next-hop object is written in two thirds of the time.

// objectID names one of the kernel's next-hop objects: a gateway, or a group of those. Zero is none.
type objectID uint32

// Our IDs are above those of FRR and of the kernel's own counter. When all are taken, routes do without.
const (
	firstObject objectID = 300_000_001
	lastObject           = firstObject + 4095
)

// object is what a dump says of one.
type object struct {
	ours    bool
	exit    inet.Exit
	members []objectID
}

// objects is what is known of the kernel's. Since it deletes and shrinks them
// without a word when a carrier goes, they are read again with the routes.
type objects struct {
	found  map[objectID]object // by the last dump
	byHops map[string]objectID // zero where the kernel has refused one
	next   objectID
}

// shareable reports whether objects can stand for these next hops.
func shareable(hops []rib.NextHop) bool {
	return len(hops) > 0 && !slices.ContainsFunc(hops, func(hop rib.NextHop) bool { return !hop.Gateway.Is4() || len(hop.Labels) > 0 || hop.Tunnel != nil })
}

func appendKey(key []byte, hops []rib.NextHop) []byte {
	for _, hop := range hops {
		gateway := hop.Gateway.As16()
		key = append(append(native.AppendUint32(key, uint32(hop.Index)), gateway[12:]...), byte(onLinkFlag(hop)))
	}
	return key
}

// objectFor returns the object for some next hops, making it if need be, or zero.
func (k *netlinkKernel) objectFor(hops []rib.NextHop) objectID {
	key := appendKey(make([]byte, 0, 128), hops)
	id, known := k.objects.byHops[string(key)]
	if !known && k.objects.skipTaken() {
		id = k.createObject(hops)
		k.objects.byHops[string(key)] = id
	}
	return id
}

// skipTaken reports whether there is an ID left.
func (o *objects) skipTaken() bool {
	for ; o.next <= lastObject; o.next++ {
		if _, taken := o.found[o.next]; !taken {
			return true
		}
	}
	return false
}

func (k *netlinkKernel) createObject(hops []rib.NextHop) objectID {
	var members []objectID
	for i := 0; i < len(hops) && len(hops) > 1; i++ {
		if member := k.objectFor(hops[i : i+1]); !slices.Contains(members, member) {
			members = append(members, member)
		}
	}
	if slices.Contains(members, 0) || !k.objects.skipTaken() {
		return 0
	}
	id := k.objects.next
	k.objects.next++
	var b buffer
	b.newObject(id, hops[0], members)
	if k.request(b.data) != nil {
		return 0
	}
	return id
}

// forgetObjects is for when one turns out to be gone. Others may be, or may have lost members, so
// none is used again until they have been read.
func (k *netlinkKernel) forgetObjects() { k.objects = objects{next: lastObject + 1} }

// readObjects reads the kernel's. One that has none, as before Linux 5.3, is never asked to make any.
func (k *netlinkKernel) readObjects() error {
	k.forgetObjects()
	var b buffer
	b.end(b.objectHeader(unix.RTM_GETNEXTHOP, unix.NLM_F_DUMP, unix.Nhmsg{}))
	found := map[objectID]object{}
	err := k.list(b.data, func(message syscall.NetlinkMessage) {
		id, o := parseObject(message.Data)
		found[id] = o
	})
	if errors.Is(err, unix.EOPNOTSUPP) {
		return nil
	} else if err == nil {
		k.objects.found = found
	}
	return err
}

// hops returns what an object of ours stands for, or nil.
func (o *objects) hops(id objectID) (hops []rib.NextHop) {
	found := o.found[id]
	if found.ours && found.members == nil {
		return []rib.NextHop{{Exit: &found.exit}}
	}
	for _, member := range found.members {
		if !found.ours || !o.found[member].ours {
			return nil
		}
		hops = append(hops, o.hops(member)...)
	}
	return hops
}

// keepObjects deletes those that were read, are ours and have no use. The others may be named again.
func (k *netlinkKernel) keepObjects(used map[objectID][]rib.NextHop) {
	if k.objects.found == nil {
		return
	}
	kept := map[objectID]bool{}
	byHops := map[string]objectID{}
	for id := range used {
		kept[id] = true
		for _, member := range k.objects.found[id].members {
			kept[member] = true
		}
	}
	// A group is mostly younger than its members, and when it goes first the kernel need not rebuild it.
	for _, id := range slices.Backward(slices.Sorted(maps.Keys(k.objects.found))) {
		switch o, hops := k.objects.found[id], k.objects.hops(id); {
		case o.ours && !kept[id]:
			var b buffer
			b.deleteObject(id)
			if k.request(b.data) == nil {
				delete(k.objects.found, id)
			}
		case shareable(hops) && len(o.members) != 1: // a group of one could not be a member itself
			byHops[string(appendKey(nil, hops))] = id
		}
	}
	k.objects.byHops = byHops
	k.objects.next = firstObject
}

// removeObjects deletes all of ours, and with them any route that still names one.
func (k *netlinkKernel) removeObjects() error {
	err := k.readObjects()
	k.keepObjects(nil)
	return err
}

func (b *buffer) objectHeader(kind, flags uint16, header unix.Nhmsg) (start int) {
	start = b.begin(kind, flags, requestSequence)
	b.data = native.AppendUint32(append(b.data, header.Family, header.Scope, header.Protocol, 0), header.Flags)
	return start
}

// newObject makes a group of the members, or without any a gateway.
func (b *buffer) newObject(id objectID, hop rib.NextHop, members []objectID) {
	header := unix.Nhmsg{Protocol: protocolStatic}
	if members == nil {
		header.Family = unix.AF_INET
		header.Flags = onLinkFlag(hop)
	}
	start := b.objectHeader(unix.RTM_NEWNEXTHOP, unix.NLM_F_CREATE|unix.NLM_F_EXCL, header)
	b.uint32(unix.NHA_ID, uint32(id))
	if members == nil {
		b.uint32(unix.NHA_OIF, uint32(hop.Index))
		b.address(unix.NHA_GATEWAY, hop.Gateway)
	} else {
		group := b.open(unix.NHA_GROUP)
		for _, member := range members {
			b.data = append(native.AppendUint32(b.data, uint32(member)), 0, 0, 0, 0) // of equal weight
		}
		b.close(group)
	}
	b.end(start)
}

func (b *buffer) deleteObject(id objectID) {
	start := b.objectHeader(unix.RTM_DELNEXTHOP, 0, unix.Nhmsg{})
	b.uint32(unix.NHA_ID, uint32(id))
	b.end(start)
}

func parseObject(data []byte) (id objectID, o object) {
	const protocolAt, flagsAt = 2, 4
	o.exit.OnLink = native.Uint32(data[flagsAt:])&unix.RTNH_F_ONLINK != 0
	plain := true
	for kind, value := range records(data[unix.SizeofNhmsg:]) {
		switch kind {
		case unix.NHA_ID:
			id = objectID(native.Uint32(value))
		case unix.NHA_OIF:
			o.exit.Index = int(native.Uint32(value))
		case unix.NHA_GATEWAY:
			o.exit.Gateway, _ = netip.AddrFromSlice(value)
		case unix.NHA_GROUP:
			for member := range slices.Chunk(value, unix.SizeofNexthopGrp) {
				o.members = append(o.members, objectID(native.Uint32(member)))
			}
		case unix.NHA_ENCAP:
			plain = false
		}
	}
	o.ours = plain && id.inOurRange() && data[protocolAt] == protocolStatic
	return id, o
}

func (id objectID) inOurRange() bool { return id >= firstObject && id <= lastObject }
