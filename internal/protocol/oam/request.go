package oam

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The bounds of a Request. They keep whoever may use the control socket from making a traffic generator of it.
const (
	MinInterval = 10 * time.Millisecond
	maxWait     = time.Minute
	maxCount    = 100_000
	maxSize     = 9216
	maxSegments = 16
)

// Request is a ping or a traceroute, as a user asks for it. Exactly one of Prefix, Labels, Policy and Address is set.
type Request struct {
	// Prefix is one whose labels are to be tested. With LongestMatch it is an address, and stands for its route's.
	Prefix       netip.Prefix  `json:",omitzero"`
	LongestMatch bool          `json:",omitzero"`
	Algorithm    spf.Algorithm `json:",omitzero"`
	// FEC chooses between the prefix's labels, or has none of them named. If it is empty, IP packets' are taken.
	FEC packet.Kind `json:",omitzero"`

	// Labels is a stack. Its first is one of the router's own incoming labels, unless it is sent to a NextHop as it is.
	Labels    mpls.Stack `json:",omitzero"`
	NextHop   netip.Addr `json:",omitzero"`
	Interface string     `json:",omitzero"`

	// Policy is the name of an SR policy.
	Policy string `json:",omitzero"`

	// Address is a SID or any other address, which is sent ICMP by way of some SRv6 Segments.
	Address  netip.Addr   `json:",omitzero"`
	Segments []netip.Addr `json:",omitzero"`

	Source  netip.Addr    `json:",omitzero"`
	Timeout time.Duration `json:",omitzero"`
	// Size is that of a probe's IP packet, where that is more than it needs.
	Size int `json:",omitzero"`

	// These are for a ping.
	Count    int           `json:",omitzero"`
	Interval time.Duration `json:",omitzero"`
	// MaxHops makes it a traceroute.
	MaxHops  uint8 `json:",omitzero"`
	AllPaths bool  `json:",omitzero"`
}

// IsTraceroute reports whether the request is not for a ping.
func (r *Request) IsTraceroute() bool { return r.MaxHops > 0 }

// Check returns what is wrong with a request, whatever router it is for.
func (r *Request) Check() error {
	subjects := 0
	for _, isSet := range []bool{r.Prefix.IsValid(), len(r.Labels) > 0, r.Policy != "", r.Address.IsValid()} {
		if isSet {
			subjects++
		}
	}
	isBadLabel := func(label mpls.Label) bool { return label > mpls.MaxLabel || label == packet.ImplicitNull }
	isBadSID := func(sid netip.Addr) bool { return !sid.Is6() || !datagram.IsRoutable(sid) }

	switch {
	case subjects != 1:
		return errors.New("name one prefix, label stack, policy or address to probe")
	case len(r.Labels) > maxSegments || len(r.Segments) > maxSegments:
		return fmt.Errorf("a probe can have at most %d labels or segments", maxSegments)
	case slices.ContainsFunc(r.Labels, isBadLabel):
		return fmt.Errorf("a label is at most %d, and 3 is never on a packet", mpls.MaxLabel)
	case r.Address.IsValid() && !datagram.IsRoutable(r.Address):
		return fmt.Errorf("%s is not a routable address of one host", r.Address)
	case slices.ContainsFunc(r.Segments, isBadSID) || len(r.Segments) > 0 && !r.Address.Is6():
		return errors.New("SIDs, and an address that they lead to, are routable IPv6 addresses")
	case r.Algorithm != spf.ShortestPath && r.FEC == packet.LDPPrefix:
		return errors.New("LDP has no algorithms")
	case r.Timeout < time.Millisecond || r.Timeout > maxWait:
		return fmt.Errorf("the timeout must be from 1ms to %v", maxWait)
	case r.Size < 0 || r.Size > maxSize:
		return fmt.Errorf("the size can be at most %d bytes", maxSize)
	case r.IsTraceroute():
		return nil
	case r.Count < 1 || r.Count > maxCount:
		return fmt.Errorf("the count must be from 1 to %d", maxCount)
	case r.Interval < MinInterval || r.Interval > maxWait:
		return fmt.Errorf("the interval must be from %v to %v", MinInterval, maxWait)
	}
	return nil
}

// Target is what a Request comes to on one router.
type Target struct {
	// Subject says in words what is probed.
	Subject string
	Source  netip.Addr
	// Paths is the ways on which probes leave. There is at least one, and either all have FECs or none has.
	Paths []Path
}

// IsLabelled reports whether the probes are MPLS echo requests, and not ICMP.
func (t *Target) IsLabelled() bool { return len(t.Paths[0].FECs) > 0 }

// Path is one way on which probes leave a router.
type Path struct {
	// Via is the first hop, on Link. Only probes without labels may lack them, and are then routed.
	Via  *inet.Exit
	Link *iface.Interface

	// Labels has Implicit Null for a segment that ends at the first hop. Counted from the bottom, each goes with one of
	// the FECs. If what some stand for is not known, all are Nil FECs.
	Labels []packet.DownstreamLabel
	FECs   []packet.FEC

	// Addresses is the SIDs that ICMP is to visit, and last its destination.
	Addresses []netip.Addr
}

// Outcome is what a probe has shown.
type Outcome string

// The outcomes.
const (
	Arrived Outcome = "arrived" // The end of the path has answered, and has found nothing wrong.
	Transit Outcome = "transit" // A router on the way has.
	Failed  Outcome = "failed"  // A router has answered with an error.
	Silent  Outcome = "silent"  // Nobody has answered.
	Untried Outcome = "untried" // No probe could be made to take the next hops in Result.Next.
)

// Result is what has come of a probe.
type Result struct {
	// A ping numbers its probes by Sequence. A traceroute numbers its paths, and the hops of each.
	Sequence int     `json:"sequence,omitempty"`
	Path     int     `json:"path,omitempty"`
	Hop      int     `json:"hop,omitempty"`
	Outcome  Outcome `json:"outcome"`
	// Address is the one that has answered. If none has, it is that of the router which should have, if that is known.
	Address netip.Addr `json:"address,omitzero"`
	// Router is that router's name. A Session leaves it empty.
	Router       string `json:"router,omitempty"`
	Microseconds int64  `json:"microseconds,omitempty"`

	// Code and Subcode are those of an echo reply. Reason is that, or an ICMP message, in words.
	Code    packet.Code `json:"return_code,omitempty"`
	Subcode uint8       `json:"return_subcode,omitempty"`
	Reason  string      `json:"reason,omitempty"`

	// Interface is the router's address on the link by which a traceroute's probe has arrived, and Labels what the probe
	// had on it there. Labels is nil if that is not known.
	Interface netip.Addr `json:"interface,omitzero"`
	Labels    mpls.Stack `json:"labels,omitzero"`
	// Next is where the router says that it would send the probe.
	Next []Next `json:"next,omitempty"`
}

// Next is a next hop of a router on the way.
type Next struct {
	Address netip.Addr `json:"address"`
	Labels  mpls.Stack `json:"labels,omitempty"`
	MTU     uint16     `json:"mtu"`
}

// Progress is one step of the report of a session, as it goes to a client. The first has only Subject and Source.
type Progress struct {
	Subject string     `json:",omitzero"`
	Source  netip.Addr `json:",omitzero"`
	Result  *Result    `json:",omitzero"`
}
