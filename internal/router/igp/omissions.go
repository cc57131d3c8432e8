package igp

import (
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"strings"
)

// Omissions is the prefixes that an instance would advertise and cannot, by the reason in words. What a policy holds
// back on purpose is not among them. Once one has been reported it is never changed, and so readers may share it.
type Omissions map[string][]netip.Prefix

// A log line and a description name at most this many of the prefixes that have one reason.
const (
	maxLoggedOmissions    = 10
	maxDescribedOmissions = 100
)

// Add records why some prefixes are left out.
func (o Omissions) Add(reason string, prefixes ...netip.Prefix) {
	if len(prefixes) > 0 {
		o[reason] = append(o[reason], prefixes...)
	}
}

// Sort puts the prefixes of each reason in order, each once.
func (o Omissions) Sort() {
	for reason, prefixes := range o {
		slices.SortFunc(prefixes, netip.Prefix.Compare)
		o[reason] = slices.Compact(prefixes)
	}
}

// Report sorts the prefixes, and logs those that an earlier report did not have for the same reason.
func (o Omissions) Report(log *slog.Logger, earlier Omissions) {
	o.Sort()
	for _, reason := range slices.Sorted(maps.Keys(o)) {
		var added []netip.Prefix
		for _, prefix := range o[reason] {
			if _, known := slices.BinarySearchFunc(earlier[reason], prefix, netip.Prefix.Compare); !known {
				added = append(added, prefix)
			}
		}
		if len(added) > 0 {
			log.Warn("prefixes are not advertised", "prefixes", listPrefixes(added, maxLoggedOmissions), "reason", reason)
		}
	}
}

// Describe returns a sentence for each reason.
func (o Omissions) Describe() (sentences []string) {
	for _, reason := range slices.Sorted(maps.Keys(o)) {
		sentences = append(sentences, fmt.Sprintf("not advertised: %s: %s", listPrefixes(o[reason], maxDescribedOmissions), reason))
	}
	return sentences
}

func listPrefixes(prefixes []netip.Prefix, limit int) string {
	var names []string
	for _, prefix := range prefixes[:min(len(prefixes), limit)] {
		names = append(names, prefix.String())
	}
	list := strings.Join(names, ", ")
	if len(prefixes) > limit {
		list += fmt.Sprintf(" and %d more", len(prefixes)-limit)
	}
	return list
}
