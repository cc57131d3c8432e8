package ldp

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The first part of this file helps a peer through its restart (RFC 3478 3.3).

func (p *peer) isStale() bool { return !p.staleUntil.IsZero() }

// helps reports whether the bindings of a session are to outlast it.
func (e *Engine) helps(s *session) bool {
	return e.config.Restart.Helper && s.faultTolerance != nil && s.faultTolerance.Reconnect > 0
}

// keepStale waits for a peer whose session has failed.
func (e *Engine) keepStale(p *peer, reconnect time.Duration) {
	for at, slot := range p.slots {
		slot.stale = slot.hasReceived
		e.lib.store(p, place(at), slot)
	}
	for addr := range p.addresses {
		p.addresses[addr] = true
	}
	p.staleUntil = e.now.Add(min(reconnect, e.config.Restart.ReconnectTime))
	p.changed = true
	e.wakeAt(p.staleUntil)
	e.log.Info("the labels of an LDP peer are kept while it restarts", "peer", p.id, "for", p.staleUntil.Sub(e.now))
}

// resumeStale is for a new session. What is left of an earlier one stays only if the peer has kept its forwarding state.
func (e *Engine) resumeStale(s *session) {
	p, theirs, ours := s.peer, s.faultTolerance, &e.config.Restart
	if theirs != nil && ours.Helper {
		// Either side may go on using a label for this long after a session that it was withdrawn in has failed.
		e.lib.reuseDelay = max(e.lib.reuseDelay, min(theirs.Reconnect+theirs.Recovery, maxReuseDelay))
		if ours.Enabled {
			e.lib.reuseDelay = max(e.lib.reuseDelay, ours.ReconnectTime+ours.RecoveryTime)
		}
	}

	switch {
	case !p.isStale():
	case theirs == nil || theirs.Recovery == 0:
		e.forget(p)
	default:
		p.staleUntil = e.now.Add(min(theirs.Recovery, ours.RecoveryTime))
		e.wakeAt(p.staleUntil)
	}
}

func (e *Engine) expireStale(p *peer) {
	switch {
	case !e.due(p.staleUntil):
	case p.session.state() == ldpdata.Operational:
		e.dropStale(p)
	default:
		e.log.Warn("an LDP peer has not come back from its restart", "peer", p.id)
		e.forget(p)
	}
}

// dropStale removes what a peer that is back has not advertised again.
func (e *Engine) dropStale(p *peer) {
	if !p.isStale() {
		return
	}
	e.unlearnAll(p, func(_ netip.Prefix, slot slot) bool { return slot.stale })
	maps.DeleteFunc(p.addresses, func(_ netip.Addr, stale bool) bool { return stale })
	p.staleUntil = time.Time{}
	p.changed = true
}

// The rest is about our own restart (RFC 3478 3.1). Each FEC has a label of its own even where that is popped, so the
// forwarding table cannot tell which was whose, and the bindings are stored.

// Record is what a run leaves for the next to restart from. It is empty unless graceful restart is on.
type Record struct {
	Labels map[netip.Prefix]mpls.Label `json:"labels,omitempty"`
	// Neighbors is those that were ready on a link, and whose labels routes may therefore have.
	Neighbors []Neighbor `json:"neighbors,omitempty"`
}

// Neighbor is a hello adjacency on a link.
type Neighbor struct {
	Interface string     `json:"interface"`
	LSR       netip.Addr `json:"lsr_id"`
	Address   netip.Addr `json:"address"`
}

// Links returns the links as they were. They count as such until the restart is over, and the engine reports them.
func (r *Record) Links() (links []Link) {
	for _, n := range r.Neighbors {
		if len(links) == 0 || links[len(links)-1].Name != n.Interface {
			links = append(links, Link{Name: n.Interface, Enabled: true})
		}
		last := &links[len(links)-1]
		last.Peers = append(last.Peers, LinkPeer{ID: ID{LSR: n.LSR}, Address: n.Address, Ready: true})
	}
	return links
}

// Empty reports whether there is nothing to restart from. It may be called on nil.
func (r *Record) Empty() bool { return r == nil || len(r.Labels) == 0 && len(r.Neighbors) == 0 }

type ownRestart struct {
	// until is the MPLS Forwarding State Holding timer. It is zero unless we are restarting.
	until time.Time
	// routed is when the IGPs had converged, and all FECs were bound again.
	routed      time.Time
	formerPeers []Neighbor

	recordAt time.Time // when a new Record is due
	recorded bool      // There may be one that is not empty.
}

func (r *ownRestart) underWay() bool { return !r.until.IsZero() }

func (r *ownRestart) awaitsRoutes() bool { return r.underWay() && r.routed.IsZero() }

// Restart says that the forwarding state of the last run is still in use. It must follow the first Configure.
// Learnt.Recovered ends the restart.
func (e *Engine) Restart(now time.Time, last *Record) {
	e.now = now
	e.restart = ownRestart{until: now.Add(e.config.Restart.ForwardingHoldTime), formerPeers: last.Neighbors, recorded: true}
	e.log.Info("LDP restarts gracefully", "labels", len(last.Labels), "adjacencies", len(last.Neighbors))
}

// RoutesRecovered says, in a restart, that every FEC has been bound again.
func (e *Engine) RoutesRecovered(now time.Time) {
	e.now = now
	e.restart.routed = now
}

// recoveryTime is for the Initialization to a peer (RFC 3478 2). Where only the session has failed, all forwarding
// state is still there.
func (e *Engine) recoveryTime(p *peer) time.Duration {
	switch {
	case !e.config.Restart.Enabled:
		return 0
	case e.restart.underWay():
		return max(e.restart.until.Sub(e.now), time.Millisecond)
	case p.lastReset != "":
		return e.config.Restart.RecoveryTime
	}
	return 0
}

// pollRestart ends our restart once the former peers have sent their labels again. No route changes until then, so it
// does not wait long for one that has gone.
func (e *Engine) pollRestart() {
	r := &e.restart
	if !r.underWay() {
		return
	}
	isAwaited := func(n Neighbor) bool {
		if p := e.findPeer(ID{LSR: n.LSR}); p != nil && p.session.state() == ldpdata.Operational {
			return !p.session.exchanged
		}
		return !e.due(r.routed.Add(formerPeerWait))
	}
	complete := !r.awaitsRoutes() && !slices.ContainsFunc(r.formerPeers, isAwaited)
	if complete || e.due(r.until) || !e.config.Restart.Enabled {
		e.log.Info("LDP's graceful restart is over", "complete", complete)
		r.until = time.Time{}
		e.out.Learnt.Recovered = true
		e.recordMayHaveChanged()
		e.wakeAt(e.now) // An End-of-LIB may have been held back.
	}
}

// Suspend closes all connections without a word, which has the peers keep our labels. The next Poll is the last that has
// anything to do. It has the Record, and withdraws nothing from the router.
func (e *Engine) Suspend(now time.Time) {
	e.now = now
	if !e.restart.underWay() {
		e.out.Record = e.record()
	}
	for _, id := range slices.Sorted(maps.Keys(e.sessions)) {
		e.close(e.sessions[id])
	}
	e.peers = nil
	e.stopped = true
	e.reviewListening = true
}

// Record returns one at once, for a daemon that is about to be replaced. It is nil while that of the last run must stay.
func (e *Engine) Record() *Record {
	if e.restart.underWay() {
		return nil
	}
	return e.record()
}

// recordMayHaveChanged has a Record made soon. That takes a pass over all FECs, so the more there are, the longer it
// waits for further changes.
func (e *Engine) recordMayHaveChanged() {
	const shortestWait, waitForEachFEC = 200 * time.Millisecond, 100 * time.Microsecond
	r := &e.restart
	if r.recordAt.IsZero() && (e.config.Restart.Enabled || r.recorded) {
		r.recordAt = e.now.Add(shortestWait + time.Duration(e.lib.locals)*waitForEachFEC)
	}
}

// pollRecord leaves the last run's Record alone during a restart, when only some FECs have been bound again.
func (e *Engine) pollRecord() {
	r := &e.restart
	if r.underWay() || !e.due(r.recordAt) {
		return
	}
	e.out.Record = e.record()
	r.recordAt = time.Time{}
	r.recorded = !e.out.Record.Empty()
}

func (e *Engine) record() *Record {
	if !e.config.Restart.Enabled {
		return &Record{}
	}
	record := &Record{Labels: make(map[netip.Prefix]mpls.Label, e.lib.locals)}
	for _, f := range e.lib.fecs {
		if isAllocated(f.local) {
			record.Labels[f.prefix] = f.local
		}
	}
	for _, l := range e.links {
		for _, p := range l.peers() {
			if p.Ready {
				record.Neighbors = append(record.Neighbors, Neighbor{Interface: l.config.Name, LSR: p.ID.LSR, Address: p.Address})
			}
		}
	}
	return record
}
