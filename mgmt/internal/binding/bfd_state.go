// This file writes the bfd container of a control-plane-protocol (ietf-bfd and ietf-bfd-ip-sh, RFC 9314), and the
// notification singlehop-notification.

package binding

import (
	"math"
	"time"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

const (
	bfdIdentity    = "ietf-bfd-types:bfdv1"
	defaultBFDName = "bfd"
	singleHopPath  = "ietf-bfd-types:path-ip-sh"
)

// writeBFD lists the sessions that the protocols have asked for. Unless an instance is configured, they go under
// one that the system provides (RFC 9314 2.1), which exists only while there are any.
func writeBFD(routing tree.Writer, instanceName string, sessions []bfd.Status) {
	if len(sessions) == 0 {
		return
	}
	w := routing.At(instanceList, bfdIdentity, instanceName).At("bfd")
	counts := map[bfd.State]int{}
	for _, session := range sessions {
		counts[session.State]++
		writeSession(w.Add("ip-sh/sessions/session", session.Interface, session.Gateway.String()), session)
	}

	// All sessions are single-hop, so the two summaries are the same.
	for _, summary := range []tree.Writer{w.At("summary"), w.At("ip-sh/summary")} {
		summary.Set("number-of-sessions", yangtext.Number(len(sessions)))
		summary.Set("number-of-sessions-up", yangtext.Number(counts[bfd.Up]))
		summary.Set("number-of-sessions-down", yangtext.Number(counts[bfd.Down]+counts[bfd.Init]))
		summary.Set("number-of-sessions-admin-down", yangtext.Number(counts[bfd.AdminDown]))
	}
}

func writeSession(w tree.Writer, s bfd.Status) {
	if s.Local.IsValid() {
		w.Set("source-addr", s.Local.String())
	}
	w.Set("local-multiplier", yangtext.Number(s.BFD.Multiplier))
	w.Set("desired-min-tx-interval", microseconds(s.BFD.MinTX))
	w.Set("required-min-rx-interval", microseconds(s.BFD.MinRX))
	w.Set("admin-down", yangtext.Boolean(s.State == bfd.AdminDown))
	w.Set("path-type", singleHopPath)
	w.Set("ip-encapsulation", yangtext.Boolean(true))
	w.Set("dest-port", yangtext.Number(bfd.Port))
	w.Set("local-discriminator", yangtext.Number(s.Discriminator))
	w.Set("remote-discriminator", yangtext.Number(s.RemoteDiscriminator))
	if s.RemoteMultiplier != 0 {
		w.Set("remote-multiplier", yangtext.Number(s.RemoteMultiplier))
	}
	if s.Authentication != nil {
		w.Set("authentication/key-chain", s.Authentication.ChainName)
		w.Set("authentication/meticulous", yangtext.Boolean(s.Authentication.Meticulous))
	}
	writeSessionRunning(w.At("session-running"), s)
	writeSessionStatistics(w.At("session-statistics"), s)
}

func writeSessionRunning(w tree.Writer, s bfd.Status) {
	w.Set("session-index", yangtext.Number(s.Discriminator))
	w.Set("remote-authenticated", yangtext.Boolean(s.Auth.RemoteType != bfd.NoAuthentication))
	if s.Auth.RemoteType != bfd.NoAuthentication {
		w.Set("remote-authentication-type", s.Auth.RemoteType.String())
	}
	if s.Auth.Type != bfd.NoAuthentication {
		w.Set("send-key-id", yangtext.Number(s.Auth.KeyID))
	}
	leaf.SetIfAny(w, "reason", s.Auth.Reason)
	w.Set("local-state", s.State.String())
	w.Set("remote-state", s.RemoteState.String())
	w.Set("local-diagnostic", s.Diagnostic.String())
	leaf.SetIfAny(w, "remote-diagnostic", s.RemoteDiagnostic.String())
	w.Set("detection-mode", "async-without-echo")
	w.Set("negotiated-tx-interval", microseconds(s.TXInterval))

	// These are known only once the neighbour has been heard.
	if s.RemoteMultiplier != 0 {
		w.Set("negotiated-rx-interval", microseconds(s.RXInterval))
		w.Set("detection-time", microseconds(s.DetectionTime()))
	}
}

func writeSessionStatistics(w tree.Writer, s bfd.Status) {
	setTime := func(name string, t time.Time) {
		if !t.IsZero() {
			w.Set(name, yangtext.DateAndTime(t))
		}
	}
	setTime("create-time", s.Created)
	setTime("last-up-time", s.LastUp)
	setTime("last-down-time", s.LastDown)

	w.Set("admin-down-count", yangtext.Number(s.AdminDowns))
	w.Set("down-count", yangtext.Number(s.Downs))
	w.Set("receive-packet-count", yangtext.Number(s.Received))
	w.Set("send-packet-count", yangtext.Number(s.Sent))
	w.Set("receive-invalid-packet-count", yangtext.Number(s.Invalid))
	for kind, count := range s.Auth.Failures {
		if count > 0 || s.Authentication != nil {
			w.At("authentication-failures").Set(bfd.AuthFailure(kind).String(), yangtext.Number(count))
		}
	}
}

// microseconds writes an interval, or the largest that 32 bits hold.
func microseconds(d time.Duration) string {
	return yangtext.Number(uint32(min(d.Microseconds(), math.MaxUint32)))
}

// writeBFDChange fills singlehop-notification.
func writeBFDChange(w tree.Writer, when time.Time, change bfd.Change) {
	w.Set("local-discr", yangtext.Number(change.Discriminator))
	w.Set("remote-discr", yangtext.Number(change.RemoteDiscriminator))
	w.Set("session-index", yangtext.Number(change.Discriminator))
	w.Set("new-state", change.State.String())
	w.Set("state-change-reason", change.Diagnostic.String())
	w.Set("time-of-last-state-change", yangtext.DateAndTime(when))
	w.Set("dest-addr", change.Gateway.String())
	if change.Local.IsValid() {
		w.Set("source-addr", change.Local.String())
	}
	w.Set("path-type", singleHopPath)
	w.Set("interface", change.Interface)
	w.Set("echo-enabled", yangtext.Boolean(false))
}
