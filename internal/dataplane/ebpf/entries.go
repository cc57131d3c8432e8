package ebpf

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	// firstGatewayKey follows the keys of the labels.
	firstGatewayKey = uint32(mpls.MaxLabel) + 1
	// withdrawnIndex is what the key of a label holds when a predecessor must not forward it either.
	withdrawnIndex = math.MaxUint32
)

var errNoEntry = errors.New("the eBPF data plane has no room for more labels and labelled prefixes")

// target is what an entry does with a packet.
type target struct {
	set  *set       // nil if the packet is for this router
	base mpls.Label // what the last label of each member is added to
}

// entry is one of the program's entries. It is in use from its first target until it is removed.
type entry struct {
	key   uint32
	index uint32
	set   *set
}

// entries is the program's keys and entries.
type entries struct {
	program *program
	free    []uint32
	highest uint32 // of the indexes that have ever been given out; zero is none
}

// add makes an entry, which no packet finds until it has a target.
func (t *entries) add(key uint32) (*entry, error) {
	e := &entry{key: key}
	switch {
	case len(t.free) > 0:
		e.index = t.free[len(t.free)-1]
		t.free = t.free[:len(t.free)-1]
	case int(t.highest)+1 < len(t.program.entries):
		t.highest++
		e.index = t.highest
	default:
		return nil, errNoEntry
	}
	t.program.entries[e.index] = bpfEntry{}
	return e, nil
}

func (t *entries) setKey(key, index uint32) { atomic.StoreUint32(&t.program.keys[key], index) }

func (t *entries) traffic(e *entry) rib.Traffic {
	shared := &t.program.entries[e.index]
	return rib.Traffic{Packets: atomic.LoadUint64(&shared.Packets), Bytes: atomic.LoadUint64(&shared.Bytes)}
}

// point gives an entry a target, and with it the caller's reference to the set.
func (f *forwarder) point(e *entry, to target) {
	id := uint32(localSetID)
	if to.set != nil {
		id = to.set.id
	}
	atomic.StoreUint64(&f.program.entries[e.index].Target, uint64(id)<<32|uint64(to.base))
	f.entries.setKey(e.key, e.index)

	if e.set != nil {
		f.retired.sets = append(f.retired.sets, e.set)
	}
	e.set = to.set
}

func (f *forwarder) removeEntry(e *entry) {
	f.entries.setKey(e.key, 0)
	f.retired.indexes = append(f.retired.indexes, e.index)
	if e.set != nil {
		f.retired.sets = append(f.retired.sets, e.set)
	}
}

// retirees is references that routes have given up. What they refer to cannot be freed at once: a packet may be half-way
// through the program, the kernel plane may be yet to replace a route that names a gateway, and a BGP daemon must then
// follow with its own.
type retirees struct {
	indexes  []uint32
	sets     []*set
	gateways []*gateway
}

// gracePeriod is how long those last after the kernel has the routes that replace them.
const gracePeriod = time.Second

func (r retirees) empty() bool { return len(r.indexes)+len(r.sets)+len(r.gateways) == 0 }

// beginGracePeriod has what is retired come back as an event, once it can be freed.
func (f *forwarder) beginGracePeriod(ctx context.Context) {
	if f.retired.empty() {
		return
	}
	retired := f.retired
	f.retired = retirees{}
	go func() {
		f.kernel.Flush(ctx)
		select {
		case <-time.After(gracePeriod):
			f.events.Put(event{kind: graceEnded, retired: &retired})
		case <-ctx.Done():
		}
	}()
}

func (f *forwarder) free(retired *retirees) {
	f.entries.free = append(f.entries.free, retired.indexes...)
	for _, s := range retired.sets {
		f.releaseSet(s)
	}
	for _, g := range retired.gateways {
		f.releaseGateway(g)
	}
}
