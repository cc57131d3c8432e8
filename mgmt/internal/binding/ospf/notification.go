// This file writes the notifications of ietf-ospf (RFC 9129). Each event knows the name of its own.

package ospf

import (
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

// writeEvent implements binding.Protocol.WriteEvent.
func writeEvent(w tree.Writer, n router.Notification) {
	event, isOSPF := n.Event.(ospfdata.Event)
	if !isOSPF {
		return
	}
	writeHeader(w, n.Owner, event)

	switch detail := event.Detail.(type) {
	case ospfdata.InterfaceChange:
		w.Set("state", detail.State.String())
	case ospfdata.NeighborChange:
		writeEventNeighbor(w, detail.Neighbor)
		w.Set("state", detail.State.String())
	case ospfdata.BadPacket:
		writeBadPacket(w, detail)
	case ospfdata.ConfigError:
		writeBadPacket(w, detail.BadPacket)
		leaf.SetIfAny(w, "error", string(detail.Mismatch))
	case ospfdata.Overflow:
		w.Set("ext-lsdb-limit", yangtext.Number(detail.Limit))
	case ospfdata.TranslatorChange:
		w.Set("area-id", detail.Area.String())
		w.Set("status", detail.Role.String())
	case ospfdata.FlexAlgoNotSupported:
		w.Set("area-id", detail.Area.String())
		w.Set("algo-number", yangtext.Number(detail.Algorithm))
	case ospfdata.HelperChange:
		writeHelperChange(w, detail)
	case ospfdata.RestartChange:
		writeRestartState(w, detail.RestartState)
		w.Set("restart-interval", yangtext.Seconds(detail.Interval))
	}
}

// writeHeader writes the grouping notification-instance-hdr and, for an event on an interface or a virtual link,
// notification-interface.
func writeHeader(w tree.Writer, instance igp.Owner, event ospfdata.Event) {
	w.Set("routing-protocol-name", instance.Name)
	writeAddressFamily(w, event.Format)

	link := event.Interface
	if link == nil {
		return
	}
	if link.Type == ospfdata.VirtualLink {
		w.Set("virtual-link/transit-area-id", link.Virtual.Transit.String())
		w.Set("virtual-link/neighbor-router-id", link.Virtual.Peer.String())
	} else {
		w.Set("interface/interface", link.Name)
	}
}

// writeEventNeighbor writes the grouping notification-neighbor.
func writeEventNeighbor(w tree.Writer, n ospfdata.Neighbor) {
	w.Set("neighbor-router-id", n.ID.String())
	w.Set("neighbor-ip-addr", n.Address.String())
}

// writeBadPacket writes where a packet came from, and its type if that is a known one.
func writeBadPacket(w tree.Writer, bad ospfdata.BadPacket) {
	w.Set("packet-source", bad.From.String())
	if bad.Type >= packet.HelloType && bad.Type <= packet.AckType {
		w.Set("packet-type", bad.Type.String())
	}
}

// writeHelperChange fills nbr-restart-helper-status-change, whose age is what is left of the grace period.
func writeHelperChange(w tree.Writer, change ospfdata.HelperChange) {
	status := "not-helping"
	if change.Outcome == ospfdata.RestartInProgress {
		status = "helping"
	}
	age := yangtext.NotSet
	if change.Left >= time.Second {
		age = yangtext.Seconds(change.Left)
	}

	writeEventNeighbor(w, change.Neighbor)
	w.Set("status", status)
	w.Set("age", age)
	w.Set("exit-reason", change.Outcome.String())
}
