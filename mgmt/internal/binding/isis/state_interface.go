// This file writes the state of interfaces/interface of ietf-isis (RFC 9130), with the SIDs that
// ietf-isis-sr-mpls (RFC 9902) and ietf-isis-srv6 add to an adjacency.

package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

func writeInterfaces(w tree.Writer, s *isisdata.Snapshot, state *router.State) {
	if w.Wants("interface/adjacencies/adjacency/adjacency-sid") {
		var sids []srmpls.AdjSID
		for _, link := range s.Interfaces {
			for _, adjacency := range link.Adjacencies {
				sids = append(sids, adjacency.AdjSIDs...)
			}
		}
		state = binding.WithAdjSIDs(state, sids)
	}
	for _, link := range s.Interfaces {
		if entry := w.At("interface", link.Config.Name); entry.Wanted() {
			writeInterface(entry, link, s, state)
		}
	}
}

// writeInterface fills an interface's entry. Timestamps count from when the daemon started.
func writeInterface(w tree.Writer, link isisdata.InterfaceState, s *isisdata.Snapshot, state *router.State) {
	w.Set("state", yangtext.UpOrDown(link.Problem == ""))
	leaf.SetIfAny(w, "reason", link.Problem)
	w.Set("discontinuity-time", yangtext.DateAndTime(link.Created))
	writeSettingsInUse(w, link)
	binding.WriteLDPSync(w, link.LDPSync)

	for _, adjacency := range link.Adjacencies {
		entry := w.Add("adjacencies/adjacency")
		writeAdjacency(entry, adjacency, s.Now, state.Started)
		if !link.Config.PointToPoint {
			entry.Set("neighbor-priority", yangtext.Number(adjacency.Priority))
		}
		writeOwnAdjSIDs(entry, adjacency.AdjSIDs, state)
		writeOwnEndXSIDs(entry, s.SRv6, link.Config.Name, adjacency.Neighbor)
	}
	// A neighbour whose hellos are refused is listed too, so that the operator can see why.
	for _, refusal := range link.Refused {
		entry := w.Add("adjacencies/adjacency")
		writeNeighbor(entry, refusal.Neighbor, refusal.Expires, s.Now)
		entry.Set("state", "failed")
		entry.Set("lastuptime", lastUpTime(link.LastUp(refusal.Neighbor), state.Started))
		leaf.SetIfAny(entry, "reason", refusal.Reason)
	}
	for _, lost := range link.Silent() {
		entry := w.Add("adjacencies/adjacency")
		writeNeighbor(entry, lost.Neighbor, time.Time{}, s.Now)
		entry.Set("usage", levelNames[lost.Usage])
		entry.Set("state", "down")
		entry.Set("lastuptime", lastUpTime(lost.LastUp, state.Started))
		leaf.SetIfAny(entry, "reason", lost.Reason)
	}

	writeEventCounters(w.At("event-counters"), link)
	for i, level := range s.Levels {
		number := yangtext.Number(level.Level)
		counters := w.At("packet-counters/level", number)
		writePacketCounters(counters, link.Counters.Packets[level.Level])
		if i == 0 { // A PDU of unknown type has no level, and is counted under the first.
			counters.Set("unknown/in", yangtext.Number(link.Counters.Unknown))
		}
		if dis := link.DIS[level.Level]; dis.Pseudonode != 0 {
			entry := w.Add("designated-router", number)
			entry.Set("system-id", dis.System.String())
			entry.Set("pseudonode", yangtext.Number(dis.Pseudonode))
		}
	}
}

// writeSettingsInUse corrects the leaves whose default in the model is not always what an interface uses
// (RFC 8342 5.3).
func writeSettingsInUse(w tree.Writer, link isisdata.InterfaceState) {
	w.Set("node-flag", yangtext.Boolean(link.NodeFlag))
	w.Set("passive", yangtext.Boolean(link.Passive))
	if link.Suppressed {
		w.Set("prefix-suppression", yangtext.Boolean(true))
	}
	if link.Config.PointToPoint {
		w.Set("interface-type", "point-to-point") // A GRE tunnel is, without being told.
	}

	// A level inherits the settings of fast reroute that it does not have itself.
	for level, name := range map[packet.Level]string{packet.Level1: "level-1", packet.Level2: "level-2"} {
		protection := link.Config.Protection[level]
		lfa := w.At("fast-reroute/lfa").At(name)
		lfa.Set("enabled", yangtext.Boolean(protection.LFA))
		lfa.Set("candidate-enabled", yangtext.Boolean(!protection.NotCandidate))
		lfa.Set("remote-lfa/enabled", yangtext.Boolean(protection.RemoteLFA || protection.RemoteLFAOverLDP))
		lfa.Set("ti-lfa/enabled", yangtext.Boolean(protection.TILFA))
	}
}

// lastUpTime writes when an adjacency last came up. The model has 0 for one that never did.
func lastUpTime(lastUp, started time.Time) string {
	if lastUp.IsZero() {
		return "0"
	}
	return yangtext.Timestamp(lastUp, started)
}

func writeAdjacency(w tree.Writer, adjacency isisdata.AdjacencyState, now, started time.Time) {
	writeNeighbor(w, adjacency.Neighbor, adjacency.Expires, now)
	w.Set("usage", levelNames[adjacency.Usage])
	leaf.SetIfAny(w, "reason", adjacency.Remark)
	w.Set("lastuptime", lastUpTime(adjacency.LastUp, started))
	if adjacency.Up {
		w.Set("state", "up")
	} else {
		w.Set("state", "init")
	}
	writeReverseMetric(w, adjacency)

	switch adjacency.Mode {
	case isisdata.PeerPlanning:
		w.Set("restart-mode", "planned")
	case isisdata.PeerRestarting:
		w.Set("restart-mode", "requested")
	}
	if adjacency.Suppressed {
		w.Set("suppressed", yangtext.Boolean(true))
	}
}

// writeNeighbor writes what a neighbour's hellos say, and when the last of them expires. That is zero if it has.
func writeNeighbor(w tree.Writer, n isisdata.Neighbor, expires, now time.Time) {
	w.Set("neighbor-sysid", n.SystemID.String())
	if n.MAC != (inet.MAC{}) { // A neighbour on a GRE tunnel has none.
		w.Set("neighbor-snpa", n.MAC.String())
	}
	if !expires.IsZero() {
		w.Set("hold-timer", yangtext.Number(max(1, clock.SecondsUntil(expires, now)))) // The type has no zero.
	}
	if n.Levels != 0 {
		w.Set("neighbor-sys-type", levelNames[n.Levels])
	}
	if n.Circuit != nil {
		w.Set("neighbor-extended-circuit-id", yangtext.Number(*n.Circuit))
	}
	for _, family := range inet.Families {
		for _, address := range n.Addresses[family] {
			w.Set("address", address.String())
		}
	}
}

// writeOwnAdjSIDs lists the labels that this router has given to an adjacency.
func writeOwnAdjSIDs(w tree.Writer, sids []srmpls.AdjSID, state *router.State) {
	if !w.Wants("adjacency-sid") {
		return
	}
	for _, sid := range sids {
		entry := w.Add("adjacency-sid")
		entry.Set("value", yangtext.Number(sid.Label))
		entry.Set("address-family", sid.Family.String())
		entry.Set("weight", yangtext.Number(sid.Weight))
		entry.Set("protection-requested", yangtext.Boolean(sid.Protected))
		entry.Set("installed", yangtext.Boolean(state.LabelInstalled(sid.Label)))
	}
}

// writeOwnEndXSIDs lists the SRv6 SIDs that this router has given to an adjacency. With SRv6 off, local is nil.
func writeOwnEndXSIDs(w tree.Writer, local *srv6.Local, interfaceName string, neighbor isisdata.Neighbor) {
	for _, sid := range local.EndX(interfaceName, neighbor.Key()) {
		entry := w.Add("end-x-sid", sid.Address.String())
		entry.Set("weight", "0")
		entry.Set("algorithm", "0")
		entry.Set("protection-requested", yangtext.Boolean(local.TILFA))
		entry.Set("persistent", yangtext.Boolean(local.Persistent))
		writeEndpointFunction(entry.At("endpoint-func"), sid.Behavior)
	}
}

// adjacenciesUp counts those of an interface's adjacencies that are up.
func adjacenciesUp(link isisdata.InterfaceState) (count int) {
	for _, adjacency := range link.Adjacencies {
		if adjacency.Up {
			count++
		}
	}
	return count
}

func writeEventCounters(w tree.Writer, link isisdata.InterfaceState) {
	c := link.Counters
	w.Set("adjacency-number", yangtext.Number(adjacenciesUp(link)))
	w.Set("adjacency-changes", yangtext.Number(c.AdjacencyChanges))
	w.Set("init-fails", yangtext.Number(c.InitFailures))
	w.Set("adjacency-rejects", yangtext.Number(c.AdjacencyRejects))
	w.Set("id-len-mismatch", yangtext.Number(c.IDLengthMismatches))
	w.Set("max-area-addresses-mismatch", yangtext.Number(c.MaxAreasMismatches))
	w.Set("lan-dis-changes", yangtext.Number(c.DISChanges))
	w.Set("dropped-packets", yangtext.Number(c.Dropped))
	writeAuthenticationCounters(w, c.Authentication)
}

func writePacketCounters(w tree.Writer, c isisdata.PacketCounters) {
	write := func(pdu string, count isisdata.InOut) {
		w.Set(pdu+"/in", yangtext.Number(count.In))
		w.Set(pdu+"/out", yangtext.Number(count.Out))
	}
	write("iih", c.Hello)
	write("lsp", c.LSP)
	write("csnp", c.CSNP)
	write("psnp", c.PSNP)
}
