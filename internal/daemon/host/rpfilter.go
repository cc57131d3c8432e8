package host

import (
	"slices"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/spf/inet"
)

// With the eBPF plane the route to a labelled prefix leaves by a device of segue's, and packets from that prefix come
// in by another. The reverse-path filter would drop them (RFC 3704 2.2), so it is eased where they arrive.
//
// Loose mode is enough, except on an interface without an IPv4 address, where Linux takes it for strict. There the filter
// must be off, and since the higher of an interface's setting and that of "all" counts, so must "all". The other
// interfaces are then each given the value that they had from it.

// These are the values of rp_filter.
const noFilter, strictFilter, looseFilter = 0, 1, 2

const filterSetting = "rp_filter"

var (
	allFilter     = sysctlID{Name: string(linux.InterfaceSysctl("ipv4", "all", filterSetting))}
	defaultFilter = sysctlID{Name: string(linux.InterfaceSysctl("ipv4", "default", filterSetting))}
)

// ReversePath says what is to become of the reverse-path filter.
type ReversePath struct {
	// Ease is set while the eBPF plane is in use. That concerns Exits, and the interfaces that accept labels. A
	// passive one keeps its filter, since it faces hosts and not routers.
	Ease bool
	// Exits has the indexes of the links that labelled routes leave by, in order.
	Exits []int
	// Hold keeps what an earlier run has eased, since its routes may still be in use.
	Hold bool
}

// filters is what the filter of each link depends on.
type filters struct {
	easing     bool
	readOnly   bool
	all        int          // the host's own value
	popsLabels bool         // some interface accepts labels
	unnumbered map[int]bool // the links whose filter must be off, by index
}

func (f filters) clearsAll() bool { return len(f.unnumbered) > 0 && f.all != noFilter && !f.readOnly }

func isFilter(id sysctlID) bool {
	return id.Name == filterSetting || id == allFilter || id == defaultFilter
}

// surveyFilters follows a new configuration, or a new reading of all the links.
func (h *Host) surveyFilters() {
	h.filters = filters{easing: h.settings.ReversePath.Ease && h.forward[inet.IPv4]}
	if !h.filters.easing {
		return
	}
	h.filters.readOnly = !linux.Sysctl(allFilter.Name).Writable()
	h.filters.all = h.hostsOwnValue(allFilter)
	h.filters.unnumbered = map[int]bool{}
	for _, config := range h.configs {
		h.filters.popsLabels = h.filters.popsLabels || config.Labelled
	}
	for index := range h.links {
		h.noteUnnumbered(index)
	}
}

// noteUnnumbered records whether the filter of the link at an index, which may be gone, must be off.
func (h *Host) noteUnnumbered(index int) {
	link := h.links[index]
	if !h.filters.easing || link == nil || link.Loopback || !h.hearsLabelledSources(link) || h.hasOrGetsIPv4(link) {
		delete(h.filters.unnumbered, index)
	} else {
		h.filters.unnumbered[index] = true
	}
}

func (h *Host) hasOrGetsIPv4(link *link) bool {
	config := h.configs[link.Name]
	return link.Has(inet.IPv4) || config != nil && hasRoutable(config.Addresses, inet.IPv4)
}

// hearsLabelledSources reports whether packets from labelled prefixes are expected on a link. Those whose last label
// this router pops come round again on lo.
func (h *Host) hearsLabelledSources(link *link) bool {
	if link.Loopback {
		return link.Name == "lo" && h.filters.popsLabels
	}
	_, isExit := slices.BinarySearch(h.settings.ReversePath.Exits, link.Index)
	return isExit || h.facesLabelSwitches(link.Index)
}

func (h *Host) facesLabelSwitches(index int) bool {
	link := h.links[index]
	if link == nil {
		return false
	}
	config := h.configs[link.Name]
	return config != nil && config.Labelled && !config.Passive
}

// NeedsSyncFor reports whether new exits bear on any filter. Mostly they are links whose filter is eased anyway.
func (h *Host) NeedsSyncFor(exits []int) bool {
	others := func(indexes []int) []int { return slices.DeleteFunc(slices.Clone(indexes), h.facesLabelSwitches) }
	return !slices.Equal(others(exits), others(h.settings.ReversePath.Exits))
}

// addHostFilters adds the settings of the host as a whole.
func (h *Host) addHostFilters(wanted sysctls) {
	if !h.filters.clearsAll() {
		return
	}
	wanted.borrowed[allFilter] = noFilter
	if h.hostsOwnValue(defaultFilter) < h.filters.all {
		wanted.borrowed[defaultFilter] = h.filters.all
	}
}

// addLinkFilter adds the setting of one link, if its own will not do.
func (h *Host) addLinkFilter(wanted sysctls, link *link) {
	if !h.filters.easing {
		return
	}
	id := sysctlID{Index: link.Index, Protocol: "ipv4", Name: filterSetting}
	concerned := h.hearsLabelledSources(link)
	_, borrowed := h.loans.sysctls[id.Index][id]
	if !concerned && (!h.filters.clearsAll() || borrowed && h.isLeftAlone(id)) {
		return
	}

	own := h.hostsOwnValue(id)
	needed := max(h.filters.all, own)
	if h.filters.unnumbered[link.Index] {
		needed = noFilter
	} else if concerned && needed == strictFilter {
		needed = looseFilter
	}

	inEffect := max(h.filters.all, own)
	if h.filters.clearsAll() {
		inEffect = own
	}
	switch {
	case inEffect == needed:
	case h.filters.readOnly:
		h.warnOfFilter(link, needed)
	default:
		wanted.borrowed[id] = needed
	}
}

func (h *Host) warnOfFilter(link *link, needed int) {
	step := "ease the reverse-path filter of " + link.Name
	if !h.failures[step] && !h.earlierFailures[step] {
		fix := linux.ReversePathFix
		if needed == noFilter {
			fix = "set rp_filter to 0, for this interface and for all"
		}
		h.log.Warn("rp_filter cannot be changed, and with the eBPF plane drops IPv4 from labelled prefixes",
			"interface", link.PrintableName(), "fix", fix)
	}
	h.failures[step] = true
}

// hostsOwnValue returns the value that a sysctl would have if it were not borrowed. It is zero if that cannot be read.
func (h *Host) hostsOwnValue(id sysctlID) int {
	path, _ := h.pathOf(id)
	current, _ := path.Get()
	if loan, borrowed := h.loans.sysctls[id.Index][id]; borrowed && current == loan.Set {
		return loan.Found
	}
	return current
}

// RestoreReversePath gives back every reverse-path filter, once the eBPF plane has left the host.
func (h *Host) RestoreReversePath() {
	if h.links == nil {
		return // Without the links, their loans would be taken for those of deleted ones.
	}
	for _, loans := range h.loans.sysctls {
		for id := range loans {
			if isFilter(id) {
				h.giveBack(id)
			}
		}
	}
	h.saveLoans()
}
