package ldp

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
)

// Clear has sessions, adjacencies or counters start afresh. It fails if the request names something that is not there.
func (e *Engine) Clear(now time.Time, what ldpdata.Clear) error {
	const reason = "it was cleared by an operator"
	e.now = now
	if what.Interface != "" && e.linkNamed[what.Interface] == nil {
		return fmt.Errorf("LDP has no interface %q", what.Interface)
	}

	found := false
	for _, p := range e.peers {
		for _, a := range slices.Backward(p.adjacencies) {
			if what.CoversAdjacency(a.speaker.interfaceName(), a.address) {
				found = true
				e.dropAdjacency(a, reason)
			}
		}
		if !what.CoversPeer(p.id) {
			continue
		}
		found = true
		if what.What == ldpdata.Statistics {
			p.statistics = statistics{since: now}
			continue
		}
		e.reset(p, packet.Shutdown, reason)
		p.pause = 0
		e.backOff(p, false)
	}

	switch {
	case !found && what.Peer.IsValid():
		return fmt.Errorf("LDP has no peer %s", what.Peer)
	case !found && what.Address.IsValid():
		return fmt.Errorf("LDP has no such adjacency with %s", what.Address)
	}
	return nil
}

// Rebuild returns an engine to take the place of one that has panicked. It has all that the old one had been given, and
// nothing that it had learnt, which its first Poll withdraws. That also closes all connections.
func (e *Engine) Rebuild(now time.Time) *Engine {
	fresh := New(e.random, e.log)
	fresh.lastConnection = e.lastConnection
	fresh.listening = e.listening
	fresh.remoteLFA = e.remoteLFA
	fresh.restart = e.restart
	fresh.lib.reuseDelay = e.lib.reuseDelay
	fresh.lib.resting = e.lib.resting
	fresh.out = Output{Commands: e.out.Commands, Learnt: Learnt{Peers: e.out.Learnt.Peers, Recovered: e.out.Learnt.Recovered}}
	fresh.Configure(now, e.config, e.interfaces.Table())
	fresh.stopped = e.stopped

	for _, id := range slices.Sorted(maps.Keys(e.sessions)) {
		fresh.out.Commands = append(fresh.out.Commands, Command{Action: Close, Connection: id})
	}
	for _, p := range e.peers {
		fresh.out.Learnt.Peers = append(fresh.out.Learnt.Peers, Peer{ID: p.id, Gone: true})
	}
	var bindings []Binding
	for _, f := range e.lib.fecs {
		if f.local != NoLabel {
			bindings = append(bindings, Binding{f.prefix, f.local})
		}
	}
	fresh.Bind(now, bindings)

	// Those of the labels that were only waiting for a release are free now.
	for _, label := range slices.Sorted(maps.Keys(e.lib.users)) {
		fresh.useLabel(label)
		fresh.releaseLabel(label)
	}
	return fresh
}
