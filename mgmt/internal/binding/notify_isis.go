package binding

import (
	"encoding/base64"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func writeISISEvent(w tree.Writer, n router.Notification) {
	var place isis.Place
	switch e := n.Event.(type) {
	case isis.OverloadChange:
		place = e.Place
		w.Set("overload", either(e.On, "on", "off"))
	case isis.InterfaceChange:
		place = e.Place
		w.Set("state", either(e.Up, "up", "down"))
	case isis.AdjacencyChange:
		place = e.Place
		writeAdjacencyChange(w, e)
	case isis.LSPEvent:
		place = e.Place
		writeLSPEvent(w, e, timestamp(n.Time, n.Started))
	case isis.Fault:
		place = e.Place
		writeISISFault(w, e)
	default:
		return
	}
	w.Set("routing-protocol-name", n.Owner.Name)
	w.Set("isis-level", levelNames[place.Levels])
	if place.Interface != "" {
		w.Set("interface-name", place.Interface)
		w.Set("interface-level", levelNames[place.InterfaceLevels])
	}
	if place.Circuit != 0 {
		w.Set("extended-circuit-id", yangtext.Number(place.Circuit))
	}
}

func writeAdjacencyChange(w tree.Writer, e isis.AdjacencyChange) {
	w.Set("neighbor-system-id", e.Neighbor.String())
	w.Set("state", either(e.Up, "up", "down"))
	if e.Hostname != "" {
		w.Set("neighbor", modelHostname(e.Hostname))
	}
	if !e.Up {
		w.Set("reason", modelHostname(e.Reason))
	}
}

func writeLSPEvent(w tree.Writer, e isis.LSPEvent, when string) {
	w.Set("lsp-id", e.Version.ID.String())
	switch e.Kind {
	case isis.LSPReceived:
		w.Set("sequence", yangtext.Number(e.Version.Sequence))
		w.Set("received-timestamp", when)
		w.Set("neighbor-system-id", e.From.String())
	case isis.LSPGenerated:
		w.Set("sequence", yangtext.Number(e.Version.Sequence))
		w.Set("send-timestamp", when)
	case isis.LSPTooLarge:
		w.Set("pdu-size", yangtext.Number(e.Size))
	}
}

func writeISISFault(w tree.Writer, f isis.Fault) {
	w.Set("raw-pdu", base64.StdEncoding.EncodeToString(f.PDU))
	switch f.Kind {
	case isis.VersionSkew:
		w.Set("protocol-version", yangtext.Number(f.Field))
	case isis.IDLengthMismatch:
		w.Set("pdu-field-len", yangtext.Number(f.Field))
	case isis.MaxAreasMismatch:
		w.Set("max-area-addresses", yangtext.Number(f.Field))
	case isis.RejectedAdjacency:
		w.Set("reason", modelHostname(f.Reason))
	case isis.ProtocolsMismatch:
		for _, protocol := range slices.Compact(slices.Sorted(slices.Values(f.Protocols))) {
			w.Set("protocols", yangtext.Number(protocol))
		}
	case isis.LSPError:
		w.Set("lsp-id", f.LSP.String())
		w.Set("error-offset", yangtext.Number(f.Offset))
		w.Set("tlv-type", yangtext.Number(f.PDU[f.Offset]))
	}
}
