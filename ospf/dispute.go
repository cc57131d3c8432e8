package ospf

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// dispute follows the LSAs that are ours to answer for and that others have sent.
type dispute struct {
	lsdb.Dispute[scopedKey]
	rival   string    // its host name or router ID, if its LSAs have told
	address packet.ID // of ours, if it is that which the rival has
}

func (d *dispute) String() string {
	if d.address != 0 {
		return fmt.Sprintf("%s keeps sending a network LSA for %s: it has the same address", d.rival, d.address)
	}
	return cmp.Or(d.rival, "another router") + " keeps replacing our LSAs: it has the same router ID"
}

// recognize notes who has written an LSA that is ours to answer for.
func (in *Instance) recognize(theirs *LSA) {
	d := &in.dispute
	if theirs.Router != in.id {
		d.rival = theirs.Router.String()
		d.address = theirs.ID
	} else if name := ospfdata.Hostname(in.config.Format, theirs); name != "" && name != in.config.Hostname {
		d.rival, d.address = name, 0
	}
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
	if ourOwnFlush {
		return
	}
	// What comes back once may be from an earlier life, under another name.
	if in.dispute.Contested(scopedKey{s, theirs.Key}) {
		in.recognize(theirs)
	}
	if in.dispute.Contest(in.now, scopedKey{s, theirs.Key}) {
		in.Log.Error("duplicate router ID or address: give one of the routers another", "router-id", in.id, "evidence", in.dispute.String())
	}
}

func (in *Instance) followDispute() (wake time.Time) {
	if clock.Due(in.dispute.End(), in.now) {
		in.dispute = dispute{}
		in.Log.Info("no other router replaces our LSAs any more", "router-id", in.id)
	}
	return in.dispute.End()
}
