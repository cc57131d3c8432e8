package router

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/stamp"
)

// measurement is the router's side of STAMP, which runs beside it as BFD does.
type measurement struct {
	// isRunning is set if STAMP was last given any links.
	isRunning bool
	delays    map[int]iface.Delay // by the index of the interface
}

// recallDelays comes before inheritDelays. Without a checkpoint, it takes the delays that the last run has stored. They
// count only if its routes are still there: otherwise the host may have been booted, and its interfaces numbered afresh.
func (p *Protocols) recallDelays() {
	if len(p.keeper.inheritedDelays) == 0 && len(p.inherited.Forwarding) > 0 {
		p.keeper.inheritedDelays = p.inherited.Delays
	}
}

// listMeasuredLinks puts in out the interfaces that STAMP is to run on, with the neighbours that out lists.
func (p *Protocols) listMeasuredLinks(out *Output) {
	if len(p.config.STAMP) == 0 && !p.measurement.isRunning {
		return
	}
	neighbors := map[int][]iface.Neighbor{}
	for _, neighbor := range *out.Neighbors {
		neighbors[neighbor.Index] = append(neighbors[neighbor.Index], neighbor)
	}

	var links []stamp.Link
	for _, name := range slices.Sorted(maps.Keys(p.config.STAMP)) {
		if link := p.interfaces.Named(name); link != nil && link.Up {
			links = append(links, stamp.Link{
				Name:      name,
				Index:     link.Index,
				Settings:  p.config.STAMP[name],
				Neighbors: neighbors[link.Index],
				Inherited: p.keeper.inheritedDelays[link.Index],
			})
		}
	}
	p.keeper.inheritedDelays = nil
	p.measurement.isRunning = len(links) > 0
	out.MeasuredLinks = &links
}

// SetDelays hands over the delays that STAMP has measured, by the index of the interface. Each that has changed costs as
// a change of that one interface. It does nothing after Suspend.
func (p *Protocols) SetDelays(now time.Time, delays map[int]iface.Delay) {
	if p.shutdown != running {
		return
	}
	either := maps.Clone(delays)
	maps.Copy(either, p.measurement.delays)
	p.measurement.delays = delays
	p.pending.Delays = delays
	p.keeper.delaysChanged = true

	var changes []iface.Change
	for _, index := range slices.Sorted(maps.Keys(either)) {
		if link := p.interfaces.At(index); link != nil && link.Delay != delays[index] {
			change := iface.Change{Name: link.Name, Link: p.withDelay(link)}
			p.interfaces.Apply(change)
			changes = append(changes, change)
		}
	}
	p.tellInstances(now, changes)
}

// withDelay returns an interface as the host has it, and with its measured delay. The interface may be nil.
func (p *Protocols) withDelay(link *iface.Interface) *iface.Interface {
	if link == nil || link.Delay == p.measurement.delays[link.Index] {
		return link
	}
	measured := *link
	measured.Delay = p.measurement.delays[link.Index]
	return &measured
}

// withDelays does the same for a whole table.
func (p *Protocols) withDelays(table iface.Table) iface.Table {
	if len(p.measurement.delays) == 0 {
		return table
	}
	measured := make(iface.Table, len(table))
	for i := range table {
		measured[i] = *p.withDelay(&table[i])
	}
	return measured
}
