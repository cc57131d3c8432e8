package ospf

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	// lsRefreshTime is LSRefreshTime (RFC 2328 B).
	lsRefreshTime = 30 * time.Minute
	// minLSInterval is MinLSInterval. RFC 2328's 5 seconds would slow convergence. This is just over the second
	// within which other routers discard a new instance (RFC 2328 13 (5a)).
	minLSInterval = 1100 * time.Millisecond
	// maxBodySize leaves room for all headers in the largest IP datagram.
	maxBodySize = maxDatagram - 100
)

// originate brings our LSAs in line with what they should say (RFC 2328 12.4). The RFC lists the events that change
// each LSA. We instead describe all our LSAs afresh after any event, and originate those that differ. Only imported
// routes and summaries, of which there may be very many, are also described one by one.
func (in *instance) originate() {
	mayOriginate := in.idleReason == "" && in.restart.Status == ospfdata.NotRestarting && !in.resuming
	whole := in.ownLSAsStale || clock.Due(in.originateAt, in.now)
	if !whole && mayOriginate && len(in.staleRoutes) > 0 {
		whole = !in.originateStaleRoutes()
	}
	if !whole && mayOriginate {
		in.originateStaleDelays()
	}
	in.staleRoutes = nil
	in.staleDelays = nil
	if !whole {
		return
	}
	in.ownLSAsStale = false
	in.originateAt = time.Time{}
	if !mayOriginate {
		return
	}

	wanted := in.wantedLSAs()
	for _, s := range in.scopes() {
		for _, key := range sortedKeys(wanted[s]) {
			s.own[key] = true
			next := in.originateLSA(s, wanted[s][key])
			in.originateAt = clock.Earliest(in.originateAt, next)
		}
		for _, key := range sortedKeys(s.own) {
			if _, keep := wanted[s][key]; !keep {
				next := in.flushOwnLSA(s, key)
				in.originateAt = clock.Earliest(in.originateAt, next)
			}
		}
	}
}

// sortedKeys keeps the order of our packets from depending on that of a map.
func sortedKeys[V any](lsas map[packet.Key]V) []packet.Key {
	return slices.SortedFunc(maps.Keys(lsas), packet.Key.Compare)
}

// originateLSA originates a new instance of one LSA, if the database copy says something else or is due for its
// refresh. It returns when the LSA has to be looked at again.
func (in *instance) originateLSA(s *scope, wanted packet.LSA) (next time.Time) {
	if len(wanted.Data) > maxBodySize {
		in.Log.Error("an LSA is too large for any packet, and is not updated",
			"kind", in.config.Form(wanted.Key), "size", len(wanted.Data))
		in.omitted.noteOversized(in.config.Form(wanted.Key).Kind, len(wanted.Data))
		return time.Time{}
	}

	lsa := &ospfdata.LSA{LSA: wanted}
	lsa.Sequence = packet.InitialSequence
	if record := s.db.Get(wanted.Key); record != nil {
		old := record.Value
		refreshAt := old.Installed.Add(lsRefreshTime)
		if old.Arrival == ospfdata.Originated && sameContents(ospfdata.Live(record), lsa) && refreshAt.After(in.now) {
			return in.nextWholeMinute(refreshAt)
		}
		if ready := in.replaceableAt(old); ready.After(in.now) {
			return ready
		}
		if old.Sequence == packet.MaxSequence {
			// The numbers start again only once this instance is gone everywhere (RFC 2328 12.1.6).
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
	return in.now.Add(lsRefreshTime)
}

// nextWholeMinute rounds a time up, so that LSAs that fall due close together are refreshed together. The minutes
// count from the start of the instance; Time.Truncate would tie the timer to the wall clock.
func (in *instance) nextWholeMinute(t time.Time) time.Time {
	return t.Add(time.Minute - t.Sub(in.started)%time.Minute)
}

// replaceableAt returns when an instance of a self-originated LSA may be followed by another, or be flushed.
func (in *instance) replaceableAt(lsa *ospfdata.LSA) time.Time {
	if lsa.Arrival == ospfdata.Originated {
		return lsa.Installed.Add(minLSInterval)
	}
	return in.duplicate.AnswerAt()
}

// flushOwnLSA flushes a self-originated LSA that is no longer wanted (RFC 2328 14.1). If it is too soon for that,
// it returns when to try again.
func (in *instance) flushOwnLSA(s *scope, key packet.Key) (next time.Time) {
	if lsa := s.live(key); lsa != nil {
		// Even one that came back from a neighbour waits, because we have flooded it on, and other routers would
		// discard a flush that overtook it (RFC 2328 13 (4)).
		ready := clock.Latest(in.replaceableAt(lsa), lsa.Installed.Add(minLSInterval))
		if ready.After(in.now) {
			return ready
		}
		in.flush(s, *lsa)
	}
	delete(s.own, key)
	return time.Time{}
}

// ownLSAsOn returns copies of our live LSAs that are flooded on a circuit.
func (in *instance) ownLSAsOn(c *circuit) (lsas []packet.LSA) {
	for _, s := range []*scope{c.scope, c.area.scope, in.asScope} {
		for _, key := range sortedKeys(s.own) {
			if lsa := s.live(key); lsa != nil && in.scopeOf(c, key) == s {
				lsas = append(lsas, lsa.LSA)
			}
		}
	}
	return lsas
}

// withdrawOwnLSAs sends a circuit's neighbours a flush of each of our LSAs. It is for when the instance stops, and
// so waits for no acknowledgement.
func (in *instance) withdrawOwnLSAs(c *circuit) {
	if !c.open {
		return
	}
	lsas := in.ownLSAsOn(c)
	for i := range lsas {
		lsas[i].Age = packet.MaxAge
	}
	in.sendLSAs(c, lsas, c.floodDestinations())
}

// resendOwnLSAs sends our LSAs once more, soon after a circuit has opened. It returns when that is due, or zero
// once it is done.
//
// A flush that we sent when we last stopped may have arrived late, and removed an LSA of this run that has the same
// sequence number. Nobody floods an LSA back to its sender, so we would not hear of that.
func (in *instance) resendOwnLSAs(c *circuit) (wake time.Time) {
	if !clock.Due(c.resendAt, in.now) {
		return c.resendAt
	}
	for _, lsa := range in.ownLSAsOn(c) {
		for _, n := range c.neighbors {
			if n.State >= ospfdata.Exchange && in.understands(n, lsa.Key) {
				n.retransmissions.Add(lsa.Key)
				n.owed.AddOld()
			}
		}
	}
	c.resendAt = time.Time{}
	return time.Time{}
}
