package ospf

import (
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/ospf/packet"
)

// help is what is kept of a neighbour while it restarts (RFC 3623 3).
type help struct {
	end      time.Time
	wasFull  bool
	role     candidate // it stands for election as it did before
	released bool      // it has flushed its grace LSA
}

// adjacent reports whether our LSAs are to have the neighbour as full.
func (n *neighbor) adjacent() bool { return n.State == Full || n.help != nil && n.help.wasFull }

// hearsUs reports whether the neighbour counts as two-way or better.
func (n *neighbor) hearsUs() bool { return n.State >= TwoWay || n.help != nil }

// deadline is when the neighbour is given up.
func (n *neighbor) deadline() time.Time {
	if n.help != nil {
		return n.help.end
	}
	return n.Expires
}

// graceChanged follows RFC 3623 3.1 and 3.2 (1), for a grace LSA that has been installed.
func (in *Instance) graceChanged(c *circuit, lsa *LSA) {
	n := c.find(lsa.Router)
	if n == nil {
		return
	}
	if lsa.Flushed() {
		if n.help != nil {
			n.help.released = true
		}
		return
	}
	body, _ := in.config.DecodeBody(lsa.LSA) // it was checked on arrival
	var left time.Duration
	if period, found := packet.First[packet.GracePeriod](body.TLVs); found {
		left = time.Duration(min(*period, packet.MaxAge))*time.Second - time.Duration(lsa.AgeSeconds())*time.Second
	}
	log := in.Log.With("interface", c.config.Name, "neighbor", in.name(c, n.ID))
	if n.help != nil {
		n.help.end = in.now.Add(left)
		n.help.released = false
	} else if why := in.whyNotHelp(c, n, left); why == "" {
		n.help = &help{end: in.now.Add(left), wasFull: n.State == Full, role: c.candidate(n)}
		log.Info("helping a neighbour to restart", "grace-period", left)
		in.notify(c, HelperChange{n.Neighbor, left, RestartInProgress})
	} else if n.State == Full {
		log.Warn("not helping a neighbour to restart", "reason", why)
	}
}

func (in *Instance) whyNotHelp(c *circuit, n *neighbor, left time.Duration) string {
	switch {
	// Routers on a LAN forward to each other without an adjacency, and that must go on too.
	case n.State != Full && n.State != TwoWay:
		return "it is not adjacent"
	case !in.config.Restart.Helper:
		return "helper-enabled is false"
	case left <= 0:
		return "its grace period is over"
	case in.restart.recovering:
		return "we are restarting too"
	}
	for _, s := range []*scope{c.area.scope, in.as} {
		if !in.config.Restart.Strict || n.unacked.Len() == 0 {
			break
		}
		for _, key := range s.db.Keys() {
			if n.unacked.Has(key) && s.db.Get(key).Value.Changed && in.isTopology(c, key) {
				return fmt.Sprintf("it has yet to hear of a change to %s LSA %s from %s", in.config.Form(key), key.ID, key.Router)
			}
		}
	}
	return ""
}

// isTopology reports whether routes are computed from an LSA: RFC 3623's types 1 to 5 and 7, and their like in OSPFv3.
func (in *Instance) isTopology(c *circuit, key packet.Key) bool {
	form := in.config.Form(key)
	extended := c.area.ExtendedLSAs
	if form.Kind == packet.ExternalLSA {
		extended = in.config.ExtendedLSAs
	}
	return form.Extended == extended && (form.Kind >= packet.RouterLSA && form.Kind <= packet.NSSALSA || form.Kind == packet.IntraAreaPrefixLSA)
}

// checkStrictly follows RFC 3623 3.2 (3), for an LSA that is flooded on a circuit. It is not flooded to its sender.
func (in *Instance) checkStrictly(c *circuit, lsa *LSA, from *neighbor) {
	for _, n := range c.neighbors {
		// On a LAN, a neighbour's own LSAs come by way of the DR.
		if n.help != nil && n != from && lsa.Router != n.ID && lsa.Changed && in.config.Restart.Strict && in.isTopology(c, lsa.Key) {
			in.stopHelping(c, n, RestartTopologyChanged)
		}
	}
}

// reviewHelp follows RFC 3623 3.2 (1) and (2).
func (in *Instance) reviewHelp(c *circuit) {
	for n := range slices.Values(c.neighbors) {
		switch {
		case n.help == nil:
		case n.help.released && !n.synchronizing(): // it may be full a moment before we are
			in.stopHelping(c, n, RestartCompleted)
		case clock.Due(n.help.end, in.now):
			in.stopHelping(c, n, RestartTimedOut)
		case !in.config.Restart.Helper:
			in.stopHelping(c, n, NoRestart)
		}
	}
}

func (in *Instance) stopHelping(c *circuit, n *neighbor, outcome RestartOutcome) {
	log := in.Log.With("interface", c.config.Name, "neighbor", in.name(c, n.ID))
	log.Info("no longer helping a neighbour to restart", "outcome", outcome)
	if n.help.wasFull && n.State != Full {
		log.Warn("adjacency down", "area", c.config.Area, "reason", "its graceful restart ended early")
	}
	in.notify(c, HelperChange{n.Neighbor, max(0, n.help.end.Sub(in.now)), outcome})
	n.help = nil
	c.electionDue = true
	in.localChange = true
}
