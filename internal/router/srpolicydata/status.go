package srpolicydata

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Status is a policy at one moment. Any goroutine may read it.
type Status struct {
	*Policy
	// Down is zero while the policy is up, and Problem then empty.
	Down    DownReason
	Problem string
	// Drops is set while it is down and its traffic is dropped, rather than left to other routes.
	Drops bool
	// Since is when it last went up or down, or else when it was configured. Transitions counts those times.
	Since       time.Time
	Transitions uint32
	// Paths has an entry for each of Policy.Candidates, and Bound for each of Policy.Bindings.
	Paths []Path
	Bound []Bound
	// Steered is the prefixes whose chosen routes lead into it, in order.
	Steered []netip.Prefix
}

// Active returns the candidate path that carries the traffic, or nil if the policy is down.
func (s *Status) Active() *Path {
	for i := range s.Paths {
		if s.Paths[i].Active {
			return &s.Paths[i]
		}
	}
	return nil
}

// DownReason says why a policy is down.
type DownReason uint8

// The reasons.
const (
	Up DownReason = iota
	AdminDown
	NotHeadend // the headend is none of this router's addresses
	NoCandidate
	NoValidCandidate
	Unconfigured
)

// Path is what has become of a candidate path.
type Path struct {
	*Candidate
	Active bool
	// Problem says why it is invalid. It is empty if it is valid.
	Problem string
	// Lists has an entry for each of an explicit path's, and one for a dynamic path. A disabled path has none.
	Lists []ListStatus
}

// ListStatus is what has become of a segment list.
type ListStatus struct {
	Name   string
	Weight uint32
	// Problem says why it is invalid. The fields after it are set only if it is empty.
	Problem string

	Plane Plane
	// Instance is the one whose database it has been resolved in, and so knows the names of its routers.
	Instance igp.Owner
	// Segments has the first that is visited first.
	Segments []Resolved
	// Hops has the next hops of the first segment.
	Hops []FirstHop
	// Metric is what a dynamic path adds up to, in the metric that it minimises.
	Metric uint32
}

// Kind says what a segment stands for.
type Kind uint8

// The kinds.
const (
	Unknown   Kind = iota // a label or a SID that the database does not have, such as another router's binding SID
	Prefix                // a Prefix-SID, or an SRv6 SID that ends at a router
	Adjacency             // an Adj-SID, or an End.X SID
)

// Resolved is a segment with its SID, and the FEC that it stands for (RFC 8287 5).
type Resolved struct {
	Kind Kind
	// Label is that of the router which reads it. For the first segment that is this router, and so each FirstHop has
	// another label in its place, or none.
	Label mpls.Label
	// SID is as its owner advertises it, before any compression. Behavior is zero if it is not known.
	SID      netip.Addr
	Behavior endpoint.Behavior

	// Prefix and Algorithm are those of a Prefix-SID, or of an SRv6 SID's locator.
	Prefix    netip.Prefix
	Algorithm spf.Algorithm
	// From is the router that has an adjacency. To is the one at which the segment ends, or zero if that is not just one
	// router that the database has.
	From, To spf.Key
	// Local and Remote are the addresses of an adjacency's ends, and ID is From's identifier for it, as far as known.
	Local, Remote netip.Addr
	ID            uint32
}

// Way is a next hop, with all that is put on a packet.
type Way struct {
	inet.Exit
	Neighbor spf.Key
	// Labels is pushed, the outermost first.
	Labels mpls.Stack
	// SIDs is those of the outer header, compressed as they are sent. The kernel routes the packet by the first, which for
	// an adjacency of this router's is that adjacency's lead.
	SIDs []netip.Addr
}

// FirstHop is one way on which a list's packets leave this router.
type FirstHop struct {
	Way
	// Repair has the ways that take its place when it fails. It is empty if there is none.
	Repair []Way
}

// Bound is what has become of a binding SID.
type Bound struct {
	Binding
	// Offered is set if the RIB has a route for it. The data plane may still lack that.
	Offered bool
	// Conflict says why the value is not available (RFC 9256 6.2), if it is not.
	Conflict string
}
