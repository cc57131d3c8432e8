package ldp

import (
	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// usesEndOfLIB reports whether both ends have announced that they can take one (RFC 5919 4).
func (e *Engine) usesEndOfLIB(s *session) bool { return e.config.EndOfLIB && s.capabilities.EndOfLIB }

// sendEndOfLIB is for a session whose queue is empty. In our own restart it waits for the routes, because on this word
// the peer drops the labels that it has not been sent again (RFC 5919 5.2).
func (e *Engine) sendEndOfLIB(s *session) {
	if e.restart.awaitsRoutes() {
		return
	}
	for _, family := range inet.Families {
		if s.owesEndOfLIB[family] && e.usesEndOfLIB(s) {
			e.send(s, &packet.Message{
				Type:   packet.Notification,
				Status: &packet.Status{Code: packet.EndOfLIB},
				FECs:   []packet.FEC{packet.ForFamily(family)},
			})
		}
	}
	s.owesEndOfLIB = inet.FamilySet{}
}

func (e *Engine) receiveEndOfLIB(s *session, m *packet.Message) {
	if len(m.FECs) != 1 || m.FECs[0].Type != packet.TypedWildcardFEC || !s.awaitsEndOfLIB[m.FECs[0].Family] {
		return
	}
	s.awaitsEndOfLIB[m.FECs[0].Family] = false
	if s.awaitsEndOfLIB == (inet.FamilySet{}) {
		e.dropStale(s.peer)
	}
}

// reviewExchange notes when each side has sent the bindings that it had at first. A peer that does not say so is taken
// to have finished when it falls silent, or at the latest when the End-of-LIB is overdue (RFC 5919 4.1). The capability
// only promises to take an End-of-LIB: FRR announces it and sends none, and its links should not wait a whole minute.
func (e *Engine) reviewExchange(s *session) {
	if s.exchanged || s.owesEndOfLIB != (inet.FamilySet{}) {
		return
	}
	if s.awaitsEndOfLIB != (inet.FamilySet{}) {
		quiet := quietTime
		if e.usesEndOfLIB(s) {
			quiet = 2 * quietTime
		}
		if !e.due(clock.Earliest(s.lastMapping.Add(quiet), s.upSince.Add(endOfLIBTimeout))) {
			return
		}
	}
	s.exchanged = true
	if s.peer.exchanged.IsZero() {
		s.peer.exchanged = e.now
	}
}

// reviewReadiness decides on which links LDP is fully operational with a peer (RFC 5443 2).
func (e *Engine) reviewReadiness(p *peer) {
	for _, a := range p.adjacencies {
		l := a.speaker.link
		if l == nil {
			continue
		}
		wasReady := a.ready || e.restart.underWay()
		ready := !p.exchanged.IsZero() && (wasReady || e.due(clock.Latest(p.exchanged, a.since).Add(l.config.SyncDelay)))
		l.changed = l.changed || ready != a.ready
		a.ready = ready
	}
}

// reportLinks says nothing during our own restart, in which the labels of the last run are still forwarded.
func (e *Engine) reportLinks() {
	for _, l := range e.links {
		if l.changed && !e.restart.underWay() {
			l.changed = false
			e.recordMayHaveChanged()
			e.out.Links = append(e.out.Links, Link{Name: l.config.Name, Enabled: true, Peers: l.peers()})
		}
	}
}

func (l *link) peers() (peers []LinkPeer) {
	for _, s := range l.speakers {
		if s == nil {
			continue
		}
		for _, a := range s.adjacencies {
			peers = append(peers, LinkPeer{ID: a.peer.id, Address: a.address, Ready: a.ready})
		}
	}
	return peers
}
