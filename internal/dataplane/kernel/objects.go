package kernel

import (
	"errors"
	"maps"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// In a large table, routes that leave the same way name one next-hop group (ip-nexthop(8)) instead of listing their
// next hops. Such a route is written in two thirds of the time, and many can be moved at once by changing the group:
// see redirect.go. Even a single next hop is put in a group, since the kernel cannot change a gateway into one.
// Objects are only an optimisation: whenever one cannot be had, the route lists its next hops.

// objectID names one of the kernel's next-hop objects: a gateway, or a group of those. Zero is none.
type objectID uint32

// Our IDs are above those of FRR and of the kernel's own counter.
const (
	firstObject objectID = 300_000_001
	lastObject           = firstObject + 4095
)

// tidyAfter is how many objects are made before the unused ones are looked for. It leaves IDs for the meantime.
const tidyAfter = 1024

var errNoGateway = errors.New("the kernel has refused a next-hop object")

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
	found   map[objectID]object  // by the last dump, with the groups that have been made since
	byKey   map[string]objectID  // those that new routes and groups get; zero where the kernel has refused to make one
	purpose map[objectID]purpose // of the groups
	next    objectID             // no lower ID may be given out
	made    int                  // since the unused ones were last deleted
}

// purpose is what an object is for. Primary and standby routes never share a group, since they do not move together.
type purpose uint8

const (
	primaryGroup purpose = iota
	standbyGroup
	groupMember
)

// fitsObject reports whether an object can stand for these next hops, which must all be plain gateways.
func fitsObject(hops []rib.NextHop) bool {
	for _, hop := range hops {
		if !hop.Gateway.IsValid() || len(hop.Labels) > 0 || hop.Tunnel != nil {
			return false
		}
	}
	return len(hops) > 0
}

// appendKey appends the bytes that identify an object, by its purpose and its next hops.
func appendKey(key []byte, use purpose, hops []rib.NextHop) []byte {
	key = append(key, byte(use))
	for _, hop := range hops {
		gateway := hop.Gateway.As16()
		key = native.AppendUint32(key, uint32(hop.Index))
		key = append(key, gateway[:]...)
		key = append(key, byte(onLinkFlag(hop)))
	}
	return key
}

// objectFor returns the object for some next hops, and makes it if need be. It returns zero if there can be none.
func (k *netlinkKernel) objectFor(use purpose, hops []rib.NextHop) objectID {
	var onStack [128]byte
	key := appendKey(onStack[:0], use, hops)
	if id, known := k.objects.byKey[string(key)]; known {
		return id
	}
	if free := k.objects.findFreeID(); !free {
		return 0
	}
	id := k.createObject(use, hops)
	k.objects.byKey[string(key)] = id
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

// membersFor returns a gateway for each next hop, or nil if one cannot be had.
func (k *netlinkKernel) membersFor(hops []rib.NextHop) (members []objectID) {
	for i := range hops {
		member := k.objectFor(groupMember, hops[i:i+1])
		if member == 0 {
			return nil
		}
		if !slices.Contains(members, member) {
			members = append(members, member)
		}
	}
	return members
}

// createObject makes a gateway, or a group and its members. It returns zero if it cannot.
func (k *netlinkKernel) createObject(use purpose, hops []rib.NextHop) objectID {
	made := object{ours: true}
	if use == groupMember {
		made.exit = *hops[0].Exit
	} else {
		made.members = k.membersFor(hops)
		if made.members == nil {
			return 0
		}
	}
	if free := k.objects.findFreeID(); !free {
		return 0
	}

	id := k.objects.next
	k.objects.next++
	var b buffer
	if use == groupMember {
		b.putNewGateway(id, hops[0])
	} else {
		b.putGroup(id, unix.NLM_F_CREATE|unix.NLM_F_EXCL, made.members)
	}
	if err := k.writer.request(b.data); err != nil {
		return 0
	}
	k.objects.made++
	k.objects.found[id] = made
	k.objects.purpose[id] = use
	return id
}

func (k *netlinkKernel) retireGroup(id objectID) (isGroup bool) {
	if found := k.objects.found[id]; !found.ours || found.members == nil {
		return false
	}
	maps.DeleteFunc(k.objects.byKey, func(_ string, other objectID) bool { return other == id })
	return true
}

func (k *netlinkKernel) replaceGroup(id objectID, hops []rib.NextHop) error {
	members := k.membersFor(hops)
	if members == nil {
		return errNoGateway
	}
	var b buffer
	b.putGroup(id, unix.NLM_F_REPLACE, members)
	if err := k.writer.request(b.data); err != nil {
		k.refreshObjects()
		return err
	}

	k.objects.found[id] = object{ours: true, members: members}
	key := string(appendKey(nil, k.objects.purpose[id], hops))
	if k.objects.byKey[key] == 0 {
		k.objects.byKey[key] = id
	}
	return nil
}

func (k *netlinkKernel) keepOnlyGroups(named map[objectID]bool) {
	for id := range k.objects.found {
		if !named[id] && k.retireGroup(id) {
			k.deleteObject(id)
		}
	}
}

func (k *netlinkKernel) needsTidying() bool { return k.objects.made >= tidyAfter }

// refreshObjects reads the objects again. It is called when one turns out to be gone, since others may be too, or
// may have lost members. No ID is given out anew, because the table may still believe that a route names it.
func (k *netlinkKernel) refreshObjects() {
	before := k.objects
	if err := k.readObjects(); err == nil && before.byKey != nil && k.objects.found != nil {
		k.objects.index(before.purpose)
		k.objects.next = before.next
		k.objects.made = before.made
	}
}

// forgetObjects stops the use of objects until they have been read again.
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

// namedObject is an object that some route in the kernel names.
type namedObject struct {
	nextHops []rib.NextHop // which all its routes share
	purpose  purpose
}

// use is nextHops for the object that a route names. It records the object in named.
func (o *objects) use(route *dumpedRoute, purposeOf func(slot) purpose, named map[objectID]namedObject) []rib.NextHop {
	id := route.object
	if _, known := named[id]; !known {
		named[id] = namedObject{nextHops: o.nextHops(id), purpose: purposeOf(route.slot)}
	}
	return named[id].nextHops
}

// keepOnlyObjects follows readObjects. It deletes those of ours that are not named, directly or as members, and
// lets new routes name the rest.
func (k *netlinkKernel) keepOnlyObjects(named map[objectID]namedObject) {
	if k.objects.found == nil {
		return
	}
	purposes := map[objectID]purpose{}
	for id, o := range named {
		purposes[id] = o.purpose
		for _, member := range k.objects.found[id].members {
			purposes[member] = groupMember
		}
	}

	// A group is mostly younger than its members, and when it is deleted first the kernel need not rebuild it.
	for _, id := range slices.Backward(slices.Sorted(maps.Keys(k.objects.found))) {
		if _, needed := purposes[id]; !needed && k.objects.found[id].ours {
			k.deleteObject(id)
		}
	}
	k.objects.index(purposes)
	k.objects.next = firstObject
}

// index lets new routes and groups use the objects of the last dump.
func (o *objects) index(purposes map[objectID]purpose) {
	o.purpose = purposes
	o.byKey = map[string]objectID{}
	for _, id := range slices.Backward(slices.Sorted(maps.Keys(o.found))) {
		use := purposes[id]
		if o.found[id].members == nil {
			use = groupMember // even if routes name it, as those of an earlier release do
		}
		if hops := o.nextHops(id); fitsObject(hops) {
			o.byKey[string(appendKey(nil, use, hops))] = id
		}
	}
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
