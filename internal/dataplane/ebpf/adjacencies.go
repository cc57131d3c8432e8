package ebpf

import (
	"errors"
	"net/netip"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

var errNoAdjacency = errors.New("the eBPF data plane has no room for more neighbours")

// adjacencyKey names a neighbour as one protocol knows it. Another may have lost it, or not yet found it.
type adjacencyKey struct {
	protocol igp.Protocol
	link     int
	gateway  netip.Addr
	neighbor spf.Key
}

// needsNoAdjacency is true of a static route's own next hop, as opposed to one that it inherits from an IGP.
func (k adjacencyKey) needsNoAdjacency() bool {
	return k.protocol.BorrowsNextHops() && k.neighbor == spf.Key{}
}

// adjacency is one of the program's.
type adjacency struct {
	adjacencyKey
	index  uint16
	shared *bpfAdjacency
	// uses is how many members of sets name it, and ownUses how many of those are not only for repairs.
	uses, ownUses int
	// isConfirmed is set while the kernel has no doubt of its link-layer address.
	isConfirmed bool
}

// takesOnlyIP is true on a link without Ethernet headers, such as a GRE tunnel, where the program cannot send a label.
func (a *adjacency) takesOnlyIP() bool { return a.shared.TakesOnlyIp != 0 }

// adjacencies is which next hops are alive, and the flags that tell the program so. Only Run adds and removes
// adjacencies, and so it may read the tables of them without the mutex.
type adjacencies struct {
	mutex   sync.Mutex
	alive   rib.Liveness
	state   *bpfState // nil while there is no program
	byLink  map[int][]*adjacency
	byIndex []*adjacency // nil where an index is free

	// returned has the exits that have come up, for Run to resolve before any route uses them.
	returned *mailbox.Box[inet.Exit]
}

func newAdjacencies() *adjacencies {
	return &adjacencies{alive: rib.Liveness{}, returned: mailbox.New[inet.Exit]()}
}

// reset forgets the adjacencies, but not which next hops are alive. New ones go in a program's state, which may be nil.
func (t *adjacencies) reset(state *bpfState) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.state = state
	t.byLink = map[int][]*adjacency{}
	t.byIndex = nil
}

// switchOver is the whole of a repair. Its cost follows the neighbours on the links concerned, and not the routes.
func (t *adjacencies) switchOver(change dataplane.LivenessChange) {
	t.mutex.Lock()
	defer t.mutex.Unlock()

	failed, returned := change.ApplyTo(t.alive)
	for _, exit := range slices.Concat(returned, failed) {
		for _, a := range t.byLink[exit.Index] {
			t.updateFlag(a)
		}
	}
	if t.state != nil {
		t.returned.Put(returned...)
	}
}

func (t *adjacencies) updateFlag(a *adjacency) {
	route := rib.Route{NextHops: []rib.NextHop{{Exit: &inet.Exit{Index: a.link, Gateway: a.gateway}, Neighbor: a.neighbor}}}
	route.Owner = &igp.Owner{Protocol: a.protocol}
	setFlag(&a.shared.Alive, t.alive.Intact(&route))
}

// liveness returns a copy, which can be read at leisure without holding up a repair.
func (t *adjacencies) liveness() rib.Liveness {
	t.mutex.Lock()
	defer t.mutex.Unlock()

	alive := make(rib.Liveness, len(t.alive))
	for link, hops := range t.alive {
		alive[link] = slices.Clone(hops)
	}
	return alive
}

// UsesAny implements kernel.Pusher.
func (t *adjacencies) UsesAny(exits []inet.Exit) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()

	for _, exit := range exits {
		for _, a := range t.byLink[exit.Index] {
			if a.ownUses > 0 && !a.needsNoAdjacency() && exit.Covers(inet.Exit{Index: a.link, Gateway: a.gateway}) {
				return true
			}
		}
	}
	return false
}

func (t *adjacencies) find(key adjacencyKey) *adjacency {
	for _, a := range t.byLink[key.link] {
		if a.adjacencyKey == key {
			return a
		}
	}
	return nil
}

func (t *adjacencies) add(key adjacencyKey) (*adjacency, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()

	index := slices.Index(t.byIndex, nil)
	if index < 0 && len(t.byIndex) == len(t.state.Adjacencies) {
		return nil, errNoAdjacency
	}
	if index < 0 {
		index = len(t.byIndex)
		t.byIndex = append(t.byIndex, nil)
	}

	a := &adjacency{adjacencyKey: key, index: uint16(index), shared: &t.state.Adjacencies[index]}
	*a.shared = bpfAdjacency{Ifindex: uint32(key.link)}
	t.updateFlag(a)
	t.byIndex[index] = a
	t.byLink[key.link] = append(t.byLink[key.link], a)
	return a, nil
}

// countUses is told of each set that comes or goes.
func (t *adjacencies) countUses(content *bpfSet, delta int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()

	for i, member := range content.Members[:content.Size] {
		a := t.byIndex[member.Adjacency]
		a.uses += delta
		if i < int(content.Own) {
			a.ownUses += delta
		}
	}
}

// prune forgets the adjacencies that no set names.
func (t *adjacencies) prune() {
	t.mutex.Lock()
	defer t.mutex.Unlock()

	for index, a := range t.byIndex {
		if a == nil || a.uses > 0 {
			continue
		}
		t.byIndex[index] = nil
		t.byLink[a.link] = slices.DeleteFunc(t.byLink[a.link], func(other *adjacency) bool { return other == a })
		if len(t.byLink[a.link]) == 0 {
			delete(t.byLink, a.link)
		}
	}
}
