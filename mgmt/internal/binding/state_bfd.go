package binding

import (
	"time"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeBFD reports the sessions that the IGPs asked for, under a protocol instance that the system provides (RFC 9314 2.1).
func writeBFD(routing tree.Writer, sessions []bfd.Status) {
	if len(sessions) == 0 {
		return
	}
	w := routing.At("control-plane-protocols/control-plane-protocol", "ietf-bfd-types:bfdv1", "bfd").At("bfd")
	counts := map[bfd.State]int{}
	for _, s := range sessions {
		counts[s.State]++
		writeSession(w.Add("ip-sh/sessions/session", s.Interface, s.Gateway.String()), s)
	}
	for _, summary := range []tree.Writer{w.At("summary"), w.At("ip-sh/summary")} {
		summary.Set("number-of-sessions", yangtext.Number(len(sessions)))
		summary.Set("number-of-sessions-up", yangtext.Number(counts[bfd.Up]))
		summary.Set("number-of-sessions-down", yangtext.Number(counts[bfd.Down]+counts[bfd.Init]))
		summary.Set("number-of-sessions-admin-down", yangtext.Number(counts[bfd.AdminDown]))
	}
}

func microseconds(d time.Duration) string {
	return yangtext.Number(uint32(min(d.Microseconds(), 1<<32-1)))
}

func writeSession(w tree.Writer, s bfd.Status) {
	if s.Local.IsValid() {
		w.Set("source-addr", s.Local.String())
	}
	w.Set("local-multiplier", yangtext.Number(s.BFD.Multiplier))
	w.Set("desired-min-tx-interval", microseconds(s.BFD.MinTX))
	w.Set("required-min-rx-interval", microseconds(s.BFD.MinRX))
	w.Set("path-type", "ietf-bfd-types:path-ip-sh")
	w.Set("ip-encapsulation", yangtext.Boolean(true))
	w.Set("dest-port", yangtext.Number(bfd.Port))
	w.Set("local-discriminator", yangtext.Number(s.Discriminator))
	w.Set("remote-discriminator", yangtext.Number(s.RemoteDiscriminator))
	running := w.At("session-running")
	w.Set("admin-down", yangtext.Boolean(s.State == bfd.AdminDown))
	running.Set("session-index", yangtext.Number(s.Discriminator))
	running.Set("remote-authenticated", yangtext.Boolean(false)) // such packets are dropped
	running.Set("local-state", s.State.String())
	running.Set("remote-state", s.RemoteState.String())
	running.Set("local-diagnostic", s.Diagnostic.String())
	running.Set("detection-mode", "async-without-echo")
	running.Set("negotiated-tx-interval", microseconds(s.TXInterval))
	if s.RemoteMultiplier != 0 {
		w.Set("remote-multiplier", yangtext.Number(s.RemoteMultiplier))
		running.Set("negotiated-rx-interval", microseconds(s.RXInterval))
		running.Set("detection-time", microseconds(s.DetectionTime()))
	}
	if name := s.RemoteDiagnostic.String(); name != "" {
		running.Set("remote-diagnostic", name)
	}
	statistics := w.At("session-statistics")
	for name, t := range map[string]time.Time{"create-time": s.Created, "last-up-time": s.LastUp, "last-down-time": s.LastDown} {
		if !t.IsZero() {
			statistics.Set(name, yangtext.DateAndTime(t))
		}
	}
	statistics.Set("admin-down-count", yangtext.Number(s.AdminDowns))
	statistics.Set("down-count", yangtext.Number(s.Downs))
	statistics.Set("receive-packet-count", yangtext.Number(s.Received))
	statistics.Set("send-packet-count", yangtext.Number(s.Sent))
	statistics.Set("receive-invalid-packet-count", yangtext.Number(s.Invalid))
}

func writeBFDChange(w tree.Writer, when time.Time, c bfd.Change) {
	w.Set("local-discr", yangtext.Number(c.Discriminator))
	w.Set("remote-discr", yangtext.Number(c.RemoteDiscriminator))
	w.Set("session-index", yangtext.Number(c.Discriminator))
	w.Set("new-state", c.State.String())
	w.Set("state-change-reason", c.Diagnostic.String())
	w.Set("time-of-last-state-change", yangtext.DateAndTime(when))
	w.Set("dest-addr", c.Gateway.String())
	if c.Local.IsValid() {
		w.Set("source-addr", c.Local.String())
	}
	w.Set("path-type", "ietf-bfd-types:path-ip-sh")
	w.Set("interface", c.Interface)
	w.Set("echo-enabled", yangtext.Boolean(false))
}
