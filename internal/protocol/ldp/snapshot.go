package ldp

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

// Snapshot returns the state, without the bindings.
func (e *Engine) Snapshot(now time.Time) *ldpdata.Snapshot {
	e.now = now
	snapshot := &ldpdata.Snapshot{
		Config:        e.config,
		ID:            e.id,
		Problem:       cmp.Or(e.problem, e.socketProblem),
		Restarting:    e.restart.underWay(),
		LocalBindings: e.lib.locals,
	}
	families := e.families()
	for _, family := range inet.Families {
		if families[family] {
			snapshot.TransportAddresses[family] = e.transport[family]
		}
	}
	snapshot.Addresses = slices.DeleteFunc(sorted(e.addresses), func(addr netip.Addr) bool { return !families[inet.FamilyOf(addr)] })

	for _, l := range e.links {
		snapshot.Interfaces = append(snapshot.Interfaces, l.snapshot())
	}
	for _, s := range e.targets {
		snapshot.Targets = append(snapshot.Targets, s.snapshotOfTarget())
	}
	for _, p := range e.peers {
		snapshot.Peers = append(snapshot.Peers, e.snapshotOf(p))
		for _, a := range p.adjacencies {
			snapshot.Adjacencies = append(snapshot.Adjacencies, a.snapshot())
		}
	}
	slices.SortStableFunc(snapshot.Adjacencies, func(a, b ldpdata.Adjacency) int {
		return cmp.Or(cmp.Compare(a.Interface, b.Interface), a.Address.Compare(b.Address))
	})
	return snapshot
}

func (e *Engine) findProblem() string {
	if !e.id.LSR.IsValid() {
		return "there is no LSR ID: configure one, or give a loopback an IPv4 address"
	}
	for _, family := range inet.Families {
		switch transport := e.transport[family]; {
		case !e.families()[family]:
		case !transport.IsValid():
			return fmt.Sprintf("there is no %s transport address: configure one, or give a loopback such an address", family)
		case e.addresses[transport] == 0:
			return fmt.Sprintf("the transport address %s is on no interface that is up", transport)
		}
	}
	return ""
}

func (l *link) snapshot() ldpdata.InterfaceState {
	state := ldpdata.InterfaceState{Name: l.config.Name, Problem: l.problem, Refused: l.refused}
	for family, s := range l.speakers {
		if s != nil {
			state.Sending[family] = true
			state.NextHello = s.nextHello
		}
	}
	state.Synchronized = slices.ContainsFunc(l.peers(), func(p LinkPeer) bool { return p.Ready })
	return state
}

func (s *speaker) snapshotOfTarget() ldpdata.TargetState {
	state := ldpdata.TargetState{Target: ldpdata.Target{Address: s.to, Local: s.from}, Origin: s.origin, NextHello: s.nextHello}
	switch {
	case s.refused.Reason != "":
		state.Problem = "its hello was refused: " + s.refused.Reason
	case len(s.adjacencies) == 0:
		state.Problem = "no hello has come back: there may be no route, or it may not accept targeted hellos"
	}
	return state
}

func (a *adjacency) snapshot() ldpdata.Adjacency {
	return ldpdata.Adjacency{
		Peer:             a.peer.id,
		Interface:        a.speaker.interfaceName(),
		Address:          a.address,
		Local:            a.speaker.from,
		TransportAddress: a.transport,
		Passive:          a.speaker.origin == ldpdata.Accepted,
		PeerHoldTime:     a.proposed,
		HoldTime:         a.holdTime(),
		Since:            a.since,
		Expires:          a.expires,
		NextHello:        a.speaker.nextHello,
		Received:         a.received,
		Dropped:          a.dropped,
	}
}

func (e *Engine) snapshotOf(p *peer) ldpdata.Peer {
	plan := e.planFor(p)
	state := ldpdata.Peer{
		ID:           p.id,
		State:        p.session.state(),
		Problem:      p.problem(plan),
		LastReset:    p.lastReset,
		Local:        netip.AddrPortFrom(plan.local, 0),
		Remote:       netip.AddrPortFrom(plan.remote, 0),
		Active:       plan.active(),
		Restart:      ldpdata.PeerRestart{StaleUntil: p.staleUntil},
		Addresses:    sorted(p.addresses),
		Bindings:     p.bindings,
		Advertised:   p.advertised,
		Refused:      p.statistics.refused,
		Received:     p.statistics.received,
		Sent:         p.statistics.sent,
		Resets:       p.statistics.resets,
		CountedSince: p.statistics.since,
	}
	if state.State != ldpdata.NonExistent {
		p.session.describe(&state)
	}
	return state
}

func (s *session) describe(state *ldpdata.Peer) {
	state.Local = s.ends.Local
	state.Remote = s.ends.Remote
	state.Active = s.active
	state.Signed = s.ends.Password != ""
	state.GTSM = s.gtsm
	if s.holdTime == 0 {
		return
	}

	state.UpSince = s.upSince
	state.PeerHoldTime = time.Duration(s.parameters.KeepAliveTime) * time.Second
	state.HoldTime = s.holdTime
	state.Expires = s.lastReceived.Add(s.holdTime)
	state.NextKeepAlive = s.nextKeepAlive()
	state.OnDemand = s.parameters.OnDemand
	state.Capabilities = s.capabilities
	if s.faultTolerance != nil {
		state.Restart.Enabled = true
		state.Restart.ReconnectTime = s.faultTolerance.Reconnect
		state.Restart.RecoveryTime = s.faultTolerance.Recovery
	}
}

func (p *peer) problem(plan plan) string {
	operational := p.session.state() == ldpdata.Operational
	switch {
	case operational && p.session.overLimit:
		return fmt.Sprintf("it has sent more than the limit of %d bindings, and the rest are not kept", p.config.MaxBindings)
	case operational:
		return ""
	case p.isStale():
		return "it is taken to be restarting, and its labels are kept meanwhile"
	case plan.problem != "":
		return plan.problem
	case p.session != nil || plan.active():
		return cmp.Or(p.lastFailure, "the session is being opened")
	}
	waiting := fmt.Sprintf("it has not connected from %s to %s: either of us may lack a route, or it may have %s%s",
		plan.remote, plan.local, passwordHint(p.config.Password), gtsmHint(plan.gtsm, plan.remote))
	if p.lastFailure != "" {
		// A later attempt may have failed without a trace.
		return p.lastFailure + "; since then " + waiting
	}
	return waiting
}

// Bindings returns the whole label information base, in no order. It leaves sorting to the reader's own goroutine.
func (e *Engine) Bindings() []ldpdata.Binding {
	bindings := make([]ldpdata.Binding, 0, len(e.lib.places))
	for at := range e.lib.fecs {
		f := &e.lib.fecs[at]
		b := ldpdata.Binding{Prefix: f.prefix}
		if f.local != NoLabel {
			b.Local = e.localLabel(f)
			b.HasLocal = true
		}
		for _, p := range e.peers {
			slot := p.slot(place(at))
			if slot.hasSent && b.HasLocal {
				b.AdvertisedTo = append(b.AdvertisedTo, p.id)
			}
			if slot.hasReceived {
				b.Remote = append(b.Remote, ldpdata.RemoteBinding{Peer: p.id, Label: slot.received, Stale: slot.stale})
			}
		}
		if b.HasLocal || len(b.Remote) > 0 {
			bindings = append(bindings, b)
		}
	}
	return bindings
}
