package ospfdata

import (
	"math"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Drain implements igp.Drainable.
func (s *Snapshot) Drain() igp.Drain {
	drain := igp.Drain{Router: s.Config.Drained, Self: Key(s.RouterID), Originating: s.Originating}
	for _, i := range s.Interfaces {
		for _, n := range i.Neighbors {
			if n.State != Full && n.State != TwoWay {
				continue
			}
			adjacency := igp.DrainedAdjacency{Interface: i.Config.Name, Neighbor: Key(n.ID), Flooding: n.Unacked > 0}
			if i.Config.Drained {
				adjacency.Metric = math.MaxUint16
				adjacency.Asks = i.Config.ReverseMetric.Present
			}
			drain.Adjacencies = append(drain.Adjacencies, adjacency)
		}
	}
	return drain
}
