package daemon

import (
	"context"
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/router"
)

// vrfSet is how the other goroutines find the VRFs, and reach the loop that starts and stops them.
type vrfSet struct {
	updates *mailbox.Box[vrfUpdate]

	mutex   sync.RWMutex
	running map[string]*runningVRF   // only that loop changes it
	members map[int]*iface.Interface // the interfaces that are in any VRF, by index
}

// vrfUpdate has a configuration for the VRFs' loop, or changes to the interfaces that are or were in a VRF.
type vrfUpdate struct {
	config   *router.Config
	applied  chan struct{} // closed once the VRFs have the configuration
	changes  []iface.Change
	replaced []int // see noteReplacedLinks
}

func newVRFSet() *vrfSet {
	return &vrfSet{
		updates: mailbox.New[vrfUpdate](),
		running: map[string]*runningVRF{},
		members: map[int]*iface.Interface{},
	}
}

// configure returns once each VRF that can run has its part of a configuration.
func (s *vrfSet) configure(ctx context.Context, config *router.Config) {
	applied := make(chan struct{})
	s.updates.Put(vrfUpdate{config: config, applied: applied})
	select {
	case <-applied:
	case <-ctx.Done():
	}
}

// noteMember records the VRF of an interface that has changed. Either state of it may be nil. It reports whether the
// interface is or was in one.
func (s *vrfSet) noteMember(before, after *iface.Interface) (concernsVRF bool) {
	wasMember := before != nil && before.VRF != ""
	isMember := after != nil && after.VRF != ""
	if !wasMember && !isMember {
		return false
	}

	s.mutex.Lock()
	defer s.mutex.Unlock()
	if wasMember && s.members[before.Index] == before { // After a renaming, the index may be known under the new name already.
		delete(s.members, before.Index)
	}
	if isMember {
		s.members[after.Index] = after
	}
	return true
}

// nameAt returns the VRF of the interface that has an index, which is empty for the default one.
func (s *vrfSet) nameAt(index int) string {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	if member := s.members[index]; member != nil {
		return member.VRF
	}
	return ""
}

// named returns a VRF that is running, or nil.
func (s *vrfSet) named(name string) *runningVRF {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	return s.running[name]
}

func (s *vrfSet) all() []*runningVRF {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	return slices.Collect(maps.Values(s.running))
}

func (s *vrfSet) add(v *runningVRF) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.running[v.vrf] = v
}

func (s *vrfSet) remove(v *runningVRF) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.running, v.vrf)
}

// domains yields the default VRF's domain, and then that of each VRF that is running. With each comes the context to
// ask it in, which for a VRF also ends when that stops.
func (d *daemon) domains(ctx context.Context) iter.Seq2[context.Context, *domain] {
	return func(yield func(context.Context, *domain) bool) {
		if !yield(ctx, d.domain) {
			return
		}
		for _, v := range d.vrfs.all() {
			whileRunning, cancel := context.WithCancel(ctx)
			release := context.AfterFunc(v.lifetime, cancel)
			goOn := yield(whileRunning, v.domain)
			release()
			cancel()
			if !goOn {
				return
			}
		}
	}
}
