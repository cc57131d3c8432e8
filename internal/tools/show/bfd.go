package show

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
)

// BFDSession is a row of show bfd.
type BFDSession struct {
	Address     netip.Addr `json:"address"`
	Interface   string     `json:"interface"`
	State       string     `json:"state"`
	RemoteState string     `json:"remote_state"`
	Diagnostic  string     `json:"diagnostic"`
	TXInterval  int64      `json:"tx_interval_microseconds"`
	Detection   int64      `json:"detection_microseconds"`
	Downs       uint32     `json:"downs"`

	Authentication string `json:"authentication,omitempty"`
	KeyID          *uint8 `json:"key_id,omitempty"`
	Refused        uint64 `json:"refused_packets,omitempty"`
	Reason         string `json:"reason,omitempty"`
}

func bfdSessions(state *router.State, _ []string) (report, error) {
	var rows []BFDSession
	for _, s := range state.BFD {
		rows = append(rows, newBFDSession(s))
	}
	headers := []string{
		"ADDRESS", "INTERFACE", "STATE", "REMOTE", "INTERVAL", "DETECTION", "DOWNS", "DIAGNOSTIC",
		"AUTHENTICATION", "KEY", "REFUSED", "REASON",
	}
	return table[BFDSession]{
		rows:    slices.Values(rows),
		headers: headers,
		lines:   BFDSession.lines,
		empty:   "No BFD sessions.",
	}, nil
}

func newBFDSession(s bfd.Status) BFDSession {
	row := BFDSession{
		Address:     s.Gateway,
		Interface:   s.Interface,
		State:       s.State.String(),
		RemoteState: s.RemoteState.String(),
		Diagnostic:  s.Diagnostic.String(),
		TXInterval:  s.TXInterval.Microseconds(),
		Detection:   s.DetectionTime().Microseconds(),
		Downs:       s.Downs,
		Reason:      s.Auth.Reason,
	}
	if s.Auth.Type != bfd.NoAuthentication {
		row.Authentication = s.Auth.Type.String()
		row.KeyID = new(s.Auth.KeyID)
	}
	for _, count := range s.Auth.Failures {
		row.Refused += count
	}
	return row
}

func (r BFDSession) lines() [][]string {
	interval := nonZero(time.Duration(r.TXInterval) * time.Microsecond)
	detection := nonZero(time.Duration(r.Detection) * time.Microsecond)
	key := ""
	if r.KeyID != nil {
		key = fmt.Sprint(*r.KeyID)
	}
	return oneLine(r.Address.String(), r.Interface, r.State, r.RemoteState, interval, detection, fmt.Sprint(r.Downs), r.Diagnostic,
		r.Authentication, key, nonZero(r.Refused), r.Reason)
}
