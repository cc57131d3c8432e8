// This file writes the notifications of ietf-isis (RFC 9130). Each event knows the name of its own.

package isis

import (
	"encoding/base64"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeEvent implements binding.Protocol.WriteEvent.
func writeEvent(w tree.Writer, n router.Notification) {
	switch event := n.Event.(type) {
	case isisdata.OverloadChange:
		writeHeader(w, n.Owner, event.Place)
		writeOverloadChange(w, event)
	case isisdata.InterfaceChange:
		writeHeader(w, n.Owner, event.Place)
		w.Set("state", yangtext.UpOrDown(event.Up))
	case isisdata.AdjacencyChange:
		writeHeader(w, n.Owner, event.Place)
		writeAdjacencyChange(w, event)
	case isisdata.LSPEvent:
		writeHeader(w, n.Owner, event.Place)
		writeLSPEvent(w, event, yangtext.Timestamp(n.Time, n.Started))
	case isisdata.FlexAlgoNotSupported:
		writeHeader(w, n.Owner, event.Place)
		w.Set("algo-number", yangtext.Number(event.Algorithm))
	case isisdata.Fault:
		writeHeader(w, n.Owner, event.Place)
		writeFault(w, event)
	}
}

// writeHeader writes the grouping notification-instance-hdr and, for an event on an interface,
// notification-interface-hdr.
func writeHeader(w tree.Writer, instance igp.Owner, place isisdata.Place) {
	w.Set("routing-protocol-name", instance.Name)
	w.Set("isis-level", levelNames[place.Levels])
	if place.Interface != "" {
		w.Set("interface-name", place.Interface)
		w.Set("interface-level", levelNames[place.InterfaceLevels])
	}
	if place.Circuit != 0 {
		w.Set("extended-circuit-id", yangtext.Number(place.Circuit))
	}
}

func writeOverloadChange(w tree.Writer, change isisdata.OverloadChange) {
	if change.On {
		w.Set("overload", "on")
	} else {
		w.Set("overload", "off")
	}
}

func writeAdjacencyChange(w tree.Writer, change isisdata.AdjacencyChange) {
	w.Set("neighbor-system-id", change.Neighbor.String())
	leaf.SetIfAny(w, "neighbor", yangtext.ShortString(change.Hostname))
	w.Set("state", yangtext.UpOrDown(change.Up))
	if !change.Up {
		w.Set("reason", yangtext.ShortString(change.Reason))
	}
}

// writeLSPEvent fills one of the notifications about an LSP. Most have only its ID.
func writeLSPEvent(w tree.Writer, event isisdata.LSPEvent, timestamp string) {
	w.Set("lsp-id", event.Version.ID.String())
	switch event.Kind {
	case isisdata.LSPReceived:
		w.Set("sequence", yangtext.Number(event.Version.Sequence))
		w.Set("received-timestamp", timestamp)
		w.Set("neighbor-system-id", event.From.String())
	case isisdata.LSPGenerated:
		w.Set("sequence", yangtext.Number(event.Version.Sequence))
		w.Set("send-timestamp", timestamp)
	case isisdata.LSPTooLarge:
		w.Set("pdu-size", yangtext.Number(event.Size))
	}
}

// writeFault fills one of the notifications about a received PDU that has something wrong. Some have only the
// PDU.
func writeFault(w tree.Writer, fault isisdata.Fault) {
	w.Set("raw-pdu", base64.StdEncoding.EncodeToString(fault.PDU))
	switch fault.Kind {
	case isisdata.VersionSkew:
		w.Set("protocol-version", yangtext.Number(fault.Field))
	case isisdata.IDLengthMismatch:
		w.Set("pdu-field-len", yangtext.Number(fault.Field))
	case isisdata.MaxAreasMismatch:
		w.Set("max-area-addresses", yangtext.Number(fault.Field))
	case isisdata.RejectedAdjacency:
		w.Set("reason", yangtext.ShortString(fault.Reason))
	case isisdata.ProtocolsMismatch:
		protocols := slices.Sorted(slices.Values(fault.Protocols))
		for _, protocol := range slices.Compact(protocols) {
			w.Set("protocols", yangtext.Number(protocol))
		}
	case isisdata.LSPError:
		w.Set("lsp-id", fault.LSP.String())
		w.Set("error-offset", yangtext.Number(fault.Offset))
		w.Set("tlv-type", yangtext.Number(fault.PDU[fault.Offset]))
	}
}
