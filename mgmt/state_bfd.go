package mgmt

import (
	"time"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/mgmt/internal/tree"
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
		summary.Set("number-of-sessions", number(len(sessions)))
		summary.Set("number-of-sessions-up", number(counts[bfd.Up]))
		summary.Set("number-of-sessions-down", number(counts[bfd.Down]+counts[bfd.Init]))
		summary.Set("number-of-sessions-admin-down", number(counts[bfd.AdminDown]))
	}
}

func microseconds(d time.Duration) string { return number(uint32(min(d.Microseconds(), 1<<32-1))) }

func writeSession(w tree.Writer, s bfd.Status) {
	if s.Local.IsValid() {
		w.Set("source-addr", s.Local.String())
	}
	w.Set("local-multiplier", number(s.BFD.Multiplier))
	w.Set("desired-min-tx-interval", microseconds(s.BFD.MinTX))
	w.Set("required-min-rx-interval", microseconds(s.BFD.MinRX))
	w.Set("path-type", "ietf-bfd-types:path-ip-sh")
	w.Set("ip-encapsulation", boolean(true))
	w.Set("dest-port", number(bfd.Port))
	w.Set("local-discriminator", number(s.Discriminator))
	w.Set("remote-discriminator", number(s.RemoteDiscriminator))
	running := w.At("session-running")
	w.Set("admin-down", boolean(s.State == bfd.AdminDown))
	running.Set("session-index", number(s.Discriminator))
	running.Set("remote-authenticated", boolean(false)) // such packets are dropped
	running.Set("local-state", s.State.String())
	running.Set("remote-state", s.RemoteState.String())
	running.Set("local-diagnostic", s.Diagnostic.String())
	running.Set("detection-mode", "async-without-echo")
	running.Set("negotiated-tx-interval", microseconds(s.TXInterval))
	if s.RemoteMultiplier != 0 {
		w.Set("remote-multiplier", number(s.RemoteMultiplier))
		running.Set("negotiated-rx-interval", microseconds(s.RXInterval))
		running.Set("detection-time", microseconds(s.DetectionTime()))
	}
	if name := s.RemoteDiagnostic.String(); name != "" {
		running.Set("remote-diagnostic", name)
	}
	statistics := w.At("session-statistics")
	for name, t := range map[string]time.Time{"create-time": s.Created, "last-up-time": s.LastUp, "last-down-time": s.LastDown} {
		if !t.IsZero() {
			statistics.Set(name, dateAndTime(t))
		}
	}
	statistics.Set("admin-down-count", number(s.AdminDowns))
	statistics.Set("down-count", number(s.Downs))
	statistics.Set("receive-packet-count", number(s.Received))
	statistics.Set("send-packet-count", number(s.Sent))
	statistics.Set("receive-invalid-packet-count", number(s.Invalid))
}

func writeBFDChange(w tree.Writer, when time.Time, c bfd.Change) {
	w.Set("local-discr", number(c.Discriminator))
	w.Set("remote-discr", number(c.RemoteDiscriminator))
	w.Set("session-index", number(c.Discriminator))
	w.Set("new-state", c.State.String())
	w.Set("state-change-reason", c.Diagnostic.String())
	w.Set("time-of-last-state-change", dateAndTime(when))
	w.Set("dest-addr", c.Gateway.String())
	if c.Local.IsValid() {
		w.Set("source-addr", c.Local.String())
	}
	w.Set("path-type", "ietf-bfd-types:path-ip-sh")
	w.Set("interface", c.Interface)
	w.Set("echo-enabled", boolean(false))
}
