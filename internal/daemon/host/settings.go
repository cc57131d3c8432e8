package host

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/spf/inet"
)

const off, on = 0, 1

// sysctlID names a sysctl in a way that outlasts the renaming of its interface.
type sysctlID struct {
	// Index is that of the interface, or zero for a setting of the whole host.
	Index int `json:"interface,omitempty"`
	// Protocol is "ipv4", "ipv6" or "mpls", for an interface's setting.
	Protocol string `json:"protocol,omitempty"`
	// Name is the last part of the path of an interface's setting, or the whole path of any other.
	Name string `json:"name"`
}

// pathOf returns the path that a sysctl has now. It is not ok if the interface is gone.
func (h *Host) pathOf(id sysctlID) (path linux.Sysctl, ok bool) {
	if id.Index == 0 {
		return linux.Sysctl(id.Name), true
	}
	link := h.links[id.Index]
	if link == nil {
		return "", false
	}
	return linux.InterfaceSysctl(id.Protocol, link.Name, id.Name), true
}

// sysctls is what a configuration needs of the host's settings.
type sysctls struct {
	// forGood are turned on and never restored, because other programs may have come to rely on them.
	forGood map[linux.Sysctl]bool
	// borrowed have these values while the configuration needs them, and then get back the ones that they had.
	borrowed map[sysctlID]int
	// covered has the indexes of the links of which borrowed has all that is needed. Zero is the host as a whole.
	covered map[int]bool
}

func newSysctls() sysctls {
	return sysctls{forGood: map[linux.Sysctl]bool{}, borrowed: map[sysctlID]int{}, covered: map[int]bool{}}
}

var forwardingSysctls = [...]linux.Sysctl{inet.IPv4: linux.IPv4Forwarding, inet.IPv6: linux.IPv6Forwarding}

// hostSysctls returns those that the configuration needs of the host as a whole.
func (h *Host) hostSysctls() sysctls {
	wanted := newSysctls()
	wanted.covered[0] = true
	h.addHostFilters(wanted)
	if h.settings.HideTTL && h.settings.MPLS == UseMPLS {
		wanted.borrowed[sysctlID{Name: string(linux.PropagateTTL)}] = off
	}
	for _, family := range inet.Families {
		if h.forward[family] {
			wanted.forGood[forwardingSysctls[family]] = true
		}
	}
	return wanted
}

// addLinkSysctls adds those that the configuration needs for the sake of one link.
func (h *Host) addLinkSysctls(wanted sysctls, link *link) {
	wanted.covered[link.Index] = true
	h.addLinkFilter(wanted, link)
	config := h.configs[link.Name]
	if config == nil {
		return
	}
	borrow := func(protocol, name string, value int) {
		wanted.borrowed[sysctlID{Index: link.Index, Protocol: protocol, Name: name}] = value
	}

	if config.NoIPv4Forwarding {
		borrow("ipv4", "forwarding", off)
	} else if h.forward[inet.IPv4] {
		borrow("ipv4", "forwarding", on)
	}
	for _, family := range inet.Families {
		if config.Routed && !link.Loopback && h.forward[family] {
			// With this the kernel turns to a route's standby, or its other next hops, the moment carrier is lost.
			borrow(family.String(), "ignore_routes_with_linkdown", on)
		}
	}
	if config.Routed && h.settings.SRv6 {
		borrow("ipv6", "seg6_enabled", on)
		wanted.forGood[linux.InterfaceSysctl("ipv6", "all", "seg6_enabled")] = true
	}
	if config.Labelled && h.settings.MPLS == UseMPLS && linux.HasMPLS() {
		if link.Name != "lo" {
			borrow("mpls", "input", on)
		}
		// A packet whose label is popped for local delivery comes round again on lo.
		wanted.forGood[linux.InterfaceSysctl("mpls", "lo", "input")] = true
	}
}

func hasRoutable(prefixes []netip.Prefix, family inet.Family) bool {
	return slices.ContainsFunc(prefixes, func(p netip.Prefix) bool {
		return inet.FamilyOf(p.Addr()) == family && iface.Routable(p)
	})
}

// syncSysctls sets the wanted sysctls, and gives back those that were borrowed and are no longer wanted.
func (h *Host) syncSysctls(wanted sysctls) {
	// These go first, because turning forwarding on overwrites the setting of each interface.
	for _, path := range slices.Sorted(maps.Keys(wanted.forGood)) {
		current, err := path.Get()
		h.report("read "+path.String(), err)
		if err != nil || current != off {
			continue
		}
		if path == linux.IPv6Forwarding {
			h.keepRouterAdvertisements()
		}
		h.setSysctl(path, current, on)
	}

	for index := range wanted.covered {
		for id := range h.loans.sysctls[index] {
			if _, stillWanted := wanted.borrowed[id]; !stillWanted && !h.isLeftAlone(id) {
				h.giveBack(id)
			}
		}
	}
	h.borrow(wanted.borrowed)
}

// borrow sets some sysctls. It first saves the values that it finds, so that no crash can lose them.
func (h *Host) borrow(wanted map[sysctlID]int) {
	type change struct{ from, to int }
	changes := map[linux.Sysctl]change{}
	for id, value := range wanted {
		path, _ := h.pathOf(id)
		current, err := path.Get()
		h.report("read "+path.String(), err)
		if err != nil || current == value {
			continue
		}
		changes[path] = change{from: current, to: value}
		if path.Writable() {
			h.loans.set(id, h.loans.sysctls[id.Index][id].renewed(current, value))
		}
	}

	h.saveLoans()
	for _, path := range slices.Sorted(maps.Keys(changes)) {
		h.setSysctl(path, changes[path].from, changes[path].to)
	}
}

// giveBack restores a borrowed sysctl, unless someone else has changed it since.
func (h *Host) giveBack(id sysctlID) {
	loan, borrowed := h.loans.sysctls[id.Index][id]
	if path, exists := h.pathOf(id); borrowed && exists {
		current, err := path.Get()
		if err != nil {
			return // The interface may just have been renamed, and is then looked at again.
		}
		if current == loan.Set && !h.setSysctl(path, current, loan.Found) {
			return
		}
	}
	h.loans.forget(id)
}

// setSysctl changes a sysctl, and logs that. It reports whether the sysctl now has the new value.
func (h *Host) setSysctl(path linux.Sysctl, from, to int) (ok bool) {
	if from == to {
		return true
	}
	err := path.Set(to)
	h.report(fmt.Sprintf("set %s to %d", path, to), err)
	if err == nil {
		linux.LogChange(h.log, path.String(), from, to)
	}
	return err == nil
}
