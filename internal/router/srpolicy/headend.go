package srpolicy

import (
	"cmp"
	"iter"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
)

// Headend keeps a router's SR policies up to date in its table. It belongs to that table's goroutine.
type Headend struct {
	table    *rib.Table
	resolver *resolve.Resolver
	log      *slog.Logger

	// pending is a configuration that waits for Update.
	pending *configuration
	isOwn   func(netip.Addr) bool

	policies []*policy // in order of priority
	byName   map[string]*policy

	databases []*database // in order of preference, each followed by those of its Flexible Algorithms
	interest  interest
	solutions map[request]solution
	steering  steering
	events    []igp.Event
}

type configuration struct {
	policies []srpolicydata.Policy
	isOwn    func(netip.Addr) bool
}

// policy is a policy, and what has become of it.
type policy struct {
	*srpolicydata.Policy
	owner *igp.Owner
	// objectives has the key of each dynamic candidate path's objective.
	objectives []objectiveKey

	paths       []path // for each candidate
	active      *path  // nil while it is down
	down        srpolicydata.DownReason
	since       time.Time
	transitions uint32

	bindings []binding
	// entrances has what is done with the packets of each address family, once a route has asked.
	entrances [2]*entrance
}

// New returns a headend without policies.
func New(table *rib.Table, resolver *resolve.Resolver, log *slog.Logger) *Headend {
	return &Headend{table: table, resolver: resolver, log: log, solutions: map[request]solution{}}
}

// Configure replaces the policies, as of the next Update. Until then the old ones go on forwarding. isOwn reports whether
// an address is this router's.
func (h *Headend) Configure(policies []srpolicydata.Policy, isOwn func(netip.Addr) bool) {
	h.pending = &configuration{policies, isOwn}
}

// Idle reports whether the headend has no policies, and has left nothing in the table.
func (h *Headend) Idle() bool { return h.pending == nil && len(h.policies) == 0 }

// TakeEvents returns the events since the last call.
func (h *Headend) TakeEvents() []igp.Event {
	events := h.events
	h.events = nil
	return events
}

// Update brings the policies up to date with the IGPs, whose routes must have their repairs. It yields after each
// priority (RFC 9256 2.12), with the names of the policies for which Into may now answer otherwise. The caller must not
// stop early.
func (h *Headend) Update() iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		reconfigured := h.pending != nil
		var removed []*policy
		if reconfigured {
			removed = h.applyConfiguration()
		}
		if outdated := h.followDatabases(); outdated || reconfigured {
			h.interest.resolved = map[netip.Prefix]bool{}
			for alike := range byPriority(h.policies) {
				yield(h.update(alike, reconfigured))
			}
		}

		// What is no longer wanted goes last, so that traffic has its new path before it loses the old one.
		h.followRoutePolicies(reconfigured)
		for _, p := range removed {
			h.withdrawBindings(p.bindings)
			h.report(p, srpolicydata.Unconfigured)
		}
		yield(nil)
	}
}

// applyConfiguration returns the policies that the pending configuration lacks. One that keeps its name, colour and
// endpoint keeps its state.
func (h *Headend) applyConfiguration() (removed []*policy) {
	earlier := h.policies
	known := h.byName
	h.isOwn = h.pending.isOwn
	h.policies = nil
	h.byName = map[string]*policy{}
	for i := range h.pending.policies {
		config := &h.pending.policies[i]
		p := known[config.Name]
		if p == nil || p.Color != config.Color || p.Endpoint != config.Endpoint {
			owner := &igp.Owner{Protocol: igp.SRPolicy, Name: config.Name}
			p = &policy{owner: owner, down: srpolicydata.NoCandidate, since: h.table.Now()}
		}
		p.Policy = config
		p.objectives = objectiveKeys(config)
		h.policies = append(h.policies, p)
		h.byName[config.Name] = p
	}
	h.pending = nil

	slices.SortStableFunc(h.policies, func(a, b *policy) int { return cmp.Compare(a.Priority, b.Priority) })
	h.interest = interestOf(h.policies)
	h.forgetUnwantedSolutions()
	return slices.DeleteFunc(earlier, func(p *policy) bool { return h.byName[p.Name] == p })
}

// byPriority yields the runs of policies that have the same priority.
func byPriority(policies []*policy) iter.Seq[[]*policy] {
	return func(yield func([]*policy) bool) {
		for rest := policies; len(rest) > 0; {
			end := 1
			for end < len(rest) && rest[end].Priority == rest[0].Priority {
				end++
			}
			if !yield(rest[:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

// update does some policies afresh. It returns the names of those that forward otherwise, or with all set of them all.
func (h *Headend) update(policies []*policy, all bool) (changed []string) {
	h.solve(policies)
	for _, p := range policies {
		h.selectPath(p)
		h.updateBindings(p)
		if moved := h.renewEntrances(p); moved || all {
			changed = append(changed, p.Name)
		}
	}
	return changed
}
