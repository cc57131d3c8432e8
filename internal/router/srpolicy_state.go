package router

import (
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
)

// WithSRPolicies returns the state with RIB.SRPolicies, and with the routes of their binding SIDs.
func (s *State) WithSRPolicies() *State { return s.With(rib.Selection{SRPolicies: true}) }

// SRPolicy returns what has become of the SR policy with a name, or nil if there is none.
func (s *State) SRPolicy(name string) *srpolicydata.Status {
	policies := s.WithSRPolicies().RIB.SRPolicies
	for i := range policies {
		if policies[i].Name == name {
			return &policies[i]
		}
	}
	return nil
}
