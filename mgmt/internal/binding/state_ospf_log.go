package binding

import (
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf"
)

func writeOSPFLogs(w tree.Writer, s *ospf.Snapshot, started time.Time) {
	for _, run := range s.SPFLog {
		event := w.Add("spf-log/event", yangtext.Number(run.ID))
		event.Set("spf-type", run.Entry.Extent.String())
		event.Set("schedule-timestamp", timestamp(run.Entry.Scheduled, started))
		event.Set("start-timestamp", timestamp(run.Entry.Started, started))
		event.Set("end-timestamp", timestamp(run.Entry.Ended, started))
		for _, trigger := range run.Entry.Triggers {
			writeLoggedLSA(event.Add("trigger-lsa"), trigger)
		}
	}
	for _, change := range s.LSALog {
		event := w.Add("lsa-log/event", yangtext.Number(change.ID))
		writeLoggedLSA(event.At("lsa"), change.Entry)
		event.Set("received-timestamp", timestamp(change.Entry.At, started))
		event.Set("reason", ospfModule+":"+change.Entry.Reason.String())
	}
}

func writeLoggedLSA(w tree.Writer, lsa ospf.LSAChange) {
	if lsa.Area != nil {
		w.Set("area-id", lsa.Area.String())
	}
	w.Set("type", yangtext.Number(lsa.Type))
	w.Set("lsa-id", lsa.ID.String())
	w.Set("adv-router", lsa.Router.String())
	w.Set("seq-num", yangtext.Number(uint32(lsa.Sequence)))
}
