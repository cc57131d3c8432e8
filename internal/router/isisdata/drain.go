package isisdata

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
)

// HighestMetric returns the highest metric that leaves a link in a topology (RFC 5305 3).
func (c *Config) HighestMetric(level packet.Level, t Topology) uint32 {
	if !c.StyleOf(level, t).Wide {
		return packet.MaxNarrowMetric
	}
	return packet.MaxLinkMetric - 1
}

// Drain implements igp.Drainable.
func (s *Snapshot) Drain() igp.Drain {
	drain := igp.Drain{Router: s.Config.Drained, Self: RouterKey(s.SystemID), Originating: s.Originating}
	for _, i := range s.Interfaces {
		for _, a := range i.Adjacencies {
			if !a.Up {
				continue
			}
			adjacency := igp.DrainedAdjacency{Interface: i.Config.Name, Neighbor: a.Key(), Flooding: i.Flooding}
			if i.Config.Drained {
				adjacency.Metric = s.Config.highestMetricAt(a.Usage)
				adjacency.Asks = true
			}
			drain.Adjacencies = append(drain.Adjacencies, adjacency)
		}
	}
	return drain
}

// highestMetricAt returns the highest metric that a link can have at all of some levels.
func (c *Config) highestMetricAt(levels packet.Levels) uint32 {
	highest := uint32(packet.MaxLinkMetric)
	for _, level := range []packet.Level{packet.Level1, packet.Level2} {
		if levels.Has(level) {
			highest = min(highest, c.HighestMetric(level, Standard))
		}
	}
	return highest
}
