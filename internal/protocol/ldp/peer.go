package ldp

import (
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

// peer is another router's label space. It is kept while it has an adjacency, a session or stale bindings.
type peer struct {
	id          ID
	config      ldpdata.PeerConfig
	adjacencies []*adjacency
	lastLoss    string   // why the last of them to go went
	session     *session // nil while there is no connection

	// These space out our attempts to connect.
	retryAt  time.Time
	pause    time.Duration
	rejected bool // The last attempt ended in a notification.
	unrouted bool // At the last attempt its transport address was no FEC of ours.
	// reconfigured is when a change to its configuration last cut the pause short.
	reconfigured time.Time

	// What it has told us outlasts a session in a graceful restart.
	slots []slot // by the FEC's place in the LIB
	// addresses is true for one that is from an earlier session.
	addresses            map[netip.Addr]bool
	bindings, advertised int
	exchanged            time.Time // when labels had first been exchanged, or zero
	staleUntil           time.Time
	// known is set while the router has been told of it, or is about to be. changed has it told again.
	known, changed bool

	lastFailure, lastReset string
	statistics             statistics
}

type statistics struct {
	since           time.Time
	received, sent  ldpdata.Counters
	resets, refused uint64
}

func (e *Engine) searchPeers(id ID) (at int, found bool) {
	return slices.BinarySearchFunc(e.peers, id, func(p *peer, id ID) int { return p.id.Compare(id) })
}

func (e *Engine) findPeer(id ID) *peer {
	if at, found := e.searchPeers(id); found {
		return e.peers[at]
	}
	return nil
}

// peerFor is findPeer, but makes a peer that is not there.
func (e *Engine) peerFor(id ID) *peer {
	at, found := e.searchPeers(id)
	if !found {
		p := &peer{id: id, config: e.config.Peer(id), statistics: statistics{since: e.now}}
		e.peers = slices.Insert(e.peers, at, p)
	}
	return e.peers[at]
}

// plan is how a session with a peer is to be set up, as follows from its adjacencies.
type plan struct {
	family inet.Family
	// local and remote are the transport addresses. They are zero if there is to be no session.
	local, remote netip.Addr
	// families is those whose addresses and bindings the peer is sent (RFC 7552 7).
	families inet.FamilySet
	gtsm     bool

	// problem says why there is to be no session, and status is for one that there is.
	problem string
	status  packet.Code
}

// active reports whether it is for us to connect (RFC 5036 2.5.2).
func (p plan) active() bool { return p.remote.IsValid() && p.remote.Less(p.local) }

func (e *Engine) planFor(p *peer) plan {
	switch {
	case p.config.Down:
		return plan{problem: "the peer is configured to be down", status: packet.Shutdown}
	case len(p.adjacencies) == 0:
		return p.planAfterLoss("it has no hello adjacency")
	}
	result := e.chooseFamily(p)
	if result.problem != "" {
		return result
	}

	onLink, targeted := false, false
	for _, a := range p.adjacencies {
		if a.speaker.family() != result.family {
			continue
		}
		// Hellos that differ in their transport addresses break RFC 5036 2.5.2, but an operator can ask for that.
		if !result.remote.IsValid() || lower(a.transport, a.speaker.transport).Less(lower(result.remote, result.local)) {
			result.local = a.speaker.transport
			result.remote = a.transport
		}
		onLink = onLink || a.speaker.link != nil && (a.gtsm || result.family == inet.IPv6)
		targeted = targeted || a.speaker.link == nil
	}
	if !result.remote.IsValid() {
		// RFC 7552 6.2
		return p.planAfterLoss(fmt.Sprintf("the session is to run over %s, in which there is no hello adjacency", result.family))
	}
	// With a targeted adjacency the session is meant to outlast the link, and so to take more than one hop.
	result.gtsm = p.config.GTSM && onLink && !targeted
	return result
}

func lower(a, b netip.Addr) netip.Addr {
	if b.Less(a) {
		return b
	}
	return a
}

func (p *peer) planAfterLoss(problem string) plan {
	result := plan{problem: problem, status: packet.Shutdown}
	if p.lastLoss != "" {
		result.problem += ": " + p.lastLoss
	}
	if p.lastLoss == holdTimeExpired {
		result.status = packet.HoldTimerExpired
	}
	return result
}

// chooseFamily decides the family of the connection, and those of the bindings (RFC 7552 6.1.1, 7.2).
func (e *Engine) chooseFamily(p *peer) plan {
	var heard inet.FamilySet
	dualStack := e.isDualStack()
	anyCurrent := slices.ContainsFunc(p.adjacencies, func(a *adjacency) bool { return !a.outdated })
	for _, a := range p.adjacencies {
		if !a.outdated || !anyCurrent {
			heard[a.speaker.family()] = true
			dualStack = dualStack && a.dualStack
		}
	}

	switch {
	case dualStack:
		return plan{family: e.preferredFamily(), families: e.families()}
	case heard[inet.IPv4] && heard[inet.IPv6]:
		return plan{
			problem: "it sends hellos in both families, and not all have the Dual-Stack capability",
			status:  packet.DualStackNoncompliance,
		}
	case heard[inet.IPv6]:
		return plan{family: inet.IPv6, families: heard}
	}
	return plan{family: inet.IPv4, families: heard}
}

// allows reports whether a connection is between the transport addresses of one of the peer's adjacencies.
func (p *peer) allows(ends Endpoints, family inet.Family) bool {
	return slices.ContainsFunc(p.adjacencies, func(a *adjacency) bool {
		return a.speaker.family() == family && a.transport == ends.Remote.Addr() && a.speaker.transport == ends.Local.Addr()
	})
}

func (e *Engine) pollPeers() {
	for _, p := range e.peers {
		e.expireStale(p)
		e.expireAdjacencies(p)
		e.followPlan(p)
	}
	for _, s := range slices.Clone(e.unidentified) {
		e.identify(s)
	}
	for _, p := range e.peers {
		if p.session != nil {
			e.pollSession(p.session)
		}
		e.reviewReadiness(p)
	}
	e.peers = slices.DeleteFunc(e.peers, func(p *peer) bool { return len(p.adjacencies) == 0 && p.session == nil && !p.isStale() })
}

// followPlan opens, adjusts or ends a peer's connection.
func (e *Engine) followPlan(p *peer) {
	plan := e.planFor(p)
	switch s := p.session; {
	case s == nil && plan.active():
		e.dialWhenDue(p, plan)
	case s == nil:
	case plan.problem != "":
		e.end(s, plan.status, plan.problem)
	case !p.allows(s.ends, plan.family):
		e.end(s, packet.Shutdown, "a transport address has changed")
	default:
		e.checkTTL(s, plan.gtsm)
		e.setFamilies(s, plan.families)
	}
}

func (e *Engine) dialWhenDue(p *peer, plan plan) {
	// The usual reason for a failure is that the IGP has not come that far. A new FEC is a sign that it has.
	routed := e.lib.hasLocal(netip.PrefixFrom(plan.remote, plan.remote.BitLen()))
	if routed && p.unrouted && !p.rejected {
		p.retryNow()
	}
	p.unrouted = !routed
	if !p.retryAt.IsZero() && !e.due(p.retryAt) {
		return
	}

	s := e.newSession(Endpoints{
		Local:    netip.AddrPortFrom(plan.local, 0),
		Remote:   netip.AddrPortFrom(plan.remote, packet.Port),
		Password: p.config.Password,
	})
	s.peer = p
	s.active = true
	s.gtsm = plan.gtsm
	s.families = plan.families
	p.session = s
	e.out.Commands = append(e.out.Commands, Command{Action: Dial, Connection: s.id, Endpoints: s.ends, GTSM: s.gtsm})
}

func (p *peer) retryNow() {
	p.retryAt = time.Time{}
	p.pause = 0
	p.rejected = false
}

// backOff puts off the next attempt to connect (RFC 5036 2.5.3).
func (e *Engine) backOff(p *peer, rejected bool) {
	if rejected {
		p.pause = min(max(2*p.pause, firstRejectedRetry), lastRejectedRetry)
	} else {
		p.pause = min(max(2*p.pause, firstRetry), lastRetry)
	}
	p.rejected = rejected
	p.retryAt = e.now.Add(p.pause)
	e.wakeAt(p.retryAt)
}

// reset ends a peer's session, if it has one, and keeps nothing of it.
func (e *Engine) reset(p *peer, status packet.Code, reason string) {
	if p.session != nil {
		e.end(p.session, status, reason)
	}
	e.forget(p)
}

// reconfigurePeer applies a new configuration. A change to what the Initialization has settled takes a new session.
func (e *Engine) reconfigurePeer(p *peer, before *ldpdata.Config) {
	was := p.config
	p.config = e.config.Peer(p.id)
	mayAcceptMore := p.config.MaxBindings > was.MaxBindings || !reflect.DeepEqual(p.config.Accept, was.Accept)

	switch s := p.session; {
	case p.config.Down:
		e.reset(p, packet.Shutdown, "the peer is configured to be down")
	case p.config.Password != was.Password:
		e.reset(p, packet.Shutdown, "the password has changed")
	case p.config.HoldTime != was.HoldTime || announced(e.config) != announced(before):
		e.reset(p, packet.Shutdown, "the session's parameters have changed")
	case s.state() == ldpdata.Operational && mayAcceptMore:
		e.relearn(s)
	}
	e.refilter(p)
	e.readvertise(p)
	p.retryNow()
}
