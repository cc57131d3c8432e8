// This file writes spf-log and lsa-log of ietf-ospf (RFC 9129). Their timestamps count from when the daemon
// started.

package ospf

import (
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func writeSPFLog(w tree.Writer, s *ospfdata.Snapshot, started time.Time) {
	for _, logged := range s.SPFLog {
		run := logged.Entry
		event := w.Add("event", yangtext.Number(logged.ID))
		event.Set("spf-type", run.Extent.String())
		event.Set("schedule-timestamp", yangtext.Timestamp(run.Scheduled, started))
		event.Set("start-timestamp", yangtext.Timestamp(run.Started, started))
		event.Set("end-timestamp", yangtext.Timestamp(run.Ended, started))
		for _, trigger := range run.Triggers {
			writeLSAIdentifiers(event.Add("trigger-lsa"), trigger)
		}
	}
}

func writeLSALog(w tree.Writer, s *ospfdata.Snapshot, started time.Time) {
	for _, logged := range s.LSALog {
		change := logged.Entry
		event := w.Add("event", yangtext.Number(logged.ID))
		writeLSAIdentifiers(event.At("lsa"), change)
		event.Set("received-timestamp", yangtext.Timestamp(change.At, started))
		event.Set("reason", ospfModule+":"+change.Reason.String())
	}
}

// writeLSAIdentifiers writes the grouping lsa-identifiers.
func writeLSAIdentifiers(w tree.Writer, lsa ospfdata.LSAChange) {
	if lsa.Area != nil {
		w.Set("area-id", lsa.Area.String())
	}
	w.Set("type", yangtext.Number(lsa.Type))
	w.Set("lsa-id", lsa.ID.String())
	w.Set("adv-router", lsa.Router.String())
	w.Set("seq-num", yangtext.Number(uint32(lsa.Sequence)))
}
