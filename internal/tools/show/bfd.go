package show

import (
	"fmt"
	"net/netip"
	"time"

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
}

func bfdSessions(state *router.State, _ []string) (report, error) {
	var rows []BFDSession
	for _, s := range state.BFD {
		rows = append(rows, BFDSession{s.Gateway, s.Interface, s.State.String(), s.RemoteState.String(), s.Diagnostic.String(), s.TXInterval.Microseconds(), s.DetectionTime().Microseconds(), s.Downs})
	}
	duration := func(microseconds int64) string { return nonZero(time.Duration(microseconds) * time.Microsecond) }
	return table[BFDSession]{rows, []string{"ADDRESS", "INTERFACE", "STATE", "REMOTE", "INTERVAL", "DETECTION", "DOWNS", "DIAGNOSTIC"}, func(r BFDSession) [][]string {
		return oneLine(r.Address.String(), r.Interface, r.State, r.RemoteState, duration(r.TXInterval), duration(r.Detection), fmt.Sprint(r.Downs), r.Diagnostic)
	}, "No BFD sessions."}, nil
}
