package binding

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
)

func writeOSPF(w tree.Writer, s *ospf.Snapshot, state *router.State) {
	if !w.Wanted() {
		return
	}
	if s.RouterID != 0 {
		w.Set("router-id", s.RouterID.String())
	}
	writeBackoff(w.At("spf-control/ietf-spf-delay"), s.Backoff, s.Now, state.Started)
	writeOSPFFamily(w, s.Config.Format)
	writeOSPFLogs(w, s, state.Started)
	restart := w.At("graceful-restart")
	restart.Set("enabled", yangtext.Boolean(s.Config.Restart.Enabled))
	restart.Set("helper-enabled", yangtext.Boolean(s.Config.Restart.Helper))
	restart.Set("helper-strict-lsa-checking", yangtext.Boolean(s.Config.Restart.Strict))
	writeRestartState(restart, s.Restart)
	statistics := w.At("statistics")
	statistics.Set("discontinuity-time", yangtext.DateAndTime(s.Started))
	statistics.Set("originate-new-lsa-count", yangtext.Number(s.Counters.Originated))
	statistics.Set("rx-new-lsas-count", yangtext.Number(s.Counters.Received))
	writeScope(w, packet.ASScope, s.Database, s)
	for _, problem := range s.Problems {
		w.Set("database/problem", problem)
	}
	for _, a := range s.Areas {
		writeArea(w.At("areas/area", a.ID.String()), a, s)
	}
	for _, i := range s.Interfaces {
		area := w.At("areas/area", i.Config.Area.String())
		end := i.Config.Virtual
		if i.Config.Type == ospf.VirtualLink {
			writeCircuit(area.At("virtual-links/virtual-link", end.Transit.String(), end.Peer.String()), i, s)
		} else if !i.Config.Secondary { // the model has no state for those
			writeOSPFInterface(area.At("interfaces/interface", i.Config.Name), i, s)
		}
	}
	owner := s.Config.Owner()
	routes := w.At("local-rib")
	writeOSPFProtection(statistics, owner, s.Config.Family(), state)
	for _, route := range state.RIB.Routes {
		if routes.Wanted() && !route.IsLabel() && *route.Owner == owner && route.Computed() {
			routes.Add("route", route.Prefix.String()).Later(func(w tree.Writer) { writeOSPFRoute(w, route.Route, s.Config, state) })
		}
	}
}

func writeArea(w tree.Writer, a ospf.AreaState, s *ospf.Snapshot) {
	writeScope(w, packet.AreaScope, a.Database, s)
	w.Set("statistics/spf-runs-count", yangtext.Number(a.SPFRuns))
	w.Set("statistics/discontinuity-time", yangtext.DateAndTime(a.Created))
	w.Set("statistics/abr-count", yangtext.Number(a.Borders))
	w.Set("statistics/asbr-count", yangtext.Number(a.Boundaries))
	w.Set("statistics/ar-nssa-translator-event-count", yangtext.Number(a.TranslatorEvents))
}

// writeScope writes a database and its statistics, which have the same shape in each scope.
func writeScope(w tree.Writer, scope packet.Scope, database ospf.Database, s *ospf.Snapshot) {
	statistics := w.At("statistics")
	lsas := w.At("database")
	if !statistics.Wanted() && !lsas.Wanted() {
		return
	}
	type tally struct{ count, checksums uint32 }
	name := [...]string{"link", "area", "as"}[scope] + "-scope-lsa"
	all := tally{}
	byType := map[packet.LSType]tally{}
	for _, record := range database.Sorted() {
		key := record.Key
		sum := uint32(record.Value.Checksum)
		all = tally{all.count + 1, all.checksums + sum}
		byType[key.Type] = tally{byType[key.Type].count + 1, byType[key.Type].checksums + sum}
		lsas.At(name+"-type", yangtext.Number(key.Type)).Add(name+"s/"+name, lsID(s.Config.Version, key.ID), key.Router.String()).
			Later(func(w tree.Writer) { writeLSA(w, s.Config.Format, scope, record.Value, s.Now) })
	}
	statistics.Set(name+"-count", yangtext.Number(all.count))
	statistics.Set(name+either(scope == packet.ASScope, "-chksum-sum", "-cksum-sum"), yangtext.Number(all.checksums))
	for _, lsType := range slices.Sorted(maps.Keys(byType)) {
		entry := statistics.Add("database/" + name + "-type")
		entry.Set("lsa-type", yangtext.Number(lsType))
		entry.Set("lsa-count", yangtext.Number(byType[lsType].count))
		entry.Set("lsa-cksum-sum", yangtext.Number(byType[lsType].checksums))
	}
}

func lsID(version packet.Version, id packet.ID) string {
	return either(version == packet.V2, id.String(), yangtext.Number(id))
}

func writeOSPFInterface(w tree.Writer, i ospf.InterfaceState, s *ospf.Snapshot) {
	w.Set("interface-type", i.Config.Type.String())
	w.Set("priority", yangtext.Number(i.Config.Priority))
	if s.Config.Version == packet.V3 {
		w.Set("instance-id", yangtext.Number(i.Config.InstanceID))
		w.Set("interface-id", yangtext.Number(i.ID))
	}
	writeCircuit(w, i, s)
	for _, n := range i.Neighbors {
		for _, sid := range n.AdjSIDs {
			item := w.At("neighbors/neighbor", n.ID.String()).Add("adjacency-sid")
			item.Set("value", yangtext.Number(sid.Label))
			item.Set("weight", yangtext.Number(sid.Weight))
			item.Set("protection-requested", yangtext.Boolean(sid.Protected))
		}
	}
}

// writeCircuit writes what interfaces and virtual links have in common.
func writeCircuit(w tree.Writer, i ospf.InterfaceState, s *ospf.Snapshot) {
	timer := func(w tree.Writer, name string, end time.Time) {
		w.Set(name, either(end.IsZero(), "not-set", yangtext.Number(max(1, clock.SecondsUntil(end, s.Now)))))
	}
	for name, interval := range map[string]time.Duration{
		"hello-interval": i.Config.Hello, "dead-interval": i.Config.Dead, "retransmit-interval": i.Config.Retransmit, "transmit-delay": i.Config.TransmitDelay,
	} {
		w.Set(name, yangtext.Number(int(interval/time.Second)))
	}
	w.Set("state", i.State.String())
	if i.Problem != "" {
		w.Set("reason", i.Problem)
	}
	w.Set("cost", yangtext.Number(i.Cost))
	timer(w, "hello-timer", i.HelloAt)
	timer(w, "wait-timer", i.WaitEnd)
	writeDesignated(w, i.Designated, s.Config.Version)
	w.Set("statistics/discontinuity-time", yangtext.DateAndTime(i.Counters.Since))
	writeScope(w, packet.LinkScope, i.Database, s)
	w.Set("statistics/if-event-count", yangtext.Number(i.Counters.Events))
	w.Set("statistics/dropped-packets", yangtext.Number(i.Counters.Dropped))
	w.Set("statistics/dropped-lsas", yangtext.Number(i.Counters.DroppedLSAs))
	for _, n := range i.Neighbors {
		entry := w.Add("neighbors/neighbor", n.ID.String())
		entry.Set("address", n.Address.String())
		entry.Set("state", n.State.String())
		if n.Remark != "" {
			entry.Set("reason", n.Remark)
		}
		timer(entry, "dead-timer", n.Expires)
		if n.State != ospf.Down {
			entry.Set("cost", yangtext.Number(n.Cost))
		}
		writeDesignated(entry, n.Designated, s.Config.Version)
		if n.SignalledID != 0 && i.Config.Type != ospf.VirtualLink {
			entry.Set("lls-interface-id", yangtext.Number(n.SignalledID))
		}
		entry.Set("statistics/discontinuity-time", yangtext.DateAndTime(n.Heard))
		entry.Set("statistics/nbr-event-count", yangtext.Number(n.Events))
		entry.Set("statistics/nbr-retrans-qlen", yangtext.Number(n.Unacked))
	}
}

// writeDesignated writes zeros for a role that nobody has (RFC 2328 9).
func writeDesignated(w tree.Writer, d ospf.Designated, version packet.Version) {
	for role, router := range map[string]ospf.Elected{"dr": d.DR, "bdr": d.BDR} {
		w.Set(role+"-router-id", router.ID.String())
		w.Set(role+"-ip-addr", either(router.ID != 0, router.Address.String(), either(version == packet.V2, "0.0.0.0", "::")))
	}
}

func writeOSPFRoute(w tree.Writer, route *rib.Route, config *ospf.Config, state *router.State) {
	w.Set("metric", yangtext.Number(ospf.Metric(route.Rank, route.Metric)))
	w.Set("route-type", config.RouteType(route.Rank, packet.ID(route.Area.Number)))
	if route.Tag != 0 {
		w.Set("route-tag", yangtext.Number(route.Tag))
	}
	if i := state.Interfaces.Holding(route.Prefix); route.Local && i != nil {
		w.Add("next-hops/next-hop").Set("outgoing-interface", i.PrintableName())
	}
	for _, hop := range route.NextHops {
		next := w.Add("next-hops/next-hop")
		next.Set("outgoing-interface", hop.Interface)
		next.Set("next-hop", hop.Gateway.String())
		writeLabels(next, hop)
	}
}

// writeBits sets a leaf of type bits to the names that are not empty, given in the order of their positions.
func writeBits(w tree.Writer, path string, names ...string) {
	w.Set(path, strings.Join(strings.Fields(strings.Join(names, " ")), " "))
}
