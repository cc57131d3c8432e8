package importer

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

const backbone = "0.0.0.0"

func (in *ospfInstance) area(id string) place { return in.entry("areas/area", "area-id", id) }

func (t *translation) writeAreas(in *ospfInstance) {
	in.areaLines = map[string]conf.Lines{}
	for _, line := range in.Under("area") {
		in.areaLines[line.Area()] = append(in.areaLines[line.Area()], line)
	}
	isActive := map[string]bool{}
	activate := func(id string) {
		if !isActive[id] {
			isActive[id] = true
			in.areaIDs = append(in.areaIDs, id)
		}
	}

	for _, m := range in.members {
		activate(m.area)
		t.writeMember(in, m)
	}
	in.judgeUnusedInterfaceLines()
	for _, id := range slices.Clone(in.areaIDs) {
		if t.writeVirtualLinks(in, id) {
			activate(backbone)
		}
	}
	for _, id := range in.areaIDs {
		t.writeArea(in, in.area(id), in.areaLines[id])
	}
	for id, lines := range in.areaLines {
		if !isActive[id] {
			lines.Overrule(conf.Idle, "no interface is in that area")
		}
	}

	// segue is a border router of RFC 3509, which is FRR's default, and prefers external routes as RFC 2328 does.
	kind, compatible := in.Last("ospf abr-type"), in.Last("compatible rfc1583", "ospf rfc1583compatibility")
	if len(in.areaIDs) > 1 {
		compatible.Judge(conf.Unsupported, "segue compares external paths as RFC 2328 16.4.1 has it")
	}
	if len(in.areaIDs) > 1 && kind.Which("shortcut", "standard") != "" && !isActive[backbone] {
		kind.Judge(conf.Unsupported, "segue is a border router as RFC 3509 has it")
	} else if len(in.areaIDs) > 1 && !kind.Has("cisco") {
		kind.Judge(conf.Differs, "while it has no adjacency in the backbone, segue behaves as the type cisco")
	}
}

func (t *translation) writeArea(in *ospfInstance, area place, lines conf.Lines) {
	if in.hasSR {
		area.at("segment-routing")
	}
	lines.All("area authentication") // Its interfaces have used it.
	if line := lines.Last("area shortcut"); line.Has("enable") {
		line.Judge(conf.Unsupported, "segue takes no shortcuts through an area")
	}
	in.writeAreaType(area, lines)

	for _, command := range []string{"area range", "area nssa range"} {
		for _, line := range lines.Each(command, maskedPrefix) {
			if line.Has("substitute") {
				line.Judge(conf.Unsupported, "segue advertises a range only as itself")
				continue
			}
			entry := area.because(line).entry("ranges/range", "prefix", maskedPrefix(line))
			entry.copyOption("cost", line, "cost")
			if line.Has("not-advertise") {
				entry.off("advertise")
			}
			if line.Has("nssa") {
				entry.on("external")
			}
		}
	}

	t.writeAreaFilter(in, area, lines, "in", "import")
	t.writeAreaFilter(in, area, lines, "out", "export")
}

// areaType is what the lines "area stub" and "area nssa" have made of an area.
type areaType struct {
	line *conf.Line // nil for a normal area
	// options has the line that gave each option. FRR 8 writes each on a line of its own.
	options map[string]*conf.Line
}

var areaOptions = []string{
	"no-summary", "suppress-fa", "default-information-originate", "translate-candidate", "translate-never", "translate-always",
}

func readAreaType(lines conf.Lines) areaType {
	kind := areaType{options: map[string]*conf.Line{}}
	for _, line := range lines.All("area stub", "area nssa") {
		isBare := line.Which(areaOptions...) == ""
		if isBare || kind.line != nil && kind.line.Command != line.Command && !line.Negated {
			clear(kind.options)
		}
		if !line.Negated {
			kind.line = line
		} else if isBare {
			kind.line = nil
		}

		for _, option := range areaOptions {
			if isRole := option[0] == 't'; line.Has(option) || isRole && line.Which(areaOptions[3:]...) != "" {
				delete(kind.options, option)
			}
			if line.Has(option) && !line.Negated {
				kind.options[option] = line
			}
		}
	}
	return kind
}

func (in *ospfInstance) writeAreaType(area place, lines conf.Lines) {
	kind := readAreaType(lines)
	cost := lines.Last("area default-cost")
	if kind.line == nil {
		cost.Judge(conf.Idle, "the area is neither a stub area nor an NSSA")
		return
	}

	area = area.because(kind.line)
	if kind.line.Has("stub") {
		area.set("area-type", "stub-area")
	} else {
		area.set("area-type", "nssa-area")
	}
	area.because(kind.options["no-summary"]).off("summary")
	if len(in.areaIDs) == 1 {
		kind.options["default-information-originate"].Judge(conf.Unsupported,
			"segue gives an NSSA a default route only as a border router, or by default-information originate")
		return
	}

	const frrCost = "1"
	originate := kind.options["default-information-originate"]
	area.orDefault(cost).set("default-cost", cmp.Or(originate.After("metric"), cost.After("default-cost"), frrCost))
	area.because(kind.options["translate-always"]).on("always-translate")
	kind.options["translate-never"].Judge(conf.Unsupported, "segue translates whenever it wins the election")
	kind.options["suppress-fa"].Judge(conf.Unsupported, "segue keeps the forwarding address of what it translates")
	switch {
	case kind.line.Has("stub") || kind.options["no-summary"] != nil:
	case originate == nil:
		kind.line.Judge(conf.Differs, "segue gives the NSSA an external default route")
	case originate.After("metric-type") == "1":
		originate.Judge(conf.Differs, "segue's default route has a metric of type 2")
	}
}

// writeAreaFilter writes the policy for the summaries that enter or leave an area. They must pass both of FRR's lists.
// A list that is not defined lets all pass.
func (t *translation) writeAreaFilter(in *ospfInstance, area place, lines conf.Lines, direction, chain string) {
	family := in.ospfVersion.family
	byPrefix := lines.All("area filter-list").Where(func(l *conf.Line) bool { return l.Has(direction) }).Last("area filter-list")
	byAccess := lines.Last("area " + chain + "-list")
	lists := slices.DeleteFunc([]*filter{
		t.usedFilter(prefixList, family, byPrefix, byPrefix.Name()),
		t.usedFilter(accessList, family, byAccess, byAccess.Name()),
	}, func(f *filter) bool { return f == nil })
	if len(lists) > 0 {
		area.because(cmp.Or(byPrefix, byAccess)).add("apply-policy/"+chain+"-policy", t.policyOf(t.intersection(lists)))
	}
}

// writeVirtualLinks writes the virtual links through an area, and reports whether there is any. Each line adds to a link.
func (t *translation) writeVirtualLinks(in *ospfInstance, transit string) (found bool) {
	var peers []string
	linesFor := map[string]conf.Lines{}
	for _, line := range in.areaLines[transit].All("area virtual-link") {
		peer := line.Addr().String()
		peers = append(peers, peer)
		linesFor[peer] = append(linesFor[peer], line)
		if line.Negated && line.Which(slices.Concat(linkTimers, linkKeys)...) == "" {
			delete(linesFor, peer)
		}
	}

	for _, peer := range peers {
		lines := linesFor[peer]
		delete(linesFor, peer)
		if !slices.ContainsFunc(lines, isPositive) {
			continue
		}
		found = true
		with := func(keyword string) conf.Lines { return lines.Where(func(l *conf.Line) bool { return l.Has(keyword) }) }
		entry := in.area(backbone).because(lines[0]).entry("virtual-links/virtual-link", "transit-area-id", transit, "router-id", peer)
		for _, timer := range linkTimers {
			entry.copyOption(timer, with(timer).Last("area virtual-link"), timer)
		}
		t.writeOSPFv2Keys(entry, ospfKeys{
			kind:     cmp.Or(with("authentication").Last("area virtual-link"), in.areaLines[backbone].Last("area authentication")),
			password: with("authentication-key").Last("area virtual-link"),
			digests:  with("message-digest-key").Each("area virtual-link", digestID),
		})
	}
	return found
}

var (
	linkTimers = []string{"hello-interval", "dead-interval", "retransmit-interval", "transmit-delay"}
	linkKeys   = []string{"authentication", "authentication-key", "message-digest-key"}
)
