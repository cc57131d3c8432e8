// This file writes the state of the container isis of ietf-isis (RFC 9130): that of the instance as a whole,
// system-counters and hostnames.

package isis

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeState implements binding.Protocol.WriteState.
func writeState(w tree.Writer, instance igp.Snapshot, state *router.State) {
	s := instance.(*isisdata.Snapshot)
	w.Set("discontinuity-time", yangtext.DateAndTime(s.Started))
	if len(s.Levels) > 0 { // An instance that runs no level may have no system ID.
		w.Set("system-id", s.SystemID.String())
	}
	w.Set("graceful-restart/phase", s.Phase.String())
	binding.WriteSPFDelay(w.At("spf-control/ietf-spf-delay"), s.Backoff, s.Now, state.Started)
	writeSPFLog(w.At("spf-log"), s, state.Started)
	writeLSPLog(w.At("lsp-log"), s, state.Started)

	for _, level := range s.Levels {
		number := yangtext.Number(level.Level)
		writeSystemCounters(w.At("system-counters/level", number), level.Counters)
		database := w.At("database/levels", number)
		writeDatabase(database, level, s.Now)
		if database.Wants("problem") {
			for _, omission := range binding.Omissions(state, s.Owner()) {
				database.Set("problem", omission)
			}
		}
	}
	writeInterfaces(w.At("interfaces"), s, state)
	if hostnames := w.At("hostnames"); hostnames.Wanted() {
		writeHostnames(hostnames, s.Directory())
	}

	writeProtection(w, binding.Protectables{State: state, Owner: s.Owner()})
	binding.WriteLocalRIB(w.At("local-rib"), s.Owner(), state, writeLocalRoute)
}

func writeSystemCounters(w tree.Writer, c isisdata.LevelCounters) {
	w.Set("database-overload", yangtext.Number(c.Overloads))
	w.Set("manual-address-drop-from-area", yangtext.Number(c.AreasDropped))
	w.Set("id-len-mismatch", yangtext.Number(c.IDLengthMismatches))
	w.Set("corrupted-lsps", yangtext.Number(c.CorruptedLSPs))
	w.Set("lsp-errors", yangtext.Number(c.LSPErrors))
	w.Set("own-lsp-purge", yangtext.Number(c.OwnLSPPurges))
	w.Set("max-sequence", yangtext.Number(c.MaxSequence))
	w.Set("sequence-number-skipped", yangtext.Number(c.SequencesSkipped))
	w.Set("spf-runs", yangtext.Number(c.SPFRuns))
	writeAuthenticationCounters(w, c.Authentication)
}

func writeAuthenticationCounters(w tree.Writer, c isisdata.AuthenticationCounters) {
	w.Set("authentication-type-fails", yangtext.Number(c.WrongType))
	w.Set("authentication-fails", yangtext.Number(c.Failed))
}

// writeHostnames lists the systems that advertise a name (RFC 5301), in order of system ID.
func writeHostnames(w tree.Writer, directory *isisdata.Directory) {
	values, limited := w.WantedValues("hostname", "system-id")
	var systems []packet.SystemID
	if !limited {
		systems = directory.Systems(func(*isisdata.Record) bool { return true })
	}
	for _, value := range values {
		if id, err := packet.ParseSystemID(value); err == nil && id.String() == value {
			systems = append(systems, id)
		}
	}

	for _, id := range systems {
		if name := directory.Identity(id).Hostname; name != "" {
			w.Add("hostname", id.String()).Set("hostname", yangtext.ShortString(name))
		}
	}
}
