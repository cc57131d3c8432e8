// This file writes the state of LDP's peers (RFC 9070 6.2), and the notifications of its model (RFC 9070 7).

package binding

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func writeLDPPeers(w tree.Writer, state *router.State) {
	entryOf := func(id ldpdata.ID) tree.Writer { return w.At("peer", id.LSR.String(), yangtext.Number(id.Space)) }

	// A peer that is configured has an entry even if it has never been heard, and one leaf of that is mandatory.
	for _, id := range slices.SortedFunc(maps.Keys(state.LDP.Config.Peers), ldpdata.ID.Compare) {
		entryOf(id).Set("session-state", ldpdata.NonExistent.String())
		entryOf(id).Set("statistics/discontinuity-time", yangtext.DateAndTime(state.Started))
	}
	for i, peer := range state.LDP.Peers {
		writeLDPPeer(entryOf(peer.ID), &state.LDP.Peers[i], state.Now)
	}

	// Parallel links may have the same two addresses, which are all the keys that the list has.
	listed := map[[3]string]bool{}
	for _, a := range state.LDP.Adjacencies {
		keys := adjacencyKeys(a)
		if id := [3]string{a.Peer.String(), keys[0], keys[1]}; !listed[id] {
			listed[id] = true
			entry := familyWriter(entryOf(a.Peer), a.Family()).Add(adjacencyList, keys...)
			writeAdjacency(entry, a, state.Now)
			leaf.SetIfAny(entry, "interface", a.Interface)
		}
	}
}

func writeLDPPeer(w tree.Writer, peer *ldpdata.Peer, now time.Time) {
	w.Set("session-state", peer.State.String())
	leaf.SetIfAny(w, "problem", peer.Problem)
	leaf.SetIfAny(w, "last-reset", peer.LastReset)
	if peer.Remote.Port() != 0 && peer.Local.IsValid() {
		w.Set("tcp-connection/local-address", peer.Local.Addr().String())
		w.Set("tcp-connection/local-port", yangtext.Number(peer.Local.Port()))
		w.Set("tcp-connection/remote-address", peer.Remote.Addr().String())
		w.Set("tcp-connection/remote-port", yangtext.Number(peer.Remote.Port()))
	}
	if peer.State == ldpdata.Operational {
		writeLDPSession(w, peer, now)
	}

	statistics := w.At("statistics")
	statistics.Set("discontinuity-time", yangtext.DateAndTime(peer.CountedSince))
	writeLDPCounters(statistics.At("received"), peer.Received)
	writeLDPCounters(statistics.At("sent"), peer.Sent)
	statistics.Set("total-addresses", yangtext.Number(len(peer.Addresses)))
	statistics.Set("total-labels", yangtext.Number(peer.Bindings))
	statistics.Set("total-fec-label-bindings", yangtext.Number(peer.Bindings))
	statistics.Set("resets", yangtext.Number(peer.Resets))
	statistics.Set("refused-bindings", yangtext.Number(peer.Refused))
}

// writeLDPSession writes what has been agreed with the peer of an operational session.
func writeLDPSession(w tree.Writer, peer *ldpdata.Peer, now time.Time) {
	const (
		unsolicited = "downstream-unsolicited"
		tick        = 10 * time.Millisecond // of timeticks64
	)
	proposed := unsolicited
	if peer.OnDemand {
		proposed = "downstream-on-demand"
	}
	w.Set("label-advertisement-mode/local", unsolicited)
	w.Set("label-advertisement-mode/peer", proposed)
	w.Set("label-advertisement-mode/negotiated", unsolicited)

	w.Set("up-time", yangtext.Number(int(now.Sub(peer.UpSince)/tick)))
	w.Set("session-holdtime/peer", yangtext.Seconds(peer.PeerHoldTime))
	w.Set("session-holdtime/negotiated", yangtext.Seconds(peer.HoldTime))
	setSecondsUntil(w, "session-holdtime/remaining", peer.Expires, now)
	setSecondsUntil(w, "next-keep-alive", peer.NextKeepAlive, now)

	received := w.At("received-peer-state")
	received.Set("capability/end-of-lib/enabled", yangtext.Boolean(peer.Capabilities.EndOfLIB))
	received.Set("capability/typed-wildcard-fec/enabled", yangtext.Boolean(peer.Capabilities.TypedWildcard))
	received.Set("capability/upstream-label-assignment/enabled", yangtext.Boolean(peer.Capabilities.UpstreamAssignment))
	writePeerRestart(received.At("graceful-restart"), peer.Restart)
}

// writePeerRestart leaves out a time that the model has no room for, such as the zero of a peer that has not restarted.
func writePeerRestart(w tree.Writer, restart ldpdata.PeerRestart) {
	w.Set("enabled", yangtext.Boolean(restart.Enabled))
	if t := restart.ReconnectTime; 10*time.Second <= t && t <= 30*time.Minute {
		w.Set("reconnect-time", yangtext.Seconds(t))
	}
	if t := restart.RecoveryTime; 30*time.Second <= t && t <= time.Hour {
		w.Set("recovery-time", yangtext.Seconds(t))
	}
}

func writeLDPCounters(w tree.Writer, c ldpdata.Counters) {
	w.Set("total-octets", yangtext.Number(c.Octets))
	w.Set("total-messages", yangtext.Number(c.Messages))
	for kind, count := range c.ByType {
		w.Set(kind, yangtext.Number(count))
	}
}

func writePeerChange(w tree.Writer, instanceName string, change ldpdata.PeerChange) {
	w.Set("event-type", yangtext.UpOrDown(change.Up))
	w.Set("peer/protocol-name", instanceName)
	writePeerID(w.At("peer"), change.Peer)
	leaf.SetIfAny(w, "reason", change.Reason)
}

func writeHelloAdjacencyChange(w tree.Writer, instanceName string, change ldpdata.AdjacencyChange) {
	w.Set("event-type", yangtext.UpOrDown(change.Up))
	w.Set("protocol-name", instanceName)
	address := change.Address.WithZone("").String()
	if change.Interface == "" {
		w.Set("targeted/target-address", address)
	} else {
		w.Set("link/next-hop-interface", change.Interface)
		w.Set("link/next-hop-address", address)
	}
	leaf.SetIfAny(w, "reason", change.Reason)
}

func writeFECChange(w tree.Writer, instanceName string, change ldpdata.FECChange) {
	w.Set("event-type", yangtext.UpOrDown(change.Up))
	w.Set("protocol-name", instanceName)
	w.Set("fec", change.Prefix.String())
}
