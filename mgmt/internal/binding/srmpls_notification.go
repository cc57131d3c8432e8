// This file writes the notifications of ietf-segment-routing-mpls (RFC 9020).

package binding

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// writeSIDCollision fills segment-routing-global-sid-collision.
func writeSIDCollision(w tree.Writer, owner igp.Owner, collision igp.SIDCollision) {
	w.Set("received-target", igp.SIDTarget(collision.Loser))
	w.Set("new-sid-rtr-id", routerOrSystemID(owner, collision.LoserRouter))
	w.Set("original-target", igp.SIDTarget(collision.Winner))
	w.Set("original-sid-rtr-id", routerOrSystemID(collision.WinnerOwner, collision.WinnerRouter))
	w.Set("index", yangtext.Number(collision.SID.Value))
	w.Set("routing-protocol", owner.Name)
}

// writeIndexOutOfRange fills segment-routing-index-out-of-range.
func writeIndexOutOfRange(w tree.Writer, owner igp.Owner, event igp.IndexOutOfRange) {
	w.Set("received-target", event.Prefix.String())
	w.Set("received-index", yangtext.Number(event.SID.Value))
	w.Set("routing-protocol", owner.Name)
}

// writeSRGBCollision fills segment-routing-srgb-collision with our own ranges, and then those of the other
// router.
func writeSRGBCollision(w tree.Writer, owner igp.Owner, collision igp.SRGBCollision) {
	writeSRGB := func(originator spf.Key, srgb mpls.Block) {
		for _, r := range srgb {
			entry := w.Add("srgb-collisions")
			entry.Set("lower-bound", yangtext.Number(r.First))
			entry.Set("upper-bound", yangtext.Number(r.Last))
			entry.Set("routing-protocol", owner.Name)
			entry.Set("originating-rtr-id", routerOrSystemID(owner, originator))
		}
	}
	writeSRGB(collision.Us, collision.Ours)
	writeSRGB(collision.Them, collision.Theirs)
}

// routerOrSystemID writes the type of that name, for a router in an instance's graph.
func routerOrSystemID(instance igp.Owner, key spf.Key) string {
	return protocolOf[instance.Protocol].RouterID(key)
}
