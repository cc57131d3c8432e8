package ospf

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	// minLSInterval is just over the second within which other routers discard a new instance (13 (5a)).
	minLSInterval = 1100 * time.Millisecond
	// packetLife is the longest that a link is expected to hold a packet.
	packetLife = 2 * time.Second
	// maxBody leaves room for the headers in the largest IP datagram.
	maxBody = 0xffff - 100
)

// originate brings our LSAs in line with what they should say (12.4).
func (in *Instance) originate() {
	if !in.stale && !clock.Due(in.originateAt, in.now) {
		return
	}
	in.stale = false
	in.originateAt = (time.Time{})
	if in.idle != "" || in.restart.Status != NotRestarting {
		return
	}
	wanted := in.describe()
	for _, s := range in.scopes() {
		for _, key := range slices.SortedFunc(maps.Keys(wanted[s]), packet.Key.Compare) {
			s.own[key] = true
			in.originateAt = clock.Earliest(in.originateAt, in.issue(s, wanted[s][key]))
		}
		for _, key := range slices.SortedFunc(maps.Keys(s.own), packet.Key.Compare) {
			if _, keep := wanted[s][key]; !keep {
				in.originateAt = clock.Earliest(in.originateAt, in.retire(s, key))
			}
		}
	}
}

// issue sends a new instance of one LSA if it needs one, and returns when it next may.
func (in *Instance) issue(s *scope, want packet.LSA) (next time.Time) {
	lsa := &LSA{LSA: want}
	lsa.Sequence = packet.InitialSequence
	if len(want.Data) > maxBody {
		in.Log.Error("an LSA is too large for any packet, and is not updated", "kind", in.config.Form(want.Key), "size", len(want.Data))
		return time.Time{}
	}
	if record := s.db.Get(want.Key); record != nil {
		old := record.Value
		switch refreshAt, ready := old.Installed.Add(refreshTime), in.replaceable(old); {
		case old.Arrival == originated && sameContent(live(record), lsa) && refreshAt.After(in.now):
			// Those that fall due close together are refreshed together. Time.Truncate would tie that to the wall clock.
			return refreshAt.Add(time.Minute - refreshAt.Sub(in.started)%time.Minute)
		case ready.After(in.now):
			return ready
		case old.Sequence == packet.MaxSequence: // 12.1.6
			if !old.Flushed() {
				in.flush(s, *old)
			}
			return in.now.Add(flushCheck)
		}
		lsa.Sequence = old.Sequence + 1
	}
	lsa.LSA = in.config.WithChecksum(lsa.LSA)
	in.counters.Originated++
	in.install(s, lsa, nil, nil)
	return in.now.Add(refreshTime)
}

// replaceable is when an instance of one of our LSAs may be followed by another, or flushed.
func (in *Instance) replaceable(lsa *LSA) time.Time {
	if lsa.Arrival == originated {
		return lsa.Installed.Add(minLSInterval)
	}
	return in.dispute.AnswerAt()
}

// retire flushes an LSA that is no longer wanted, or returns when it can.
func (in *Instance) retire(s *scope, key packet.Key) (next time.Time) {
	if lsa := live(s.db.Get(key)); lsa != nil {
		// One that came back to us has been flooded on. Other routers discard a flush that overtakes it (13 (4)).
		if ready := clock.Latest(in.replaceable(lsa), lsa.Installed.Add(minLSInterval)); ready.After(in.now) {
			return ready
		}
		in.flush(s, *lsa)
	}
	delete(s.own, key)
	return time.Time{}
}

// ownOn returns our live LSAs that belong on a circuit.
func (in *Instance) ownOn(c *circuit) (lsas []packet.LSA) {
	for _, s := range []*scope{c.scope, c.area.scope, in.as} {
		for _, key := range slices.SortedFunc(maps.Keys(s.own), packet.Key.Compare) {
			if lsa := live(s.db.Get(key)); lsa != nil && in.scopeOf(c, key) == s {
				lsas = append(lsas, lsa.LSA)
			}
		}
	}
	return lsas
}

// withdraw sends a circuit's neighbours the flushing of all our LSAs, without waiting for an answer.
func (in *Instance) withdraw(c *circuit) {
	if !c.open {
		return
	}
	lsas := in.ownOn(c)
	for i := range lsas {
		lsas[i].Age = packet.MaxAge
	}
	in.sendLSAs(c, lsas, c.everyone())
}

// reassert sends our LSAs once more, soon after a circuit opens. What our last life withdrew may have come
// late, and removed an LSA of this one that has the same number. Nobody floods that back to its sender.
func (in *Instance) reassert(c *circuit) (wake time.Time) {
	if !clock.Due(c.reassertAt, in.now) {
		return c.reassertAt
	}
	for _, lsa := range in.ownOn(c) {
		for _, n := range c.neighbors {
			if n.State >= Exchange && in.understands(n, lsa.Key) {
				n.unacked.Add(lsa.Key)
			}
		}
	}
	c.reassertAt = time.Time{}
	return c.reassertAt
}
