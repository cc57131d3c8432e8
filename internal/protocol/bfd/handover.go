package bfd

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
)

// In an upgrade the sessions go from one engine to another with no gap, and so with more than is kept for a crash: in
// any state, with their detection timers running, and with the neighbour's sequence numbers.

const handoverSection = "bfd-handover"

// codeWhole is the record of a session that is handed over. Later releases read it, so a change needs a new kept.Format.
func (s *session) codeWhole(c *kept.Coder) {
	s.code(c)
	kept.Number(c, &s.State)
	kept.Number(c, &s.Diagnostic)
	kept.Number(c, &s.RemoteDiagnostic)
	c.Time(&s.lastHeard)

	kept.Number(c, &s.rcvAuthSeq)
	c.Time(&s.authSeqKnownUntil)
	kept.Number(c, &s.Auth.RemoteType)
	kept.Number(c, &s.Auth.RemoteKeyID)

	c.Time(&s.LastDown)
	kept.Number(c, &s.Downs)
	kept.Number(c, &s.AdminDowns)
	for _, counter := range []*uint64{&s.Received, &s.Sent, &s.Invalid} {
		kept.Number(c, counter)
	}
	for kind := range s.Auth.Failures {
		kept.Number(c, &s.Auth.Failures[kind])
	}

	c.Require(s.State <= Up && s.Diagnostic <= diagnosticMask && s.RemoteDiagnostic <= diagnosticMask)
	c.Require(s.Auth.RemoteType <= MeticulousKeyedSHA1)
}

// HandOver writes the sessions for another engine's TakeOver. It must follow a Poll directly, and nothing but TakeBack may
// follow it. It returns how long the other engine may take, if there is to be time left for TakeBack.
func (e *Engine) HandOver(now time.Time, w *kept.Writer) (patience time.Duration) {
	const shortest, longest = 10 * time.Millisecond, 5 * time.Second
	patience = longest
	for _, s := range e.sessions {
		if s.wanted() {
			w.Put(handoverSection, s.keptKey(), s.codeWhole)
		}
		if s.State == Up && s.sendsPeriodically() {
			givenUpAt := s.lastSent.Add(s.RemoteDetectionTime())
			patience = min(patience, givenUpAt.Sub(now)-s.TXInterval/2)
		}
	}
	return max(patience, shortest)
}

// TakeOver is the first Watch of an engine that goes on with the sessions that HandOver has written. The next Poll sends
// a packet in each. After an error the engine is as it was.
func (e *Engine) TakeOver(now time.Time, image kept.Image, neighbors []iface.Neighbor) error {
	sessions, err := kept.DecodeAll(image, handoverSection, func(c *kept.Coder, s *session) { s.codeWhole(c) })
	if err != nil {
		return err
	}
	slices.SortStableFunc(sessions, func(a, b session) int { return a.Created.Compare(b.Created) })

	for i := range sessions {
		s := &sessions[i]
		at := slices.IndexFunc(neighbors, func(n iface.Neighbor) bool {
			return n.BFD.Enabled() && n.Index == s.Index && n.Gateway == s.Gateway
		})
		if at < 0 || e.byDiscriminator[s.Discriminator] != nil {
			continue
		}
		s.Neighbor = neighbors[at]
		s.stateChanged = true
		e.sessions = append(e.sessions, s)
		e.byDiscriminator[s.Discriminator] = s
		// The other engine's protocols were standing still, and may not have heard that the path is back.
		if s.State == Up || s.RemoteState == AdminDown {
			e.pending.Recovered = append(e.pending.Recovered, s.Exit)
		}
	}
	e.Watch(now, neighbors)
	for _, s := range e.sessions {
		s.negotiate() // Packets may arrive before the first Poll.
	}
	return nil
}

// TakeBack has the sessions go on here, although they were handed over at some time. The other engine must have
// stopped. It may have sent and received packets meanwhile, or it may not.
func (e *Engine) TakeBack(now, handedOver time.Time) {
	for _, s := range e.sessions {
		// The neighbour refuses a sequence number that it has seen, and allows for some that it has not (RFC 5880 6.7.3).
		// The other engine has sent one packet at once, and then as the jitter has it.
		if s.TXInterval > 0 {
			s.xmitAuthSeq += 1 + uint32(now.Sub(handedOver)/(s.TXInterval*7/8))
		}
		s.lastContents = nil
		s.authSeqKnownUntil = time.Time{}
		s.stateChanged = true
		if !s.lastHeard.IsZero() {
			s.lastHeard = now
		}
	}
}
