package binding

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

func writeISIS(w tree.Writer, s *isis.Snapshot, state *router.State) {
	if !w.Wanted() {
		return
	}
	w.Set("discontinuity-time", yangtext.DateAndTime(s.Started))
	if len(s.Levels) > 0 {
		w.Set("system-id", s.SystemID.String())
	}
	w.Set("graceful-restart/phase", s.Phase.String())
	writeBackoff(w.At("spf-control/ietf-spf-delay"), s.Backoff, s.Now, state.Started)
	writeISISLogs(w, s, state.Started)
	for _, level := range s.Levels {
		writeLevelCounters(w.At("system-counters/level", yangtext.Number(level.Level)), level.Counters)
		if database := w.At("database/levels", yangtext.Number(level.Level)); database.Wanted() {
			for _, record := range level.Database.Sorted() {
				database.Add("lsp", record.Key.String()).Later(func(w tree.Writer) { writeLSP(w, record, s.Now) })
			}
			for _, problem := range level.Problems {
				database.Set("problem", problem)
			}
			for _, prefix := range level.LeftOut {
				database.Set("unadvertised-prefix", prefix.String())
			}
		}
	}
	for _, i := range s.Interfaces {
		writeISISInterface(w.At("interfaces/interface", i.Config.Name), i, s, state.Started)
	}
	if hostnames := w.At("hostnames"); hostnames.Wanted() {
		writeHostnames(hostnames, s.Directory())
	}
	owner := rib.Owner{Protocol: rib.ISIS, Name: s.Config.Name}
	routes := w.At("local-rib")
	writeISISProtection(w, protectable(state, owner))
	for _, route := range state.RIB.Routes {
		if routes.Wanted() && !route.IsLabel() && *route.Owner == owner && route.Computed() {
			routes.Add("route", route.Prefix.String()).Later(func(w tree.Writer) { writeISISRoute(w, route.Route) })
		}
	}
}

func writeBackoff(w tree.Writer, b spf.Backoff, now, started time.Time) {
	w.Set("current-state", b.Phase(now).String())
	remaining := func(name string, end time.Time) {
		left := end.Sub(now).Milliseconds()
		w.Set(name, either(left > 0 && b.Phase(now) != spf.Quiet, yangtext.Number(uint64(left)), "not-set"))
	}
	remaining("remaining-time-to-learn", b.LearnEnd)
	remaining("remaining-hold-down", b.HoldEnd)
	for name, t := range map[string]time.Time{"last-event-received": b.LastEvent, "next-spf-time": b.Next, "last-spf-time": b.LastRun} {
		if !t.IsZero() {
			w.Set(name, timestamp(t, started))
		}
	}
}

func writeISISLogs(w tree.Writer, s *isis.Snapshot, started time.Time) {
	for _, logged := range s.SPFLog {
		event := w.Add("spf-log/event", yangtext.Number(logged.ID))
		run := logged.Entry
		event.Set("spf-type", either(run.Full, "full", "route-only"))
		event.Set("level", yangtext.Number(run.Level))
		event.Set("schedule-timestamp", timestamp(run.Scheduled, started))
		event.Set("start-timestamp", timestamp(run.Started, started))
		event.Set("end-timestamp", timestamp(run.End, started))
		for _, trigger := range run.Triggers {
			event.Add("trigger-lsp", trigger.ID.String()).Set("sequence", yangtext.Number(trigger.Sequence))
		}
	}
	for _, logged := range s.LSPLog {
		event := w.Add("lsp-log/event", yangtext.Number(logged.ID))
		change := logged.Entry
		event.Set("level", yangtext.Number(change.Level))
		event.Set("lsp/lsp", change.Version.ID.String())
		event.Set("lsp/sequence", yangtext.Number(change.Version.Sequence))
		event.Set("received-timestamp", timestamp(change.At, started))
		event.Set("reason", isisModule+either(change.Refresh, ":refresh", ":content-change"))
	}
}

func writeLevelCounters(w tree.Writer, c isis.LevelCounters) {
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

func writeAuthenticationCounters(w tree.Writer, c isis.AuthenticationCounters) {
	w.Set("authentication-type-fails", yangtext.Number(c.WrongType))
	w.Set("authentication-fails", yangtext.Number(c.Failed))
}

func writeHostnames(w tree.Writer, directory isis.Directory) {
	for _, id := range slices.SortedFunc(maps.Keys(directory), func(a, b packet.SystemID) int { return bytes.Compare(a[:], b[:]) }) {
		if name := directory[id].Hostname; name != "" {
			w.Add("hostname", id.String()).Set("hostname", modelHostname(name))
		}
	}
}

func writeISISRoute(w tree.Writer, route *rib.Route) {
	w.Set("metric", yangtext.Number(route.Metric))
	w.Set("level", yangtext.Number(route.Area.Number))
	if route.Tag != 0 {
		w.Set("route-tag", yangtext.Number(route.Tag))
	}
	// The list's key is the address, which parallel unnumbered links share. The RIB lists them all.
	seen := map[netip.Addr]bool{}
	for _, hop := range route.NextHops {
		if !seen[hop.Gateway] {
			seen[hop.Gateway] = true
			next := w.Add("next-hops/next-hop", hop.Gateway.String())
			next.Set("outgoing-interface", hop.Interface)
			writeLabels(next, hop)
		}
	}
}

func writeISISInterface(w tree.Writer, i isis.InterfaceState, s *isis.Snapshot, started time.Time) {
	w.Set("state", either(i.Problem == "", "up", "down"))
	if i.Problem != "" {
		w.Set("reason", i.Problem)
	}
	w.Set("discontinuity-time", yangtext.DateAndTime(i.Created))
	up := 0
	for _, a := range i.Adjacencies {
		entry := w.Add("adjacencies/adjacency")
		writeNeighbor(entry, a.Neighbor, either(a.Up, "up", "init"), a.Remark, a.Expires, s.Now)
		entry.Set("usage", levelNames[a.Usage])
		if a.Up {
			up++
			entry.Set("lastuptime", timestamp(a.Since, started))
		}
		if a.Mode != isis.PeerRunning {
			entry.Set("restart-mode", either(a.Mode == isis.PeerPlanning, "planned", "requested"))
		}
		if a.Suppressed {
			entry.Set("suppressed", yangtext.Boolean(true))
		}
		if !i.Config.PointToPoint {
			entry.Set("neighbor-priority", yangtext.Number(a.Priority))
		}
		writeEndXSIDs(entry, s.SRv6, i.Config.Name, a.Neighbor)
		for _, sid := range a.AdjSIDs {
			item := entry.Add("adjacency-sid")
			item.Set("value", yangtext.Number(sid.Label))
			item.Set("address-family", sid.Family.String())
			item.Set("weight", yangtext.Number(sid.Weight))
			item.Set("protection-requested", yangtext.Boolean(sid.Protected))
		}
	}
	for _, refusal := range i.Refused {
		writeNeighbor(w.Add("adjacencies/adjacency"), refusal.Neighbor, "failed", refusal.Reason, refusal.Expires, s.Now)
	}
	writeEventCounters(w.At("event-counters"), i.Counters, up)
	for n, level := range s.Levels {
		counters := w.At("packet-counters/level", yangtext.Number(level.Level))
		writePacketCounters(counters, i.Counters.Packets[level.Level])
		if n == 0 {
			counters.Set("unknown/in", yangtext.Number(i.Counters.Unknown))
		}
		if dis := i.DIS[level.Level]; dis.Pseudonode != 0 {
			entry := w.Add("designated-router", yangtext.Number(level.Level))
			entry.Set("system-id", dis.System.String())
			entry.Set("pseudonode", yangtext.Number(dis.Pseudonode))
		}
	}
}

func writeNeighbor(w tree.Writer, n isis.Neighbor, state, reason string, expires, now time.Time) {
	w.Set("neighbor-sysid", n.SystemID.String())
	w.Set("neighbor-snpa", n.MAC.String())
	w.Set("state", state)
	w.Set("hold-timer", yangtext.Number(max(1, clock.SecondsUntil(expires, now))))
	if n.Levels != 0 {
		w.Set("neighbor-sys-type", levelNames[n.Levels])
	}
	if n.Circuit != nil {
		w.Set("neighbor-extended-circuit-id", yangtext.Number(*n.Circuit))
	}
	if reason != "" {
		w.Set("reason", reason)
	}
	for _, addr := range slices.Concat(n.Addresses[inet.IPv4], n.Addresses[inet.IPv6]) {
		w.Set("address", addr.String())
	}
}

func writeEventCounters(w tree.Writer, c isis.InterfaceCounters, adjacencies int) {
	w.Set("adjacency-number", yangtext.Number(adjacencies))
	w.Set("adjacency-changes", yangtext.Number(c.AdjacencyChanges))
	w.Set("init-fails", yangtext.Number(c.InitFailures))
	w.Set("adjacency-rejects", yangtext.Number(c.AdjacencyRejects))
	w.Set("id-len-mismatch", yangtext.Number(c.IDLengthMismatches))
	w.Set("max-area-addresses-mismatch", yangtext.Number(c.MaxAreasMismatches))
	w.Set("lan-dis-changes", yangtext.Number(c.DISChanges))
	w.Set("dropped-packets", yangtext.Number(c.Dropped))
	writeAuthenticationCounters(w, c.Authentication)
}

func writePacketCounters(w tree.Writer, c isis.PacketCounters) {
	for name, count := range map[string]isis.InOut{"iih": c.Hello, "lsp": c.LSP, "csnp": c.CSNP, "psnp": c.PSNP} {
		w.Set(name+"/in", yangtext.Number(count.In))
		w.Set(name+"/out", yangtext.Number(count.Out))
	}
}
