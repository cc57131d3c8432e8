package srmpls

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/clock"
	"github.com/segue-routing/segue/internal/mpls"
)

// AdjSIDs is one instance's Adj-SIDs. A protected one outlives its adjacency by
// a hold time, so that other routers' traffic is repaired until they converge.
type AdjSIDs struct {
	labels    map[Adjacency]mpls.Label
	protected []Adjacency
	held      map[Adjacency]time.Time
}

// Update takes labels from the pool for the adjacencies that are up, of which
// some are protected. It reports whether there were enough. config is nil with SR off.
func (s *AdjSIDs) Update(now time.Time, pool *Pool, owner string, config *Config, up, protected []Adjacency) (enough bool) {
	if s.held == nil || config == nil {
		s.held = map[Adjacency]time.Time{}
	}
	if config == nil {
		up, protected, s.protected = nil, nil, nil
	}
	for _, adjacency := range s.protected {
		s.held[adjacency] = now.Add(config.AdjSIDHold)
	}
	for _, adjacency := range up {
		delete(s.held, adjacency)
	}
	maps.DeleteFunc(s.held, func(a Adjacency, end time.Time) bool { return !end.After(now) || !pool.block.Contains(s.labels[a]) })
	s.labels, s.protected = pool.Assign(owner, slices.AppendSeq(slices.Clip(up), maps.Keys(s.held))), protected
	return !slices.ContainsFunc(up, func(a Adjacency) bool { return s.labels[a] == 0 })
}

// Label returns an adjacency's label.
func (s *AdjSIDs) Label(adjacency Adjacency) (mpls.Label, bool) {
	label, ok := s.labels[adjacency]
	return label, ok
}

// Held returns the labels whose adjacencies are gone.
func (s *AdjSIDs) Held() (labels []mpls.Label) {
	for adjacency := range s.held {
		labels = append(labels, s.labels[adjacency])
	}
	return labels
}

// NextRelease is when Update must be called for a hold to end, or zero.
func (s *AdjSIDs) NextRelease() (next time.Time) {
	for _, end := range s.held {
		next = clock.Earliest(next, end)
	}
	return next
}
