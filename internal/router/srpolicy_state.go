package router

import (
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicy"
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

// BindingInstalled reports whether the kernel has a policy's binding SID. The state must be WithSRPolicies.
func (s *State) BindingInstalled(b srpolicydata.Bound) bool {
	return b.Offered && slices.ContainsFunc(s.entries(srpolicy.DestinationOf(b.Binding)), s.IsInstalled)
}

// SRPolicyTraffic returns, by name, what has gone into each of some policies by its binding SID and by its prefixes. A
// policy is missing unless the data plane counts one of those.
func (s *State) SRPolicyTraffic(policies []srpolicydata.Status) map[string]rib.Traffic {
	if !s.Forwarder.Counts() || len(policies) == 0 {
		return nil
	}
	policyOf := map[rib.Destination]string{}
	for i := range policies {
		p := &policies[i]
		for _, b := range p.Bound {
			if b.Offered {
				policyOf[srpolicy.DestinationOf(b.Binding)] = p.Name
			}
		}
		for _, prefix := range p.Steered {
			policyOf[rib.Destination{Prefix: prefix}] = p.Name
		}
	}

	sums := map[string]rib.Traffic{}
	for destination, traffic := range s.Forwarder.Counters(slices.Collect(maps.Keys(policyOf))).Traffic {
		sum := sums[policyOf[destination]]
		sums[policyOf[destination]] = rib.Traffic{Packets: sum.Packets + traffic.Packets, Bytes: sum.Bytes + traffic.Bytes}
	}
	return sums
}
