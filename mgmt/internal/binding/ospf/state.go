// This file writes the state of the container ospf of ietf-ospf (RFC 9129): that of the instance as a whole,
// and of its areas.

package ospf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// writeState implements binding.Protocol.WriteState.
func writeState(w tree.Writer, instance igp.Snapshot, state *router.State) {
	s := instance.(*ospfdata.Snapshot)
	if s.RouterID != 0 {
		w.Set("router-id", s.RouterID.String())
	}
	writeAddressFamily(w, s.Config.Format)
	if s.Config.Version == packet.V3 {
		// An area's leaf has no default, and its must statement is one that strict validators cannot evaluate.
		w.Set("extended-lsa-support", yangtext.Boolean(s.Config.ExtendedLSAs))
	}
	writeGracefulRestart(w.At("graceful-restart"), s)
	binding.WriteSPFDelay(w.At("spf-control/ietf-spf-delay"), s.Backoff, s.Now, state.Started)
	writeSPFLog(w.At("spf-log"), s, state.Started)
	writeLSALog(w.At("lsa-log"), s, state.Started)

	statistics := w.At("statistics")
	statistics.Set("discontinuity-time", yangtext.DateAndTime(s.Started))
	statistics.Set("originate-new-lsa-count", yangtext.Number(s.Counters.Originated))
	statistics.Set("rx-new-lsas-count", yangtext.Number(s.Counters.Received))
	writeDatabase(w, packet.ASScope, s.Database, s)
	if w.Wants("database/problem") {
		for _, problem := range slices.Concat(s.Problems, binding.Omissions(state, s.Owner())) {
			w.Set("database/problem", problem)
		}
	}

	for _, area := range s.Areas {
		writeArea(w.At("areas/area", area.ID.String()), area, s)
	}
	writeAreaLinks(w, s, state)

	writeProtection(statistics, binding.Protectables{State: state, Owner: s.Owner()}, s.Config.Family())
	binding.WriteLocalRIB(w.At("local-rib"), s.Owner(), state, func(w tree.Writer, route *rib.Route) {
		writeLocalRoute(w, route, s.Config, state.Interfaces)
	})
}

// writeAddressFamily writes nothing for OSPFv2, for which the model has no such leaf.
func writeAddressFamily(w tree.Writer, format packet.Format) {
	if format.Version == packet.V2 {
		return
	}
	family := inet.IPv6
	if format.IPv4 {
		family = inet.IPv4
	}
	w.Set("address-family", family.String())
}

// writeGracefulRestart also writes the settings in use, as the model has no defaults for them.
func writeGracefulRestart(w tree.Writer, s *ospfdata.Snapshot) {
	w.Set("enabled", yangtext.Boolean(s.Config.Restart.Enabled))
	w.Set("helper-enabled", yangtext.Boolean(s.Config.Restart.Helper))
	w.Set("helper-strict-lsa-checking", yangtext.Boolean(s.Config.Restart.Strict))
	writeRestartState(w, s.Restart)
}

func writeRestartState(w tree.Writer, restart ospfdata.RestartState) {
	w.Set("status", restart.Status.String())
	w.Set("exit-reason", restart.Outcome.String())
}

func writeArea(w tree.Writer, area ospfdata.AreaState, s *ospfdata.Snapshot) {
	writeDatabase(w, packet.AreaScope, area.Database, s)

	statistics := w.At("statistics")
	statistics.Set("spf-runs-count", yangtext.Number(area.SPFRuns))
	statistics.Set("discontinuity-time", yangtext.DateAndTime(area.Created))
	statistics.Set("abr-count", yangtext.Number(area.Borders))
	statistics.Set("asbr-count", yangtext.Number(area.Boundaries))
	statistics.Set("ar-nssa-translator-event-count", yangtext.Number(area.TranslatorEvents))
}
