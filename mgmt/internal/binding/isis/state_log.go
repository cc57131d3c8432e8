// This file writes spf-log and lsp-log of ietf-isis (RFC 9130). Their timestamps count from when the daemon
// started.

package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func writeSPFLog(w tree.Writer, s *isisdata.Snapshot, started time.Time) {
	for _, logged := range s.SPFLog {
		run := logged.Entry
		spfType := "route-only"
		if run.Full {
			spfType = "full"
		}

		event := w.Add("event", yangtext.Number(logged.ID))
		event.Set("spf-type", spfType)
		event.Set("level", yangtext.Number(run.Level))
		event.Set("schedule-timestamp", yangtext.Timestamp(run.Scheduled, started))
		event.Set("start-timestamp", yangtext.Timestamp(run.Started, started))
		event.Set("end-timestamp", yangtext.Timestamp(run.End, started))
		for _, trigger := range run.Triggers {
			event.Add("trigger-lsp", trigger.ID.String()).Set("sequence", yangtext.Number(trigger.Sequence))
		}
	}
}

func writeLSPLog(w tree.Writer, s *isisdata.Snapshot, started time.Time) {
	for _, logged := range s.LSPLog {
		change := logged.Entry
		reason := isisModule + ":content-change"
		if change.Refresh {
			reason = isisModule + ":refresh"
		}

		event := w.Add("event", yangtext.Number(logged.ID))
		event.Set("level", yangtext.Number(change.Level))
		event.Set("lsp/lsp", change.Version.ID.String())
		event.Set("lsp/sequence", yangtext.Number(change.Version.Sequence))
		event.Set("received-timestamp", yangtext.Timestamp(change.At, started))
		event.Set("reason", reason)
	}
}
