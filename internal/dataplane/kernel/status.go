package kernel

import (
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Status says how the kernel differs from the RIB.
func (p *Plane) Status(ctx context.Context) (status dataplane.Status) {
	p.afterChanges(ctx, func() { status = p.status(maps.Keys(p.table.entries)) })
	return status
}

// StatusOf says the same of some destinations.
func (p *Plane) StatusOf(ctx context.Context, destinations []rib.Destination) (status dataplane.Status) {
	p.afterChanges(ctx, func() { status = p.status(slices.Values(destinations)) })
	return status
}

func (p *Plane) status(destinations iter.Seq[rib.Destination]) dataplane.Status {
	status := dataplane.Status{Writes: p.writes, SwitchOvers: p.table.switchOvers, Panics: p.supervisor.Panics()}
	status.Interference = rib.Interference{Removals: p.removals, LabelClashes: p.table.labelClashes()}
	if p.outage != nil {
		status.Shortfall = rib.Shortfall{Lacks: p.table.lacks(), Notes: p.table.pausedNotes()}
		return status
	}
	status.Shortfall = p.table.shortfallOf(destinations)
	status.Revision = p.revision
	return status
}

// shortfallOf says how the kernel differs from the routes that are wanted to some destinations.
func (t *table) shortfallOf(destinations iter.Seq[rib.Destination]) rib.Shortfall {
	shortfall := rib.Shortfall{Refused: map[rib.Destination]bool{}, Notes: map[rib.Destination]string{}}
	for destination := range destinations {
		e := t.entries[destination]
		if e == nil {
			continue
		}
		note := t.note(e)
		if note == "" {
			continue
		}
		shortfall.Notes[destination] = note
		if t.whyRefused(e) != "" {
			shortfall.Refused[destination] = true
		}
	}
	shortfall.Lacks = t.lacks() // This comes last, because a note may be what finds out whether there is SRv6.
	return shortfall
}
