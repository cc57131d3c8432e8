// This file hands each of the router's events to the writer of its notification.

package binding

import (
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/internal/router/srv6alloc"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// WriteEvent fills the notification that w is at. It ignores an event that the router did not raise.
func WriteEvent(w tree.Writer, n router.Notification) {
	switch event := n.Event.(type) {
	case igp.SIDCollision:
		writeSIDCollision(w, n.Owner, event)
	case igp.IndexOutOfRange:
		writeIndexOutOfRange(w, n.Owner, event)
	case igp.SRGBCollision:
		writeSRGBCollision(w, n.Owner, event)
	case srv6alloc.LocatorStatus:
		writeLocatorStatus(w, event)
	case bfd.Change:
		writeBFDChange(w, n.Time, event)
	case ldpdata.PeerChange:
		writePeerChange(w, n.Owner.Name, event)
	case ldpdata.AdjacencyChange:
		writeHelloAdjacencyChange(w, n.Owner.Name, event)
	case ldpdata.FECChange:
		writeFECChange(w, n.Owner.Name, event)
	case srpolicydata.StateChange:
		writeSRPolicyStateChange(w, event)
	case srpolicydata.PathChange:
		writeCandidatePathChange(w, event)
	case srpolicydata.BindingUnavailable:
		writeBindingUnavailable(w, event)
	default:
		if protocol := protocolOf[n.Owner.Protocol]; protocol != nil {
			protocol.WriteEvent(w, n)
		}
	}
}
