package labels

import (
	"log/slog"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
)

// Manager is the label table of one router. It belongs to its RIB's goroutine.
type Manager struct {
	table     *rib.Table
	log       *slog.Logger
	instances []*Instance // in order of owner
	binder    srmpls.Binder
}

// NewManager returns a manager with no instances, which puts label routes in a table.
func NewManager(table *rib.Table, log *slog.Logger) *Manager {
	return &Manager{table: table, log: log}
}

// Add takes in an instance, which must be configured before the next Bind.
func (m *Manager) Add(instance *Instance) {
	instance.manager = m
	m.instances = append(m.instances, instance)
	slices.SortFunc(m.instances, func(a, b *Instance) int { return a.Owner.Compare(b.Owner) })
}

// Remove withdraws all of an instance's labels. Those that others had lost to it are theirs after the next Bind.
func (m *Manager) Remove(instance *Instance) {
	m.instances = slices.DeleteFunc(m.instances, func(other *Instance) bool { return other == instance })
	instance.withdrawAll()
	for prefix := range instance.redistributed {
		instance.Redistribute(prefix, nil)
	}
	for _, other := range m.instances {
		other.unbound = true
	}
}

// Instances returns them all, in order of owner. The caller must not change the slice.
func (m *Manager) Instances() []*Instance { return m.instances }

// Instance returns that of an owner, or nil for one that has none, such as the owner of static routes.
func (m *Manager) Instance(owner igp.Owner) *Instance {
	for _, instance := range m.instances {
		if instance.Owner == owner {
			return instance
		}
	}
	return nil
}

// Bind gives the Prefix-SIDs of all instances their incoming labels, and settles collisions (RFC 8660 2.5).
// It must follow the computation of their networks. The result is in each instance's Domain.
func (m *Manager) Bind() {
	var domains []*srmpls.Domain
	for instance := range m.withSlices() {
		domains = append(domains, &instance.Domain)
		instance.unbound = false
	}
	m.binder.Bind(domains)
}
