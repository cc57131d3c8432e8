package binding

import (
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// writeRouterEvent writes the events that are no one IGP's.
func writeRouterEvent(w tree.Writer, n router.Notification) {
	switch e := n.Event.(type) {
	case rib.SIDCollision:
		w.Set("received-target", e.Loser.String())
		w.Set("new-sid-rtr-id", routerOrSystemID(n.Owner, e.LoserRouter))
		w.Set("original-target", e.Winner.String())
		w.Set("original-sid-rtr-id", routerOrSystemID(e.WinnerOwner, e.WinnerRouter))
		w.Set("index", yangtext.Number(e.SID.Value))
		w.Set("routing-protocol", n.Owner.Name)
	case rib.IndexOutOfRange:
		w.Set("received-target", e.Prefix.String())
		w.Set("received-index", yangtext.Number(e.SID.Value))
		w.Set("routing-protocol", n.Owner.Name)
	case rib.SRGBCollision:
		writeCollidingBlock(w, n.Owner, e.Us, e.Ours)
		writeCollidingBlock(w, n.Owner, e.Them, e.Theirs)
	case srv6.LocatorStatus:
		w.Set("operational-status", either(e.Up, "up", "down"))
		w.Set("locator", e.Name)
	case bfd.Change:
		writeBFDChange(w, n.Time, e)
	}
}

func writeCollidingBlock(w tree.Writer, owner rib.Owner, router spf.Key, block mpls.Block) {
	for _, r := range block {
		entry := w.Add("srgb-collisions")
		entry.Set("lower-bound", yangtext.Number(r.First))
		entry.Set("upper-bound", yangtext.Number(r.Last))
		entry.Set("routing-protocol", owner.Name)
		entry.Set("originating-rtr-id", routerOrSystemID(owner, router))
	}
}

func routerOrSystemID(owner rib.Owner, key spf.Key) string {
	if owner.Protocol == rib.ISIS {
		return isis.NodeID(key).System.String()
	}
	id, _ := ospf.RouterID(key)
	return id.String()
}

// WriteEvent writes the leaves of a notification that the router has raised.
func WriteEvent(w tree.Writer, n router.Notification) {
	writeISISEvent(w, n)
	writeOSPFEvent(w, n)
	writeRouterEvent(w, n)
}
