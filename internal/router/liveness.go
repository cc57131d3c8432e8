package router

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// neighborsMayHaveChanged has the next Poll list the neighbours.
func (p *Protocols) neighborsMayHaveChanged() { p.pending.Neighbors = new([]iface.Neighbor) }

// reviewNeighbors lists the adjacent routers in out, and frees those whose quarantine is over.
func (p *Protocols) reviewNeighbors(now time.Time, out *Output) {
	p.listNeighbors(out)
	if freed := p.quarantine.Review(now, *out.Neighbors); freed {
		p.recheck()
		out.Wake = now
	}
}

// listNeighbors also adds a transition for each adjacency that has come or gone since the last time. One in
// quarantine is listed, so that its BFD session runs, but counts as down.
func (p *Protocols) listNeighbors(out *Output) {
	alive := map[rib.Transition]bool{}
	p.eachInstance(func(in *instance) {
		for _, neighbor := range in.engine.Neighbors() {
			neighbor.Authentication = p.config.BFDAuthentication[neighbor.Interface]
			*out.Neighbors = append(*out.Neighbors, neighbor)
			if p.quarantine.Has(&neighbor.Exit) {
				continue
			}
			exit := inet.Exit{Index: neighbor.Index, Gateway: neighbor.Gateway}
			up := rib.Transition{Protocol: in.owner.Protocol, Exit: exit, Up: true}
			alive[up] = true
			if !p.alive[up] {
				out.Transitions = append(out.Transitions, up)
			}
		}
	})

	for up := range p.alive {
		if !alive[up] {
			out.Transitions = append(out.Transitions, goingDown(up))
		}
	}
	p.alive = alive
}

func goingDown(adjacency rib.Transition) rib.Transition {
	adjacency.Up = false
	return adjacency
}

// Fail drops the adjacencies behind an exit that BFD has found dead, and puts it in quarantine. An exit without a
// gateway stands for a whole interface that has lost its link, which instead ends the quarantine of all on it.
func (p *Protocols) Fail(now time.Time, failed inet.Exit, reason string) {
	if link := p.interfaces.At(failed.Index); !failed.Gateway.IsValid() && (link == nil || !p.runsOn(link.Name)) {
		p.quarantine.Release(failed)
		p.passedOver = true
		return
	}

	// The data plane hears of such failures first, so an adjacency that is back by the next Poll must be announced again.
	for up := range p.alive {
		if failed.Covers(up.Exit) {
			delete(p.alive, up)
			p.pending.Transitions = append(p.pending.Transitions, goingDown(up))
		}
	}

	p.quarantine.Release(failed)
	if failed.Gateway.IsValid() {
		p.quarantine.Add(failed)
	}
	p.neighborsMayHaveChanged()
	p.eachInstance(func(in *instance) { in.engine.Fail(now, failed, reason) })
}

// Recover lets an exit be used again: its BFD session is up, or the neighbour has turned BFD off.
func (p *Protocols) Recover(exit inet.Exit) {
	if freed := p.quarantine.Release(exit); freed {
		p.recheck()
	}
}

// recheck tells the engines that a neighbour has left the quarantine.
func (p *Protocols) recheck() {
	p.eachInstance(func(in *instance) { in.engine.Recheck() })
}
