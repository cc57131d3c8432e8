package router

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// InactiveSetting is a part of the configuration that was accepted, but has no effect as things stand.
type InactiveSetting struct {
	// Path names the YANG node, in the form that segue set and segue delete take.
	Path   string
	Reason string
}

// InactiveCheck finds settings whose effect depends on the host's interfaces.
type InactiveCheck struct {
	// Find returns the settings that have no effect on a host with these interfaces, which are those of every VRF.
	// It must depend on nothing else that can change.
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
	return firstPerPath(settings)
}

// ConfiguredSID is an entry of the configuration that gives SIDs to a range of prefixes.
type ConfiguredSID struct {
	spf.Mapping
	Path string
}

// InactiveNow returns the settings of Inactive and, in order among them, the SIDs that wait for a route. Routes come
// and go, so those are not logged.
func (s *State) InactiveNow() []InactiveSetting {
	return s.InactiveAt(func(string) bool { return true })
}

// InactiveAt is InactiveNow for some paths. It fetches nothing unless one of them is that of a SID.
func (s *State) InactiveAt(wanted func(path string) bool) []InactiveSetting {
	settings := slices.DeleteFunc(slices.Clone(s.Inactive), func(setting InactiveSetting) bool { return !wanted(setting.Path) })
	sids := slices.DeleteFunc(slices.Clone(s.localSIDs), func(sid ConfiguredSID) bool { return !wanted(sid.Path) })
	if len(sids) == 0 {
		return settings
	}
	advertised := s.With(rib.Selection{Database: true}).ownSIDPrefixes()
	for _, sid := range sids {
		if !sid.CoversAny(advertised) {
			settings = append(settings, InactiveSetting{Path: sid.Path, Reason: "no route that it covers is redistributed at present"})
		}
	}
	return firstPerPath(settings)
}

// ownSIDPrefixes returns the prefixes that this router advertises with SIDs.
func (s *State) ownSIDPrefixes() map[netip.Prefix]bool {
	self := map[igp.Owner]spf.Key{}
	for _, blocks := range s.RIB.Blocks {
		if blocks.Own {
			self[*blocks.Owner] = blocks.Router
		}
	}
	prefixes := map[netip.Prefix]bool{}
	for _, sid := range s.RIB.SIDs {
		if key, hasSR := self[*sid.Owner]; hasSR && sid.Advertiser == key && !sid.Mapped {
			prefixes[sid.Prefix] = true
		}
	}
	return prefixes
}

// CoversAny reports whether the entry gives a SID to any prefix of a set.
func (c ConfiguredSID) CoversAny(prefixes map[netip.Prefix]bool) bool {
	if c.Count == 1 {
		return prefixes[c.First]
	}
	for prefix := range prefixes {
		if _, covered := c.Offset(prefix); covered {
			return true
		}
	}
	return false
}

// firstPerPath sorts settings in place, and keeps the first reason for each.
func firstPerPath(settings []InactiveSetting) []InactiveSetting {
	slices.SortStableFunc(settings, compareInactive)
	return slices.CompactFunc(settings, func(a, b InactiveSetting) bool { return a.Path == b.Path })
}

func compareInactive(a, b InactiveSetting) int { return cmp.Compare(a.Path, b.Path) }

// reviewInactive finds the inactive settings afresh, and logs each that is new or has another reason than before.
func (p *Protocols) reviewInactive() {
	before := p.inactive
	p.inactive = p.config.InactiveOn(append(slices.Clip(p.interfaces.Table()), p.onHost.OutsideVRF(p.config.VRF)...))
	for _, setting := range p.inactive {
		at, found := slices.BinarySearchFunc(before, setting, compareInactive)
		if !found || before[at] != setting {
			p.log.Warn("a setting is inactive", "path", setting.Path, "reason", setting.Reason)
		}
	}
}
