package importer

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// listKind is the command that makes a list's entries.
type listKind string

const (
	prefixList listKind = "prefix-list"
	accessList listKind = "access-list"
)

// filterKey names a list. Each kind and family has its own names.
type filterKey struct {
	kind   listKind
	family inet.Family
	name   string
}

// filters is the prefix lists and access lists. Their lines are judged when something uses them.
type filters struct {
	lines map[filterKey]conf.Lines
	read  map[filterKey]*filter
}

// filter is a list of rules, of which the first that matches decides. What none matches is denied.
type filter struct {
	name   string
	family inet.Family
	rules  []rule
	// set and policy are the names of what it has become, if it has.
	set, policy string
}

type rule struct {
	span
	permits bool
	origin  *conf.Line
}

func permitting(name string, family inet.Family, spans ...span) *filter {
	f := &filter{name: name, family: family}
	for _, s := range spans {
		f.rules = append(f.rules, rule{span: s, permits: true})
	}
	return f
}

func (t *translation) readFilters() {
	t.filters = filters{lines: map[filterKey]conf.Lines{}, read: map[filterKey]*filter{}}
	for _, kind := range []listKind{prefixList, accessList} {
		for _, line := range t.top.Under(string(kind)) {
			key := filterKey{kind, line.Family(), line.Name()}
			t.filters.lines[key] = append(t.filters.lines[key], line)
		}
	}
}

// filterNamed returns a list. One that is not defined has no rules, and so denies all.
func (t *translation) filterNamed(kind listKind, family inet.Family, name string) *filter {
	key := filterKey{kind, family, name}
	if t.filters.read[key] == nil {
		lines := t.filters.lines[key]
		lines.Judge(conf.Translated, "")
		t.filters.read[key] = &filter{name: name, family: family, rules: readRules(lines.All(string(kind)))}
	}
	return t.filters.read[key]
}

// usedFilter returns the list that a line applies, where FRR lets all pass if there is no such list. It then returns nil.
func (t *translation) usedFilter(kind listKind, family inet.Family, user *conf.Line, name string) *filter {
	if user == nil {
		return nil
	}
	f := t.filterNamed(kind, family, name)
	if len(f.rules) == 0 {
		user.Judge(conf.Idle, "there is no such list")
		return nil
	}
	return f
}

// readRules returns the rules of one list in order. An entry without a number gets the next multiple of 5.
func readRules(lines conf.Lines) (rules []rule) {
	const step = 5
	entries := map[uint64]*conf.Line{}
	numberOf := map[string]uint64{} // by what an entry says
	var highest uint64
	for _, line := range lines {
		content := line.Which("permit", "deny")
		for _, s := range spansOf(line) {
			content += s.prefix.String() + decimal(s.shortest) + "-" + decimal(s.longest)
		}
		switch number := uint64(line.NumberAfter("seq")); {
		case line.Negated && number == 0 && content == "":
			clear(entries)
			highest = 0
		case line.Negated:
			delete(entries, cmp.Or(number, numberOf[content]))
		default:
			number = cmp.Or(number, highest/step*step+step)
			entries[number], numberOf[content] = line, number
			highest = max(highest, number)
		}
	}

	for _, number := range slices.Sorted(maps.Keys(entries)) {
		line := entries[number]
		for _, s := range spansOf(line) {
			rules = append(rules, rule{s, line.Has("permit"), line})
		}
	}
	return rules
}

// spansOf returns what an entry matches. It judges one that cannot be said in spans.
func spansOf(line *conf.Line) []span {
	prefix := line.Prefix().Masked()
	switch {
	case line.Command == string(accessList) && line.Has("ip"):
		line.Judge(conf.Unsupported, "segue has no extended access lists: use a prefix list")
	case line.Has("any"):
		return []span{within(line.Family().Default())}
	case isOfOtherFamily(line, cmp.Or(prefix.Addr(), line.Addr())):
	case line.Addr().IsValid():
		return wildcardSpans(line)
	case !prefix.IsValid():
	case line.Command == string(accessList) && !line.Has("exact-match"):
		return []span{within(prefix)}
	case line.Which("ge", "le") == "":
		return []span{exactly(prefix)}
	default:
		s := within(prefix)
		s.shortest = max(s.shortest, int(line.NumberAfter("ge")))
		if line.NumberAfter("le") > 0 {
			s.longest = int(line.NumberAfter("le"))
		} else if line.NumberAfter("ge") == 0 {
			s = exactly(prefix)
		}
		if s.shortest <= s.longest && s.longest <= prefix.Addr().BitLen() {
			return []span{s}
		}
		line.Judge(conf.Unsupported, "its lengths must be in the order: the prefix's, ge, le")
	}
	return nil
}

// wildcardSpans returns what an access list in Cisco's style matches. That looks only at a route's address, so it also
// matches the shorter prefixes that start there.
func wildcardSpans(line *conf.Line) []span {
	addresses := append(line.Addrs(), netip.IPv4Unspecified())
	mask := addresses[1].As4()
	for i := range mask {
		mask[i] = ^mask[i]
	}
	prefix := prefixWithMask(addresses[0], netip.AddrFrom4(mask))
	if !prefix.IsValid() {
		line.Judge(conf.Unsupported, "segue takes only a wildcard whose bits are all at the end")
		return nil
	}
	spans := []span{within(prefix)}
	for bits := prefix.Bits() - 1; bits > 0; bits-- {
		if shorter := netip.PrefixFrom(prefix.Addr(), bits); shorter == shorter.Masked() {
			spans = append(spans, exactly(shorter))
		}
	}
	return spans
}

// deciding returns the rules without the denials at the end, which say only what the end of a list does.
func (f *filter) deciding() []rule {
	rules := f.rules
	for len(rules) > 0 && !rules[len(rules)-1].permits {
		rules = rules[:len(rules)-1]
	}
	return rules
}

// isSet reports whether the order of the rules does not matter.
func (f *filter) isSet() bool {
	return !slices.ContainsFunc(f.deciding(), func(r rule) bool { return !r.permits })
}

// permitted returns rules that only permit, and permit the same as a filter's.
func (t *translation) permitted(f *filter) (rules []rule) {
	var denied []span
	for _, r := range f.deciding() {
		if !r.permits {
			denied = append(denied, r.span)
			continue
		}
		left := []span{r.span}
		for _, d := range denied {
			t.effort += len(left)
			if t.effort > maxEffort {
				return nil
			}
			var next []span
			for _, s := range left {
				next = append(next, s.without(d)...)
			}
			left = next
		}
		for _, s := range left {
			rules = append(rules, rule{s, true, r.origin})
		}
	}
	return rules
}

// intersection returns the filter that permits what each of some does.
func (t *translation) intersection(lists []*filter) *filter {
	both := lists[0]
	for _, other := range lists[1:] {
		ours, theirs := t.permitted(both), t.permitted(other)
		both = &filter{name: both.name + "-and-" + other.name, family: both.family}
		t.effort += len(ours) * len(theirs)
		if t.effort > maxEffort {
			return both
		}
		for _, a := range ours {
			for _, b := range theirs {
				if common, found := a.and(b.span); found {
					both.rules = append(both.rules, rule{common, true, a.origin})
				}
			}
		}
	}
	return both
}

// hosts returns the addresses that a list permits, if it permits only single ones.
func (f *filter) hosts() (addresses []netip.Addr, isPlain bool) {
	for _, r := range f.deciding() {
		switch {
		case r.longest < r.prefix.Addr().BitLen(): // No address is that short.
		case !r.permits || !r.prefix.IsSingleIP():
			return nil, false
		default:
			addresses = append(addresses, r.prefix.Addr())
		}
	}
	return addresses, true
}
