// This file writes the state of an area's interfaces/interface and virtual-links/virtual-link of ietf-ospf
// (RFC 9129), with the Adj-SIDs that ietf-ospf-sr-mpls (RFC 9903) adds to a neighbour.

package ospf

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls"
)

// writeAreaLinks adds each of an instance's interfaces to its area.
func writeAreaLinks(w tree.Writer, s *ospfdata.Snapshot, state *router.State) {
	if w.Wants("areas/area/interfaces/interface/neighbors/neighbor/adjacency-sid") {
		var sids []srmpls.AdjSID
		for _, link := range s.Interfaces {
			for _, neighbor := range link.Neighbors {
				sids = append(sids, neighbor.AdjSIDs...)
			}
		}
		state = binding.WithAdjSIDs(state, sids)
	}
	for _, link := range s.Interfaces {
		writeAreaLink(w.At("areas/area", link.Config.Area.String()), link, s, state)
	}
}

// writeAreaLink adds an interface or a virtual link to its area. The model has no state for a multi-area
// adjacency.
func writeAreaLink(area tree.Writer, link ospfdata.InterfaceState, s *ospfdata.Snapshot, state *router.State) {
	switch {
	case link.Config.Type == ospfdata.VirtualLink:
		end := link.Config.Virtual
		writeCommonState(area.At("virtual-links/virtual-link", end.Transit.String(), end.Peer.String()), link, s)
	case !link.Config.Secondary:
		writeInterface(area.At("interfaces/interface", link.Config.Name), link, s, state)
	}
}

func writeInterface(w tree.Writer, link ospfdata.InterfaceState, s *ospfdata.Snapshot, state *router.State) {
	if !w.Wanted() {
		return
	}
	w.Set("interface-type", link.Config.Type.String())
	w.Set("priority", yangtext.Number(link.Config.Priority))
	w.Set("node-flag", yangtext.Boolean(link.NodeFlag))
	w.Set("passive", yangtext.Boolean(link.Passive))
	if link.Suppressed {
		w.Set("prefix-suppression", yangtext.Boolean(true))
	}
	if s.Config.Version == packet.V3 {
		w.Set("instance-id", yangtext.Number(link.Config.InstanceID))
		w.Set("interface-id", yangtext.Number(link.ID))
	}
	writeCommonState(w, link, s)
	binding.WriteLDPSync(w, link.LDPSync)
	for _, neighbor := range link.Neighbors {
		entry := w.At("neighbors/neighbor", neighbor.ID.String())
		writeOwnAdjSIDs(entry, neighbor.AdjSIDs, state)
		writeReverseMetric(entry, neighbor)
	}
}

// writeCommonState writes the grouping interface-common-state, which interfaces and virtual links both have. It
// also writes the timers in use, as the model has no defaults for them.
func writeCommonState(w tree.Writer, link ospfdata.InterfaceState, s *ospfdata.Snapshot) {
	w.Set("hello-interval", yangtext.Seconds(link.Config.Hello))
	w.Set("dead-interval", yangtext.Seconds(link.Config.Dead))
	w.Set("retransmit-interval", yangtext.Seconds(link.Config.Retransmit))
	w.Set("transmit-delay", yangtext.Seconds(link.Config.TransmitDelay))

	w.Set("state", link.State.String())
	leaf.SetIfAny(w, "reason", link.Problem)
	w.Set("cost", yangtext.Number(link.Cost))
	w.Set("hello-timer", timeLeft(link.HelloAt, s.Now))
	w.Set("wait-timer", timeLeft(link.WaitEnd, s.Now))
	writeDesignatedRouters(w, link.Designated, s.Config.Version)

	writeDatabase(w, packet.LinkScope, link.Database, s)
	statistics := w.At("statistics")
	statistics.Set("discontinuity-time", yangtext.DateAndTime(link.Counters.Since))
	statistics.Set("if-event-count", yangtext.Number(link.Counters.Events))
	statistics.Set("dropped-packets", yangtext.Number(link.Counters.Dropped))
	statistics.Set("dropped-lsas", yangtext.Number(link.Counters.DroppedLSAs))

	for _, neighbor := range link.Neighbors {
		entry := w.Add("neighbors/neighbor", neighbor.ID.String())
		writeNeighbor(entry, neighbor, s)
		if neighbor.SignalledID != 0 && link.Config.Type != ospfdata.VirtualLink {
			entry.Set("lls-interface-id", yangtext.Number(neighbor.SignalledID))
		}
	}
}

func writeNeighbor(w tree.Writer, n ospfdata.NeighborState, s *ospfdata.Snapshot) {
	w.Set("address", n.Address.String())
	w.Set("state", n.State.String())
	leaf.SetIfAny(w, "reason", n.Remark)
	w.Set("dead-timer", timeLeft(n.Expires, s.Now))
	if n.State != ospfdata.Down {
		w.Set("cost", yangtext.Number(n.Cost))
	}
	writeDesignatedRouters(w, n.Designated, s.Config.Version)

	statistics := w.At("statistics")
	statistics.Set("discontinuity-time", yangtext.DateAndTime(n.Heard))
	statistics.Set("nbr-event-count", yangtext.Number(n.Events))
	statistics.Set("nbr-retrans-qlen", yangtext.Number(n.Unacked))
}

// timeLeft writes the seconds until a timer fires. The type has no zero, so one that is due shows 1.
func timeLeft(end, now time.Time) string {
	if end.IsZero() {
		return yangtext.NotSet
	}
	return yangtext.Number(max(1, clock.SecondsUntil(end, now)))
}

// writeDesignatedRouters writes the DR and the BDR. A role that nobody has is written as zeros (RFC 2328 9).
func writeDesignatedRouters(w tree.Writer, designated ospfdata.Designated, version packet.Version) {
	noAddress := netip.IPv4Unspecified()
	if version == packet.V3 {
		noAddress = netip.IPv6Unspecified()
	}
	write := func(role string, elected ospfdata.Elected) {
		address := elected.Address
		if elected.ID == 0 {
			address = noAddress
		}
		w.Set(role+"-router-id", elected.ID.String())
		w.Set(role+"-ip-addr", address.String())
	}
	write("dr", designated.DR)
	write("bdr", designated.BDR)
}

// writeOwnAdjSIDs lists the labels that this router has given to an adjacency.
func writeOwnAdjSIDs(w tree.Writer, sids []srmpls.AdjSID, state *router.State) {
	if !w.Wants("adjacency-sid") {
		return
	}
	for _, sid := range sids {
		entry := w.Add("adjacency-sid")
		entry.Set("value", yangtext.Number(sid.Label))
		entry.Set("weight", yangtext.Number(sid.Weight))
		entry.Set("protection-requested", yangtext.Boolean(sid.Protected))
		entry.Set("installed", yangtext.Boolean(state.LabelInstalled(sid.Label)))
	}
}
