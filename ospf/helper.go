package ospf

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// helping is what we keep of a neighbour while we are its helper in a graceful restart (RFC 3623 3).
type helping struct {
	graceEnd time.Time
	// wasFull and candidate are the neighbour as it was before the restart, and as we go on treating it.
	wasFull   bool
	candidate candidate
	// graceFlushed is set once it has flushed its grace-LSA, to say that the restart is over.
	graceFlushed bool
}

// receiveGraceLSA acts on a grace-LSA that has been installed: it enters helper mode (RFC 3623 3.1), changes the grace
// period, or notes that the restart is over (3.2 (1)).
func (in *instance) receiveGraceLSA(c *circuit, lsa *ospfdata.LSA) {
	n := c.neighborByID(lsa.Router)
	switch {
	case n == nil:
		// It is our own, or a stranger's.
	case lsa.Flushed():
		if n.helping != nil {
			n.helping.graceFlushed = true
		}
	case n.helping != nil:
		n.helping.graceEnd = in.now.Add(in.gracePeriodLeft(lsa))
		n.helping.graceFlushed = false
	default:
		in.startHelping(c, n, in.gracePeriodLeft(lsa))
	}
}

// gracePeriodLeft returns what remains of the period in a grace-LSA that has just been installed.
func (in *instance) gracePeriodLeft(lsa *ospfdata.LSA) time.Duration {
	period, found := packet.First[packet.GracePeriod](bodyOf(in.config.Format, lsa).TLVs)
	if !found {
		return 0
	}
	seconds := int64(min(*period, packet.MaxAge)) - int64(lsa.AgeSeconds())
	return time.Duration(seconds) * time.Second
}

// startHelping enters helper mode for a neighbour, unless something speaks against it.
func (in *instance) startHelping(c *circuit, n *neighbor, left time.Duration) {
	log := in.Log.With("interface", c.config.Name, "neighbor", in.neighborName(c, n.ID))
	if reason := in.whyNotHelp(c, n, left); reason != "" {
		if n.State == ospfdata.Full {
			log.Warn("not helping a neighbour to restart", "reason", reason)
		}
		return
	}

	n.helping = &helping{graceEnd: in.now.Add(left), wasFull: n.State == ospfdata.Full, candidate: c.candidateFor(n)}
	log.Info("helping a neighbour to restart", "grace-period", left)
	in.notify(c, ospfdata.HelperChange{Neighbor: n.Neighbor, Left: left, Outcome: ospfdata.RestartInProgress})
}

// whyNotHelp makes the checks of RFC 3623 3.1. It returns "" if they all pass.
func (in *instance) whyNotHelp(c *circuit, n *neighbor, left time.Duration) string {
	switch {
	case !n.settled():
		// The RFC asks for Full. But routers on a LAN forward to each other in 2-Way, and that must go on too.
		return "it is not adjacent"
	case !in.config.Restart.Helper:
		return "helper-enabled is false"
	case left <= 0:
		return "its grace period is over"
	case in.restart.recovering:
		return "we are restarting too"
	case !in.config.Restart.Strict || n.retransmissions.Len() == 0:
		return ""
	}

	for _, s := range []*scope{c.area.scope, in.asScope} {
		for _, key := range s.db.Keys() {
			if n.retransmissions.Has(key) && s.db.Get(key).Value.Changed && in.describesTopology(c, key) {
				return fmt.Sprintf("it has yet to hear of a change to %s LSA %s from %s", in.config.Form(key), key.ID, key.Router)
			}
		}
	}
	return ""
}

// describesTopology reports whether routes are computed from an LSA. Those are RFC 3623's LS types 1 to 5 and 7, and
// their like in OSPFv3.
func (in *instance) describesTopology(c *circuit, key packet.Key) bool {
	switch form := in.config.Form(key); form.Kind {
	case packet.ExternalLSA:
		return form.Extended == in.config.ExtendedLSAs
	case packet.RouterLSA, packet.NetworkLSA, packet.IntraAreaPrefixLSA,
		packet.InterAreaPrefixLSA, packet.InterAreaRouterLSA, packet.NSSALSA:
		return form.Extended == c.area.ExtendedLSAs
	}
	return false
}

// stopHelpingIfTopologyChanged is strict LSA checking (RFC 3623 3.2 (3)), for an LSA that is about to be flooded on a
// circuit. from is the neighbour that sent it, or nil.
func (in *instance) stopHelpingIfTopologyChanged(c *circuit, lsa *ospfdata.LSA, from *neighbor) {
	if !in.config.Restart.Strict || !lsa.Changed {
		return
	}
	for _, n := range c.neighbors {
		// An LSA is no change to the router that sent it. Nor is its own, which on a LAN comes by way of the DR.
		if n.helping != nil && n != from && lsa.Router != n.ID && in.describesTopology(c, lsa.Key) {
			in.stopHelping(c, n, ospfdata.RestartTopologyChanged)
		}
	}
}

// reviewHelping leaves helper mode for the neighbours whose restart is over or has run out of time
// (RFC 3623 3.2 (1), (2)).
func (in *instance) reviewHelping(c *circuit) {
	for _, n := range c.neighbors {
		if n.helping == nil {
			continue
		}
		switch {
		case n.helping.graceFlushed && !n.synchronizing(): // It may reach Full a moment before we do.
			in.stopHelping(c, n, ospfdata.RestartCompleted)
		case clock.Due(n.helping.graceEnd, in.now):
			in.stopHelping(c, n, ospfdata.RestartTimedOut)
		case !in.config.Restart.Helper:
			in.stopHelping(c, n, ospfdata.NoRestart)
		}
	}
}

// stopHelping leaves helper mode. From then on the election and our LSAs follow the neighbour's real state
// (RFC 3623 3.2).
func (in *instance) stopHelping(c *circuit, n *neighbor, outcome ospfdata.RestartOutcome) {
	log := in.Log.With("interface", c.config.Name, "neighbor", in.neighborName(c, n.ID))
	log.Info("no longer helping a neighbour to restart", "outcome", outcome)
	if n.helping.wasFull && n.State != ospfdata.Full {
		log.Warn("adjacency down", "area", c.config.Area, "reason", "its graceful restart ended early")
	}
	left := max(0, n.helping.graceEnd.Sub(in.now))
	in.notify(c, ospfdata.HelperChange{Neighbor: n.Neighbor, Left: left, Outcome: outcome})

	n.helping = nil
	c.electionDue = true
	in.localChange = true
}
