package ospf

import (
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/clock"
	"github.com/segue-routing/segue/internal/lsdb"
	"github.com/segue-routing/segue/internal/ospf/packet"
)

// dispute follows the LSAs that are ours to answer for and that others have sent.
type dispute struct {
	lsdb.Dispute[scopedKey]
	cause string // empty until there is known to be a duplicate
}

type scopedKey struct {
	scope *scope
	packet.Key
}

// checkOwn notes a received LSA that claims to be ours, so that it is replaced or flushed (13.4). It has replaced ours, unless that is nil.
func (in *Instance) checkOwn(s *scope, theirs, ours *LSA) {
	ourNetwork := in.config.Version == packet.V2 && in.config.Form(theirs.Key).Kind == packet.NetworkLSA &&
		slices.ContainsFunc(in.circuits, func(c *circuit) bool { return c.open && c.source == theirs.ID.Addr() })
	if theirs.Router != in.id && !ourNetwork {
		return
	}
	s.own[theirs.Key] = true
	// Not at once: after a restart more are on their way.
	in.originateAt = clock.Earliest(in.originateAt, in.now.Add(minLSInterval))
	// A neighbour may keep an LSA for a minute after we have flushed it, and hand it back if we start it again.
	ourOwnFlush := theirs.Flushed() && (ours == nil || ours.Sequence != theirs.Sequence)
	if ourOwnFlush || !in.dispute.Contest(in.now, scopedKey{s, theirs.Key}) {
		return
	}
	if in.dispute.cause = "another router keeps replacing our LSAs: it has the same router ID"; theirs.Router != in.id {
		in.dispute.cause = fmt.Sprintf("router %s keeps sending a network LSA for %s: it has the same address", theirs.Router, theirs.ID)
	}
	in.Log.Error(in.dispute.cause, "router-id", in.id)
}

func (in *Instance) followDispute() (wake time.Time) {
	if clock.Due(in.dispute.End(), in.now) {
		in.dispute = dispute{}
		in.Log.Info("no other router replaces our LSAs any more", "router-id", in.id)
	}
	return in.dispute.End()
}
