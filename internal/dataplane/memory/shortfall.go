package memory

import (
	"cmp"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// SetLacks makes the simulated kernel one without some features. As on Linux, the routes that need them stay
// wanted, and take effect when the features come.
func (p *Plane) SetLacks(lacks rib.Features) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.reportSRv6 != nil && lacks.SRv6 != p.lacks.SRv6 {
		p.reportSRv6(!lacks.SRv6)
	}
	p.lacks = lacks
	p.sorted = nil
}

// WatchSRv6 has report told what SetLacks says of SRv6, now and when it changes.
func (p *Plane) WatchSRv6(report func(available bool)) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	p.reportSRv6 = report
	report(!p.lacks.SRv6)
}

// SetRefused names the destinations where another program's route keeps ours out.
func (p *Plane) SetRefused(destinations []rib.Destination) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	p.refused = map[rib.Destination]bool{}
	for _, destination := range destinations {
		p.refused[destination] = true
	}
	p.sorted = nil

	var labels []mpls.Label
	for _, destination := range destinations {
		if destination.IsLabel() {
			labels = append(labels, destination.Label)
		}
	}
	slices.Sort(labels)
	if p.reportLabels != nil && len(labels) > 0 {
		p.reportLabels(labels)
	}
}

// WatchLabels has report given the labels that SetRefused names from now on, whether or not they are wanted yet.
func (p *Plane) WatchLabels(report func(foreign []mpls.Label)) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	p.reportLabels = report
}

// Interference has a clash for each wanted label that SetRefused has named. The other program is "ip route add".
func (p *Plane) Interference() (interference rib.Interference) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	const protocolBoot = 3
	for _, destination := range slices.SortedFunc(maps.Keys(p.refused), rib.Destination.Compare) {
		if destination.IsLabel() && p.routes[destination] != nil {
			clash := rib.LabelClash{Label: destination.Label, Protocol: protocolBoot}
			interference.LabelClashes = append(interference.LabelClashes, clash)
		}
	}
	return interference
}

// installed returns a destination's route as packets find it, or nil. The caller holds the mutex.
func (p *Plane) installed(destination rib.Destination) *rib.Route {
	if p.refused[destination] {
		return nil
	}
	return p.lacks.Strip(p.routes[destination])
}

// Shortfall says what SetLacks and SetRefused keep out of the table.
func (p *Plane) Shortfall() rib.Shortfall {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	shortfall := rib.Shortfall{Lacks: p.lacks, Refused: map[rib.Destination]bool{}, Notes: map[rib.Destination]string{}}
	for destination, route := range p.routes {
		note := cmp.Or(p.lacks.WhyAbsent(route), p.lacks.WhyReduced(route))
		if p.refused[destination] {
			shortfall.Refused[destination] = true
			note = "not in the kernel: another program's route is in its place"
		}
		if note != "" && !p.stale[destination] {
			shortfall.Notes[destination] = note
		}
	}
	return shortfall
}
