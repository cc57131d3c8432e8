package router

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// listNeighbors lists the adjacent routers, and how that differs from the last time.
func (p *Protocols) listNeighbors(out *Output) {
	alive := map[rib.Transition]bool{}
	p.each(func(in *instance) {
		for _, n := range in.Neighbors() {
			up := rib.Transition{Protocol: in.owner.Protocol, Exit: inet.Exit{Index: n.Index, Gateway: n.Gateway}, Up: true}
			*out.Neighbors = append(*out.Neighbors, n)
			if p.quarantine.Has(&n.Exit) {
				continue
			}
			alive[up] = true
			if !p.alive[up] {
				out.Transitions = append(out.Transitions, up)
			}
		}
	})
	for gone := range p.alive {
		if !alive[gone] {
			gone.Up = false
			out.Transitions = append(out.Transitions, gone)
		}
	}
	p.alive = alive
}

// Fail drops the adjacencies behind an exit that BFD has found dead, or behind a whole interface that the link layer has.
func (p *Protocols) Fail(now time.Time, failed inet.Exit, reason string) {
	// The FIB hears of such failures first, so an adjacency that is back by the next Poll must be announced again.
	for t := range p.alive {
		if failed.Covers(t.Exit) {
			delete(p.alive, t)
			t.Up = false
			p.pending.Transitions = append(p.pending.Transitions, t)
		}
	}
	p.quarantine.Release(failed)
	if failed.Gateway.IsValid() {
		p.quarantine.Add(failed)
	}
	p.pending.Neighbors = new([]iface.Neighbor)
	p.each(func(in *instance) { in.Fail(now, failed, reason) })
}

// Recover lets an exit be used again: its BFD session is up, or the neighbour has turned BFD off.
func (p *Protocols) Recover(exit inet.Exit) {
	if p.quarantine.Release(exit) {
		p.recheck()
	}
}

func (p *Protocols) recheck() { p.each((*instance).Recheck) }
