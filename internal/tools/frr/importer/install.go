package importer

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// frrProtocols are FRR's names for segue's protocols.
var frrProtocols = map[string]string{"isis": "isis", "ospfv2": "ospf", "ospfv3": "ospf6", "static": "static"}

// installationFilters translates "ip protocol", which has zebra apply a route map before it installs a route.
func (t *translation) installationFilters() {
	key := func(family inet.Family, protocol string) string { return family.String() + " " + protocol }
	byVRF := map[string]map[string]*conf.Line{}
	for vrf, lines := range t.vrfs {
		byVRF[vrf] = map[string]*conf.Line{}
		for _, line := range lines.Each("protocol", func(l *conf.Line) string { return key(l.Family(), l.Name()) }) {
			byVRF[vrf][key(line.Family(), line.Name())] = line
		}
	}

	used := map[*conf.Line]bool{}
	for _, in := range t.instances {
		var lines [2]*conf.Line
		for _, family := range inet.Families {
			if in.families[family] {
				lines[family] = cmp.Or(byVRF[in.vrf][key(family, frrProtocols[in.protocol])], byVRF[in.vrf][key(family, "any")])
				used[lines[family]] = true
			}
		}
		t.writeImportPolicy(in, lines)
	}

	for _, lines := range byVRF {
		for _, line := range lines {
			line.Shared = line.Name() == "any"
			if !used[line] {
				line.Judge(conf.Left, "")
			}
		}
	}
}

// writeImportPolicy gives an instance the route map of each family that has one. A map that only sets the source needs no policy.
func (t *translation) writeImportPolicy(in instance, lines [2]*conf.Line) {
	var filtering conf.Lines
	for _, line := range lines {
		if line != nil && !t.onlySetsSource(line) {
			filtering = append(filtering, line)
		}
	}
	if len(filtering) == 0 {
		return
	}
	if in.protocol == "static" {
		filtering.Judge(conf.Unsupported, "segue applies no policy to static routes: leave out those that it denies")
		return
	}

	var statements []statement
	var policy string
	for _, family := range inet.Families {
		if !in.families[family] {
			continue
		}
		s := newStatement(family.String(), lines[family])
		if slices.Contains(filtering, lines[family]) {
			policy = t.policyFor(lines[family], lines[family].After("route-map"), mapUse{daemon: "zebra", family: family})
			s = s.calling(policy)
		}
		if in.families == [2]bool{true, true} {
			statements = append(statements, s.inSet(t.anyOf(family)).accept())
		}
	}
	if len(statements) > 0 {
		policy = t.define("from-"+in.protocol, statements)
	}
	in.because(filtering[0]).add("apply-policy/import-policy", policy)
}

// onlySetsSource reports whether a line's route map permits every route, and if so translates the map.
func (t *translation) onlySetsSource(line *conf.Line) bool {
	m := t.routeMaps[line.After("route-map")]
	if m == nil || len(m.entriesOf()) == 0 {
		return false
	}
	entries := m.entriesOf()
	isPlain := func(entry *conf.Block) bool {
		return entry.Opener().Has("permit") && len(entry.Under("call")) == 0
	}
	matchesAll := func(entry *conf.Block) bool { return len(entry.Under("match")) == 0 }
	if len(entries) > 1 || !isPlain(entries[0]) || !matchesAll(entries[0]) {
		return false
	}
	t.statementsOf(m, entries[0], nil, mapUse{daemon: "zebra", family: line.Family()})
	return true
}

// preferSource translates "set src". segue has one source in each family, for all its routes.
func (t *translation) preferSource(line *conf.Line, isConditional bool) {
	family := inet.FamilyOf(line.Addr())
	if first := t.sources[family]; first != nil && first.Addr() != line.Addr() {
		line.Judge(conf.Unsupported, "segue has one source for all its routes, and "+first.Position.String()+" has another")
		return
	}
	t.sources[family] = line
	t.root.because(line).set("routing/kernel/preferred-source/"+family.String(), line.Addr().String())
	if isConditional {
		line.Judge(conf.Differs, "segue gives all its routes that source")
	} else {
		line.Judge(conf.Translated, "segue gives all its routes that source")
	}
}
