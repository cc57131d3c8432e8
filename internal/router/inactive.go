package router

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
)

// InactiveSetting is a part of the configuration that was accepted, but has no effect as things stand.
type InactiveSetting struct {
	// Path names the YANG node, in the form that segue set and segue delete take.
	Path   string
	Reason string
}

// InactiveCheck finds settings whose effect depends on the host's interfaces.
type InactiveCheck struct {
	// Find returns the settings that have no effect on a host with these interfaces. It must depend on nothing
	// else that can change.
	Find func(iface.Table) []InactiveSetting
	// DependsOn is false of an interface only if Find has the same result with it as without.
	DependsOn func(*iface.Interface) bool
}

// checksInactive reports whether any check depends on an interface, which may be nil.
func (c *Config) checksInactive(link *iface.Interface) bool {
	return link != nil && slices.ContainsFunc(c.InactiveChecks, func(check InactiveCheck) bool { return check.DependsOn(link) })
}

// InactiveOn returns all the settings that have no effect on a host with these interfaces, in order of path.
// A setting that is inactive for several reasons is listed once, with the first.
func (c *Config) InactiveOn(interfaces iface.Table) []InactiveSetting {
	settings := slices.Clone(c.Inactive)
	for _, check := range c.InactiveChecks {
		settings = append(settings, check.Find(interfaces)...)
	}
	slices.SortStableFunc(settings, compareInactive)
	return slices.CompactFunc(settings, func(a, b InactiveSetting) bool { return a.Path == b.Path })
}

func compareInactive(a, b InactiveSetting) int { return cmp.Compare(a.Path, b.Path) }

// reviewInactive finds the inactive settings afresh, and logs each that is new or has another reason than before.
func (p *Protocols) reviewInactive() {
	before := p.inactive
	p.inactive = p.config.InactiveOn(p.interfaces.Table())
	for _, setting := range p.inactive {
		at, found := slices.BinarySearchFunc(before, setting, compareInactive)
		if !found || before[at] != setting {
			p.log.Warn("a setting is inactive", "path", setting.Path, "reason", setting.Reason)
		}
	}
}
