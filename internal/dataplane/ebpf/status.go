package ebpf

import (
	"context"
	"iter"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Status says how the program and the kernel differ from the RIB.
func (p *Plane) Status(ctx context.Context) dataplane.Status {
	var ours dataplane.Status
	p.afterChanges(ctx, func() { ours = p.status(maps.Keys(p.routes)) })
	return merge(p.Plane.Status(ctx), ours)
}

// StatusOf says the same of some destinations.
func (p *Plane) StatusOf(ctx context.Context, destinations []rib.Destination) dataplane.Status {
	var ours dataplane.Status
	p.afterChanges(ctx, func() { ours = p.status(slices.Values(destinations)) })
	return merge(p.Plane.StatusOf(ctx, destinations), ours)
}

func (p *Plane) status(destinations iter.Seq[rib.Destination]) dataplane.Status {
	status := dataplane.Status{Revision: p.revision.Load(), Panics: p.supervisor.Panics()}
	status.Lacks = rib.Features{LabelTable: p.failure != nil, LabelPush: p.failure != nil}
	status.Writes.Total = p.writes
	status.Refused = map[rib.Destination]bool{}
	status.Notes = map[rib.Destination]string{}

	alive := p.adjacencies.liveness()
	for destination := range destinations {
		r := p.routes[destination]
		if r == nil {
			continue
		}
		if note := p.note(r, alive); note != "" {
			status.Notes[destination] = note
		}
		if destination.IsLabel() && r.entry == nil && p.failure == nil {
			status.Refused[destination] = true
		}
	}
	return status
}

// note returns the gravest way in which the program differs from a route, or "".
func (p *Plane) note(r *route, alive rib.Liveness) string {
	switch {
	case p.failure != nil:
		return r.noteOfAbsence(p.failure)
	case r.entry != nil && !alive.Intact(r.wanted): // The kernel plane says the same of prefixes.
		return dataplane.FailureNote(r.wanted, alive)
	}
	return r.note
}

// merge adds our status to the kernel plane's. A note of that plane's is the graver.
func merge(status, ours dataplane.Status) dataplane.Status {
	status.Lacks.LabelTable = ours.Lacks.LabelTable
	status.Lacks.LabelPush = ours.Lacks.LabelPush
	status.Writes.Total += ours.Writes.Total
	status.Notes = union(ours.Notes, status.Notes)
	status.Refused = union(ours.Refused, status.Refused)
	status.Panics = union(ours.Panics, status.Panics)
	if status.Revision != 0 {
		status.Revision += ours.Revision
	}
	return status
}

// union returns a map with the items of both, and may change the first. Where they have the same key, the second wins.
func union[K comparable, V any](first, second map[K]V) map[K]V {
	if len(first) == 0 {
		return second
	}
	maps.Copy(first, second)
	return first
}

// Counters returns the traffic of every label and labelled prefix, and the drops.
func (p *Plane) Counters(ctx context.Context) (counters rib.Counters) {
	p.afterChanges(ctx, func() { counters = p.counters(maps.Keys(p.routes)) })
	return counters
}

// CountersOf returns the traffic of some destinations, and the drops.
func (p *Plane) CountersOf(ctx context.Context, destinations []rib.Destination) (counters rib.Counters) {
	p.afterChanges(ctx, func() { counters = p.counters(slices.Values(destinations)) })
	return counters
}

func (p *Plane) counters(destinations iter.Seq[rib.Destination]) rib.Counters {
	counters := rib.Counters{Traffic: map[rib.Destination]rib.Traffic{}, Drops: map[rib.DropReason]uint64{}}
	for i, count := range p.dropCounts() {
		counters.Drops[dropReasons[i]] = count
	}
	for destination := range destinations {
		if e := p.routes[destination].ownEntry(); e != nil {
			counters.Traffic[destination] = p.forwarder.entries.traffic(e)
		}
	}
	return counters
}

// dropReasons has the order of enum drop_reason in the program.
var dropReasons = [len(dropCounts{})]rib.DropReason{
	rib.DropUnknownLabel, rib.DropMalformed, rib.DropTTLExpired, rib.DropNoNextHop,
	rib.DropUnresolved, rib.DropTooBig, rib.DropInternal,
}

type dropCounts [len(bpfState{}.Drops)]uint64

func (p *Plane) dropCounts() dropCounts {
	counts := p.drops
	if p.forwarder != nil {
		for i := range counts {
			counts[i] += atomic.LoadUint64(&p.forwarder.program.state.Drops[i])
		}
	}
	return counts
}
