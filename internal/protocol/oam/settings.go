package oam

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
)

// Settings is the configuration of a Responder. With the zero value it answers nothing.
type Settings struct {
	// Interfaces has those on which anything is answered, by name.
	Interfaces map[string]Role
	// Sources, unless it is empty, has the only addresses that are answered.
	Sources []netip.Prefix
	// Locators is the router's own, in which its SRv6 SIDs are.
	Locators []netip.Prefix

	// Echo answers LSP ping, and probes to SIDs. TimeExceeded answers other packets whose label expires.
	Echo, TimeExceeded Service
	// HideStack leaves the label stack out of Time Exceeded.
	HideStack bool
}

// Role says which packets may be answered on an interface.
type Role struct{ MPLS, SRv6 bool }

// CanAnswerOn reports whether an interface, which may be nil, can be one of those in the settings. What arrives on a
// loopback is the host's own, or has been seen already with one more label. A VRF's packets mean other routers' addresses.
func CanAnswerOn(link *iface.Interface) bool { return link != nil && !link.Loopback && link.VRF == "" }

// Service is the settings of one kind of answer.
type Service struct {
	Enabled bool
	// Rate is the most packets that are answered in a second, and so also at once.
	Rate uint32
}

func (s *Settings) allows(source netip.Addr) bool {
	return len(s.Sources) == 0 || within(s.Sources, source)
}

func within(prefixes []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(prefixes, func(prefix netip.Prefix) bool { return prefix.Contains(addr) })
}

// Status is a Responder at one moment.
type Status struct {
	Settings
	EchoCounts, TimeExceededCounts Counts
	// LastFault describes the latest request that was answered with an error, if there has been one.
	LastFault string

	// These are for whoever gives the Responder its packets to set. Missed counts those that came faster than they were
	// read, and Problem says why none can be read.
	Missed  uint64
	Problem string
}

// IsIdle reports whether there is no interface to answer on, and nothing has ever been counted.
func (s *Status) IsIdle() bool {
	return len(s.Interfaces) == 0 && s.EchoCounts == Counts{} && s.TimeExceededCounts == Counts{}
}

// Services yields the counts of each service, with its name in the configuration.
func (s *Status) Services() iter.Seq2[string, Counts] {
	return func(yield func(string, Counts) bool) {
		_ = yield("responder", s.EchoCounts) && yield("time-exceeded", s.TimeExceededCounts)
	}
}

// Counts is what has become of the packets of one Service.
type Counts struct {
	Answered uint64
	// Limited is those that were over the rate, and Refused those from a source that is not allowed.
	Limited, Refused uint64
	// Unanswered is those that wanted no answer or may not have one, and those whose answer had no way to go.
	Unanswered uint64
}
