package binding

import (
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

func writeOSPFEvent(w tree.Writer, n router.Notification) {
	event, ours := n.Event.(ospf.Event)
	if !ours {
		return
	}
	w.Set("routing-protocol-name", n.Owner.Name)
	writeOSPFFamily(w, event.Format)
	if c := event.Interface; c != nil && c.Type == ospf.VirtualLink {
		w.Set("virtual-link/transit-area-id", c.Virtual.Transit.String())
		w.Set("virtual-link/neighbor-router-id", c.Virtual.Peer.String())
	} else if c != nil {
		w.Set("interface/interface", c.Name)
	}
	switch e := event.Detail.(type) {
	case ospf.InterfaceChange:
		w.Set("state", e.State.String())
	case ospf.NeighborChange:
		writeEventNeighbor(w, e.Neighbor)
		w.Set("state", e.State.String())
	case ospf.BadPacket:
		writeEventPacket(w, e)
	case ospf.ConfigError:
		writeEventPacket(w, e.BadPacket)
		if e.Mismatch != "" {
			w.Set("error", string(e.Mismatch))
		}
	case ospf.Overflow:
		w.Set("ext-lsdb-limit", yangtext.Number(e.Limit))
	case ospf.TranslatorChange:
		w.Set("area-id", e.Area.String())
		w.Set("status", e.Role.String())
	case ospf.HelperChange:
		writeEventNeighbor(w, e.Neighbor)
		w.Set("status", either(e.Outcome == ospf.RestartInProgress, "helping", "not-helping"))
		w.Set("age", either(e.Left >= time.Second, yangtext.Number(int(e.Left/time.Second)), "not-set"))
		w.Set("exit-reason", e.Outcome.String())
	case ospf.RestartChange:
		writeRestartState(w, e.RestartState)
		w.Set("restart-interval", yangtext.Number(int(e.Interval/time.Second)))
	}
}

// writeOSPFFamily writes nothing for OSPFv2, for which the model has no such leaf.
func writeOSPFFamily(w tree.Writer, f packet.Format) {
	if f.Version == packet.V3 {
		w.Set("address-family", either(f.IPv4, inet.IPv4.String(), inet.IPv6.String()))
	}
}

func writeRestartState(w tree.Writer, s ospf.RestartState) {
	w.Set("status", s.Status.String())
	w.Set("exit-reason", s.Outcome.String())
}

func writeEventNeighbor(w tree.Writer, n ospf.Neighbor) {
	w.Set("neighbor-router-id", n.ID.String())
	w.Set("neighbor-ip-addr", n.Address.String())
}

func writeEventPacket(w tree.Writer, p ospf.BadPacket) {
	w.Set("packet-source", p.From.String())
	if p.Type >= packet.HelloType && p.Type <= packet.AckType {
		w.Set("packet-type", p.Type.String())
	}
}
