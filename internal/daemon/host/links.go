package host

import (
	"errors"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// errNeedsSync is the error of SyncLinks when what has happened bears on other links too.
var errNeedsSync = errors.New("more than these links must be looked at")

// SyncLinks is Sync for the links at some indexes, which may have gone, and with the configuration of the last Sync.
// It returns their state. After an error the caller must call Sync instead, until that succeeds.
func (h *Host) SyncLinks(indexes []int) ([]iface.Change, error) {
	links, names, err := h.reread(indexes)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		h.noteAddressed(name)
	}
	clearedAll := h.filters.clearsAll()
	for _, index := range indexes {
		h.noteUnnumbered(index)
	}
	if h.familiesToForward() != h.forward || h.filters.clearsAll() != clearedAll {
		return nil, errNeedsSync
	}

	// The protocols must not see a link without the addresses that it has just been given back.
	if changed := h.apply(links, newSysctls()); changed {
		_, moreNames, err := h.reread(indexes)
		if err != nil {
			return nil, err
		}
		names = append(names, moreNames...)
	}

	slices.Sort(names)
	var gone, present []iface.Change
	for _, name := range slices.Compact(names) {
		if link := h.named[name]; link != nil {
			present = append(present, iface.Change{Name: name, Link: &link.Interface})
		} else {
			gone = append(gone, iface.Change{Name: name})
		}
	}
	return append(gone, present...), nil
}

// reread reads some links again, with those whose speed follows from theirs. It returns the ones that exist, and
// all the names that they have or had.
func (h *Host) reread(indexes []int) (links []*link, names []string, err error) {
	queue := slices.Clone(indexes)
	done := map[int]bool{0: true}
	for ; len(queue) > 0; queue = queue[1:] {
		index := queue[0]
		if done[index] {
			continue
		}
		done[index] = true
		now, err := h.reader.readLink(index)
		if err != nil {
			return nil, nil, err
		}

		before := h.links[index]
		if renamesVRF(before, now) {
			return nil, nil, errNeedsSync
		}
		queue = append(queue, h.dependents(before, now)...)
		if before != nil {
			delete(h.links, index)
			delete(h.named, before.Name)
			names = append(names, before.Name)
		}
		if now != nil {
			links = append(links, now)
			names = append(names, now.Name)
		}
	}

	for _, link := range links {
		if h.named[link.Name] != nil {
			return nil, nil, errNeedsSync // The link that had the name has lost it, and we are yet to hear of that.
		}
		h.remember(link)
	}
	for _, link := range links {
		if found := link.nameVRF(h.links); !found {
			return nil, nil, errNeedsSync
		}
	}
	return links, names, nil
}

// dependents returns the links whose speed may change, unannounced, with that of another: its bond or bridge, and
// the VLANs on it.
func (h *Host) dependents(before, now *link) (indexes []int) {
	for _, each := range []*link{before, now} {
		if each != nil {
			indexes = append(indexes, each.master)
		}
	}
	// If a speed comes or goes, so does the carrier, and that is announced for the VLANs too.
	if before != nil && now != nil && before.Speed != now.Speed && before.Speed != 0 && now.Speed != 0 {
		for _, other := range h.links {
			if other.parent == now.Index {
				indexes = append(indexes, other.Index)
			}
		}
	}
	return indexes
}

// Has reports whether there was a link at an index when that was last looked at.
func (h *Host) Has(index int) bool { return h.links[index] != nil }

func (h *Host) remember(link *link) {
	h.links[link.Index] = link
	h.named[link.Name] = link
}

// noteAddressed records whether an IGP runs on the interface of that name, and it has a routable address of each
// family or is to get one.
func (h *Host) noteAddressed(name string) {
	config, link := h.configs[name], h.named[name]
	if config == nil || !config.Routed {
		return
	}
	for _, family := range inet.Families {
		if hasRoutable(config.Addresses, family) || link != nil && hasRoutable(link.Prefixes(), family) {
			h.addressed[family][name] = true
		} else {
			delete(h.addressed[family], name)
		}
	}
}

func (h *Host) familiesToForward() inet.FamilySet {
	forward := h.settings.Forward
	for _, family := range inet.Families {
		if h.settings.ForwardIfAddressed[family] && len(h.addressed[family]) > 0 {
			forward[family] = true
		}
	}
	return forward
}
