package rib

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
)

// Algorithm is what one instance knows of a Flexible Algorithm in one area and topology (RFC 9350).
type Algorithm struct {
	Owner *igp.Owner
	// Area has the algorithm's number too.
	Area spf.AreaID
	// Configured is set if this router is to take part. It does unless there is a Problem, which may also say why
	// an algorithm of the instance is not configured in this area.
	Configured bool
	Problem    string
	// Definitions has the winner first.
	Definitions []spf.Definition

	// Participants and Outsiders are the routers that algorithm 0 reaches, by whether they take part.
	Participants []Participant
	Outsiders    []spf.Key
	// Pruned is the participants' links that the winner forbids. It is empty if that cannot be followed.
	Pruned []PrunedLink

	// Destinations counts the labels and locators that have next hops, and Protected those of them that have repairs.
	Destinations, Protected int
	// Computations counts how often all of the algorithm's routes have been made afresh, in whatever area.
	Computations uint64
}

// TakesPart reports whether this router forwards in the algorithm.
func (a *Algorithm) TakesPart() bool { return a.Configured && a.Problem == "" }

// Unreachable returns the participants to which the algorithm has no path, if this router takes part.
func (a *Algorithm) Unreachable() (routers []spf.Key) {
	for _, p := range a.Participants {
		if a.TakesPart() && p.Metric == spf.Unreachable {
			routers = append(routers, p.Router)
		}
	}
	return routers
}

// Participant is a router that takes part in an algorithm.
type Participant struct {
	Router spf.Key
	Own    bool
	// Metric is its distance in the algorithm, or spf.Unreachable.
	Metric uint32
}

// PrunedLink is one direction of a link that an algorithm must not use.
type PrunedLink struct {
	From, To spf.Key
	Rule     spf.Pruning
	// Attributes is nil if the link has none.
	Attributes *spf.TEAttributes
}
