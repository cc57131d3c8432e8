package importer

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// routeMap is all the entries of one name.
type routeMap struct {
	name    string
	lines   conf.Lines
	entries []*conf.Block // in order of number; nil until it is first used
	// policies has what it has become for each use. An empty name marks one that is being made, and so a circle of calls.
	policies map[mapUse]string
}

// mapUse is how a route map is applied. Each of FRR's daemons heeds only some clauses, and only those of the route's family.
type mapUse struct {
	daemon string // isis, ospfv2, ospfv3 or zebra
	family inet.Family
	first  uint32 // the lowest number of the entries that count, after "on-match goto"
}

func (t *translation) readRouteMaps() {
	t.routeMaps = map[string]*routeMap{}
	for _, line := range t.top {
		if line.Command != "route-map" {
			continue
		}
		m := t.routeMaps[line.Name()]
		if m == nil {
			m = &routeMap{name: line.Name(), policies: map[mapUse]string{}}
			t.routeMaps[m.name] = m
		}
		m.lines = append(m.lines, line)
	}
}

// entriesOf returns a map's entries in order. To give an entry the other action is to replace it.
func (m *routeMap) entriesOf() []*conf.Block {
	if m.entries != nil {
		return m.entries
	}
	byNumber := map[uint32]*conf.Block{}
	remove := func(number uint32, by *conf.Line) {
		if entry := byNumber[number]; entry != nil {
			entry.Openers.Cancel(by)
			delete(byNumber, number)
		}
	}
	for _, line := range m.lines.All("route-map") {
		number := line.Number()
		if entry := byNumber[number]; entry != nil && (line.Negated || entry.Opener().Has("deny") != line.Has("deny")) {
			remove(number, line)
		}
		switch {
		case line.Negated && number == 0:
			for each := range byNumber {
				remove(each, line)
			}
		case line.Negated:
		case byNumber[number] == nil:
			byNumber[number] = &conf.Block{Openers: conf.Lines{line}, Lines: slices.Clone(line.Body)}
		default:
			byNumber[number].Openers = append(byNumber[number].Openers, line)
			byNumber[number].Lines = append(byNumber[number].Lines, line.Body...)
		}
	}
	m.entries = []*conf.Block{}
	for _, number := range slices.Sorted(maps.Keys(byNumber)) {
		m.entries = append(m.entries, byNumber[number])
	}
	return m.entries
}

// policyFor returns the name of the policy that a route map becomes for a line that applies it. FRR takes a map that is
// not defined for one that denies all.
func (t *translation) policyFor(user *conf.Line, name string, use mapUse) string {
	m := t.routeMaps[name]
	if m == nil {
		user.Judge(conf.Translated, "there is no such route map, so no route passes")
		return t.define(name, nil)
	}
	policy, found := m.policies[use]
	if found && policy == "" || t.effort > maxEffort {
		user.Judge(conf.Unsupported, "the route map calls itself")
		return t.define("none", nil)
	}
	if found {
		return policy
	}

	m.policies[use] = ""
	var statements []statement
	entries := m.entriesOf()
	t.effort += len(entries)
	for i, entry := range entries {
		if entry.Opener().Number() >= use.first {
			statements = append(statements, t.statementsOf(m, entry, entries[i+1:], use)...)
		}
	}
	if use.first > 0 {
		name += "-from-" + decimal(use.first)
	}
	m.policies[use] = t.define(name, statements)
	return m.policies[use]
}

// statementsOf returns the statements for one entry, given those that follow it.
func (t *translation) statementsOf(m *routeMap, entry *conf.Block, later []*conf.Block, use mapUse) []statement {
	entry.All("description")
	permits := entry.Opener().Has("permit")
	call, onMatch := entry.Last("call"), entry.Last("on-match", "continue")
	if !permits {
		slices.Concat(entry.Under("set"), conf.Lines{call, onMatch}).Judge(conf.Idle, "the entry denies")
		call, onMatch = nil, nil
	}
	if onMatch != nil {
		for len(later) > 0 && later[0].Opener().Number() < onMatch.Number() {
			later = later[1:]
		}
	}
	goesOn := onMatch != nil && len(later) > 0
	jumps := goesOn && onMatch.Number() > 0

	matched, canMatch := t.conditionsOf(entry, use, call != nil || jumps)
	if !permits {
		return onlyIf(canMatch, matched.reject())
	}
	changed := t.actionsOf(entry, matched, use)

	// What a call or a jump decides is asked by a second statement, and a third rejects what the second has not accepted.
	var callee string
	switch {
	case call != nil && goesOn:
		call.Judge(conf.Unsupported, "segue cannot both call a route map and go on to a later entry")
		return nil
	case call != nil:
		callee = t.policyFor(call, call.Name(), mapUse{daemon: use.daemon, family: use.family})
	case jumps:
		callee = t.policyFor(onMatch, m.name, mapUse{use.daemon, use.family, later[0].Opener().Number()})
	case goesOn:
		return onlyIf(canMatch && len(changed.leaves) > len(matched.leaves), changed)
	default:
		return onlyIf(canMatch, changed.accept())
	}
	if entry.Last("match tag") != nil && entry.Last("set tag") != nil {
		cmp.Or(call, onMatch).Judge(conf.Unsupported, "segue cannot match a tag, change it, and then call or jump")
	}
	return slices.Concat(
		onlyIf(canMatch && len(changed.leaves) > len(matched.leaves), changed.named("-set")),
		onlyIf(canMatch, matched.calling(callee).accept()),
		onlyIf(canMatch, matched.named("-else").reject()))
}

func onlyIf(wanted bool, s statement) []statement {
	if wanted {
		return []statement{s}
	}
	return nil
}

// conditionsOf returns a statement with an entry's conditions, and whether any route can meet them. A statement has room
// for one call, and with needsCall that is kept free. An entry that permits by a condition which segue lacks matches nothing.
func (t *translation) conditionsOf(entry *conf.Block, use mapUse, needsCall bool) (_ statement, canMatch bool) {
	s := newStatement(decimal(entry.Opener().Number()), entry.Opener())
	canMatch = true
	lacks := func(line *conf.Line, why string) {
		line.Judge(conf.Unsupported, why)
		canMatch = canMatch && entry.Opener().Has("deny")
	}
	for _, line := range entry.Each("match", (*conf.Line).Name) {
		lacks(line, "segue's policies have no such condition")
	}

	lists, isForOtherFamily := t.addressLists(entry, use.family)
	if len(lists) > 0 {
		switch f := t.intersection(lists); {
		case len(f.deciding()) == 0:
			canMatch = false
		case f.isSet() || needsCall:
			s = s.inSet(t.setOf(f))
		default:
			s = s.calling(t.policyOf(f))
		}
	}

	if line := entry.Last("match tag"); line != nil {
		tag := decimal(line.Number())
		t.root.because(line).entry(definedSets+"tag-sets/tag-set", "name", "tag-"+tag).add("tag-value", tag)
		s = s.when("match-tag-set/tag-set", "tag-"+tag)
	}
	if line := entry.Last("match interface"); line != nil {
		s = s.when("match-interface/interface", t.refer(line.Name(), line))
		noteIfIgnored(line, use, "isis")
	}
	if line := entry.Last("match source-protocol"); line != nil {
		s = s.when("source-protocol", cmp.Or(policyProtocols[sources[line.Name()]], "kernel"))
		noteIfIgnored(line, use, "isis", "ospfv2", "ospfv3")
	}
	for _, line := range entry.Each("match next-hop", func(l *conf.Line) string { return l.Family().String() }) {
		if line.Family() != use.family {
			isForOtherFamily = true
		} else if set, isPlain := t.nextHopSet(line); isPlain {
			s = s.when("match-neighbor-set/neighbor-set", set)
			noteIfIgnored(line, use, "isis", "ospfv3")
		} else {
			lacks(line, "segue matches next hops only against single addresses")
		}
	}
	return s, canMatch && !isForOtherFamily
}

// noteIfIgnored says so if a clause is applied by one of some daemons, which pass over it.
func noteIfIgnored(line *conf.Line, use mapUse, daemons ...string) {
	if slices.Contains(daemons, use.daemon) {
		line.Judge(conf.Differs, "FRR ignores it when redistributing into "+use.daemon+", and segue heeds it")
	}
}

// addressLists returns the lists that an entry's prefix must pass in a family, and whether it has only the other family's.
func (t *translation) addressLists(entry *conf.Block, family inet.Family) (lists []*filter, isForOtherFamily bool) {
	byFamily := func(l *conf.Line) string { return l.Family().String() }
	lines := slices.Concat(
		entry.Each("match address", byFamily),
		entry.Each("match address prefix-list", byFamily),
		entry.Each("match address prefix-len", byFamily))
	for _, line := range lines {
		switch {
		case line.Family() != family:
		case line.Has("prefix-len"):
			bits := int(line.Number())
			lists = append(lists, permitting("length-"+decimal(bits), family, span{family.Default(), bits, bits}))
		case line.Has("prefix-list"):
			lists = append(lists, t.filterNamed(prefixList, family, line.Name()))
		default:
			lists = append(lists, t.filterNamed(accessList, family, line.Name()))
		}
		if line.Family() == family && len(lists[len(lists)-1].rules) == 0 {
			line.Judge(conf.Translated, "there is no such list, so the entry matches no route")
		}
	}
	return lists, len(lines) > 0 && len(lists) == 0
}

// nextHopSet returns the name of a neighbour set with the addresses that a line matches, if those can be listed.
func (t *translation) nextHopSet(line *conf.Line) (name string, isPlain bool) {
	hosts, isPlain, wanted := line.Addrs(), true, "next-hop"
	if len(hosts) == 0 {
		kind := accessList
		if line.Has("prefix-list") {
			kind = prefixList
		}
		hosts, isPlain = t.filterNamed(kind, line.Family(), line.Name()).hosts()
		wanted = line.Name()
	}
	if !isPlain || len(hosts) == 0 {
		return "", false
	}
	name, _ = t.policies.neighborNames.take(wanted, line.String())
	for _, host := range hosts {
		t.root.because(line).entry(definedSets+"neighbor-sets/neighbor-set", "name", name).add("address", host.String())
	}
	return name, true
}

// actionsOf returns a statement with an entry's "set" clauses added. It passes over those that the daemon does.
func (t *translation) actionsOf(entry *conf.Block, s statement, use mapUse) statement {
	isOSPF := use.daemon == ospfV2.protocol || use.daemon == ospfV3.protocol
	if line := entry.Last("set metric"); line != nil && use.daemon != "zebra" {
		amount, err := strconv.ParseUint(strings.TrimLeft(line.Name(), "+-"), 10, 32)
		switch sign := line.Name()[0]; {
		case err != nil:
			line.Judge(conf.Unsupported, "segue sets a metric only to a number")
		case sign == '+' || sign == '-':
			s = s.then("set-metric/metric-modification", map[byte]string{'+': "add-metric", '-': "subtract-metric"}[sign])
			line.Judge(conf.Differs, "segue starts from the metric after redistribute, or else an IGP's own, or else 0")
			fallthrough
		default:
			s = s.then("set-metric/metric", decimal(uint32(amount)))
		}
	}
	if line := entry.Last("set metric-type"); line != nil && isOSPF {
		s = s.then("set-metric-type/metric-type", "ospf-"+line.Which("type-1", "type-2")+"-metric")
	}
	if line := entry.Last("set tag"); line != nil && isOSPF {
		s = s.then("set-tag", decimal(line.Number()))
	}
	if line := entry.Last("set src"); line != nil && use.daemon == "zebra" {
		t.preferSource(line, len(s.leaves) > 0)
	}

	for _, line := range entry.Each("set", (*conf.Line).Name) {
		if line.Verdict != conf.Left {
			line.Judge(conf.Unsupported, "segue's policies have no such action")
		}
	}
	return s
}
