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

// When an IPv4 route lists its own next hops, the kernel builds and checks them, only to find that it has them
// already. A route that names a next-hop object (ip-nexthop(8)) is written in two thirds of the time. Objects
// are only an optimisation: whenever one cannot be had, the route lists its next hops.

// objectID names one of the kernel's next-hop objects: a gateway, or a group of those. Zero is none.
type objectID uint32

// Our IDs are above those of FRR and of the kernel's own counter.
const (
	firstObject objectID = 300_000_001
	lastObject           = firstObject + 4095
)

func (id objectID) inOurRange() bool { return id >= firstObject && id <= lastObject }

// object is what a dump says of a next-hop object.
type object struct {
	ours    bool
	exit    inet.Exit  // of a gateway
	members []objectID // of a group
}

// objects is what is known of the kernel's next-hop objects. When a carrier goes, the kernel deletes and
// shrinks them without a notification, so they are read again whenever the routes are.
type objects struct {
	found  map[objectID]object // by the last dump
	byHops map[string]objectID // keyed by appendKey; zero where the kernel has refused to make one
	next   objectID            // no lower ID is free
}

// fitsObject reports whether an object can stand for these next hops, which must all be plain IPv4 gateways.
func fitsObject(hops []rib.NextHop) bool {
	for _, hop := range hops {
		if !hop.Gateway.Is4() || len(hop.Labels) > 0 || hop.Tunnel != nil {
			return false
		}
	}
	return len(hops) > 0
}

// appendKey appends the bytes that identify some next hops which fit an object.
func appendKey(key []byte, hops []rib.NextHop) []byte {
	for _, hop := range hops {
		gateway := hop.Gateway.As4()
		key = native.AppendUint32(key, uint32(hop.Index))
		key = append(key, gateway[:]...)
		key = append(key, byte(onLinkFlag(hop)))
	}
	return key
}

// objectFor returns the object for some next hops, and makes it if need be. It returns zero if there can be none.
func (k *netlinkKernel) objectFor(hops []rib.NextHop) objectID {
	var onStack [128]byte
	key := appendKey(onStack[:0], hops)
	if id, known := k.objects.byHops[string(key)]; known {
		return id
	}
	if free := k.objects.findFreeID(); !free {
		return 0
	}
	id := k.createObject(hops)
	k.objects.byHops[string(key)] = id
	return id
}

// findFreeID advances next to an ID that is not taken, and reports whether there is one.
func (o *objects) findFreeID() bool {
	for ; o.next <= lastObject; o.next++ {
		if _, taken := o.found[o.next]; !taken {
			return true
		}
	}
	return false
}

// createObject makes a gateway for one next hop, or for several a group and its members. It returns zero if it cannot.
func (k *netlinkKernel) createObject(hops []rib.NextHop) objectID {
	var members []objectID
	if len(hops) > 1 {
		for i := range hops {
			member := k.objectFor(hops[i : i+1])
			if !slices.Contains(members, member) {
				members = append(members, member)
			}
		}
	}
	if slices.Contains(members, 0) {
		return 0
	}
	if free := k.objects.findFreeID(); !free {
		return 0
	}

	id := k.objects.next
	k.objects.next++
	var b buffer
	if members == nil {
		b.putNewGateway(id, hops[0])
	} else {
		b.putNewGroup(id, members)
	}
	if err := k.writer.request(b.data); err != nil {
		return 0
	}
	return id
}

// forgetObjects stops the use of objects until they have been read again. It is called when one turns out to
// be gone, since others may be too, or may have lost members.
func (k *netlinkKernel) forgetObjects() { k.objects = objects{next: lastObject + 1} }

// readObjects dumps the kernel's objects. They can be used once keepOnlyObjects has followed. A kernel that has
// none, as before Linux 5.3, is never asked to make any.
func (k *netlinkKernel) readObjects() error {
	k.forgetObjects()
	var b buffer
	start := b.beginObjectMessage(unix.RTM_GETNEXTHOP, unix.NLM_F_DUMP, unix.Nhmsg{})
	b.endMessage(start)

	found := map[objectID]object{}
	err := k.writer.dump(b.data, func(message syscall.NetlinkMessage) {
		id, o := parseObject(message.Data)
		found[id] = o
	})
	if errors.Is(err, unix.EOPNOTSUPP) {
		return nil
	}
	if err != nil {
		return err
	}
	k.objects.found = found
	return nil
}

// nextHops returns what an object stands for, or nil unless it and all its members are ours.
func (o *objects) nextHops(id objectID) (hops []rib.NextHop) {
	found := o.found[id]
	if !found.ours {
		return nil
	}
	if found.members == nil {
		return []rib.NextHop{{Exit: &found.exit}}
	}
	for _, member := range found.members {
		if !o.found[member].ours {
			return nil
		}
		hops = append(hops, o.nextHops(member)...)
	}
	return hops
}

// use is nextHops for an object that a route names. It records the object in used, where all its routes share
// one slice.
func (o *objects) use(id objectID, used map[objectID][]rib.NextHop) []rib.NextHop {
	if used[id] == nil {
		used[id] = o.nextHops(id)
	}
	return used[id]
}

// keepOnlyObjects follows readObjects. It deletes those of ours that are not used, directly or as members, and
// lets new routes name the rest.
func (k *netlinkKernel) keepOnlyObjects(used map[objectID][]rib.NextHop) {
	if k.objects.found == nil {
		return
	}
	needed := map[objectID]bool{}
	for id := range used {
		needed[id] = true
		for _, member := range k.objects.found[id].members {
			needed[member] = true
		}
	}

	byHops := map[string]objectID{}
	ids := slices.Sorted(maps.Keys(k.objects.found))
	// A group is mostly younger than its members, and when it is deleted first the kernel need not rebuild it.
	for _, id := range slices.Backward(ids) {
		found := k.objects.found[id]
		if found.ours && !needed[id] {
			k.deleteObject(id)
			continue
		}
		// A group that has shrunk to one member must not stand for a gateway, as it cannot be in another group.
		if hops := k.objects.nextHops(id); fitsObject(hops) && len(found.members) != 1 {
			byHops[string(appendKey(nil, hops))] = id
		}
	}
	k.objects.byHops = byHops
	k.objects.next = firstObject
}

// deleteObject frees an ID, unless the kernel refuses. The next dump then tries again.
func (k *netlinkKernel) deleteObject(id objectID) {
	var b buffer
	start := b.beginObjectMessage(unix.RTM_DELNEXTHOP, 0, unix.Nhmsg{})
	b.putUint32(unix.NHA_ID, uint32(id))
	b.endMessage(start)
	if err := k.writer.request(b.data); err == nil {
		delete(k.objects.found, id)
	}
}

// removeObjects deletes all of ours, and with them any route that still names one.
func (k *netlinkKernel) removeObjects() error {
	err := k.readObjects()
	k.keepOnlyObjects(nil)
	return err
}

func (b *buffer) beginObjectMessage(kind, flags uint16, header unix.Nhmsg) (start int) {
	start = b.beginMessage(kind, flags, requestSequence)
	b.data = append(b.data, header.Family, header.Scope, header.Protocol, header.Resvd)
	b.data = native.AppendUint32(b.data, header.Flags)
	return start
}

func (b *buffer) putNewGateway(id objectID, hop rib.NextHop) {
	header := unix.Nhmsg{Family: unix.AF_INET, Protocol: protocolStatic, Flags: onLinkFlag(hop)}
	start := b.beginObjectMessage(unix.RTM_NEWNEXTHOP, unix.NLM_F_CREATE|unix.NLM_F_EXCL, header)
	b.putUint32(unix.NHA_ID, uint32(id))
	b.putUint32(unix.NHA_OIF, uint32(hop.Index))
	b.putAddress(unix.NHA_GATEWAY, hop.Gateway)
	b.endMessage(start)
}

func (b *buffer) putNewGroup(id objectID, members []objectID) {
	header := unix.Nhmsg{Protocol: protocolStatic}
	start := b.beginObjectMessage(unix.RTM_NEWNEXTHOP, unix.NLM_F_CREATE|unix.NLM_F_EXCL, header)
	b.putUint32(unix.NHA_ID, uint32(id))
	group := b.open(unix.NHA_GROUP)
	for _, member := range members {
		b.data = native.AppendUint32(b.data, uint32(member))
		b.data = native.AppendUint32(b.data, 0) // the least weight, for all alike
	}
	b.close(group)
	b.endMessage(start)
}

// parseObject reads a next-hop message from the kernel.
func parseObject(data []byte) (id objectID, o object) {
	const protocolOffset, flagsOffset = 2, 4 // in struct nhmsg
	o.exit.OnLink = native.Uint32(data[flagsOffset:])&unix.RTNH_F_ONLINK != 0

	encapsulates := false
	for kind, value := range attributes(data[unix.SizeofNhmsg:]) {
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
			encapsulates = true
		}
	}
	o.ours = id.inOurRange() && data[protocolOffset] == protocolStatic && !encapsulates
	return id, o
}
