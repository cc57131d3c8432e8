package importer

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// circuit is an interface of an IS-IS instance.
type circuit struct {
	*link
	joinedBy *conf.Line
	families [2]bool
	levels   levels
}

func (c circuit) isPassive() bool { return c.Last("isis passive") != nil || c.isLoopback }

func (c circuit) isPointToPoint() bool { return c.Last("isis network") != nil || c.isTunnel() }

// joinISIS adds an interface to the instance that it names, if there is one.
func joinISIS(l *link, byTag map[string][]*isisInstance) {
	c := circuit{link: l}
	for _, line := range l.Each("router isis", func(line *conf.Line) string { return line.Family().String() }) {
		if c.joinedBy != nil && c.joinedBy.Name() != line.Name() {
			line.Judge(conf.Idle, "FRR refuses a second instance on one interface")
			continue
		}
		c.joinedBy = line
		c.families[line.Family()] = true
	}

	candidates := slices.DeleteFunc(slices.Clone(byTag[c.joinedBy.Name()]), func(in *isisInstance) bool {
		return l.knowsVRF && in.vrf != l.vrf
	})
	lines := slices.Concat(l.Under("router isis"), l.Under("isis"))
	switch len(candidates) {
	case 0:
		lines.Where(isPositive).Overrule(conf.Idle, "the interface is in no IS-IS instance that runs")
		lines.Judge(conf.Translated, "")
	case 1:
		in := candidates[0]
		// The circuit type narrows only a router of both levels.
		c.levels = in.levels
		narrower := levelsOf(l.Last("isis circuit-type"))
		if in.levels == bothLevels {
			c.levels = narrower
		}
		in.circuits = append(in.circuits, c)
	default:
		lines.Judge(conf.Translated, "")
		c.joinedBy.Judge(conf.Unsupported, "several VRFs have an instance of that name, and "+unknownVRF)
	}
}

func isPositive(line *conf.Line) bool { return !line.Negated }

func (t *translation) writeCircuit(in *isisInstance, c circuit) {
	entry := in.because(c.joinedBy).entry("interfaces/interface", "name", t.refer(c.name, c.joinedBy))
	if c.levels != in.levels {
		entry.set("level-type", c.levels.String())
	}
	for _, family := range inet.Families {
		if c.families[family] && c.families != in.families {
			entry.entry("address-families/address-family-list", "address-family", family.String())
		}
	}
	t.writeCircuitTopologies(in, c, entry)

	const frrMetric = 10
	c.writeByLevel(entry, "metric", "isis metric", frrMetric, frrMetric)
	if line := in.Last("advertise-high-metrics"); line != nil {
		in.writeHighMetric(entry.because(line), line)
	}

	if c.isPassive() {
		if !c.isLoopback {
			entry.on("passive")
		}
		unread := c.Under("isis").Where(func(l *conf.Line) bool { return l.Verdict == conf.Unread })
		unread.Judge(conf.Idle, "the interface is passive")
		return
	}
	c.writeHellos(entry)
	c.writeProtection(entry)
	in.writeExclusion(c, entry)
	t.writeBFD(entry, c.link, c.Last("isis bfd"), c.Last("isis bfd profile"))

	// FRR synchronises only point-to-point links.
	sync := in.Last("mpls ldp-sync")
	if c.Denied("isis mpls ldp-sync") == nil && c.isPointToPoint() && t.ldp.links[c.name] {
		entry.because(sync).on("mpls/ldp/igp-sync")
	}
}

func (t *translation) writeCircuitTopologies(in *isisInstance, c circuit, entry place) {
	leaves := func(topology string) *conf.Line {
		return c.All("isis topology").Where(func(l *conf.Line) bool { return topologyOf(l) == topology }).Denied("isis topology")
	}
	withoutIPv4, withoutIPv6 := leaves("ipv4-unicast"), leaves("ipv6-unicast")
	switch {
	case !in.hasMT:
	case withoutIPv4 != nil && withoutIPv6 != nil:
		withoutIPv6.Judge(conf.Unsupported, "an interface must be in some topology")
	case withoutIPv6 != nil:
		entry.because(withoutIPv6).entry("topologies/topology", "name", t.declareRIB(withoutIPv6, inet.IPv4))
		in.because(withoutIPv6).entry("topologies/topology", "name", ribOf[inet.IPv4])
	case withoutIPv4 != nil:
		entry.because(withoutIPv4).entry("topologies/topology", "name", ribOf[inet.IPv6])
		in.because(withoutIPv4).entry("topologies/topology", "name", t.declareRIB(withoutIPv4, inet.IPv4))
	}
}

// writeByLevel writes a setting that each level has, unless it is the model's default.
func (c circuit) writeByLevel(entry place, path, command string, frrDefault, modelDefault uint32) {
	var lines [2]*conf.Line
	values := [2]uint32{frrDefault, frrDefault}
	for level := range lines {
		lines[level] = lastAt(c.Lines, level, command)
		if lines[level] != nil {
			values[level] = lines[level].Number()
		}
	}

	highest := c.levels.highest()
	switch {
	case c.levels == bothLevels && values[0] != values[1]:
		for level, name := range levelNames {
			entry.orDefault(lines[level]).number(path+"/"+name+"/value", values[level])
		}
	case lines[highest] != nil || frrDefault != modelDefault:
		entry.orDefault(lines[highest]).number(path+"/value", values[highest])
	}
}

func (in *isisInstance) writeHighMetric(entry place, line *conf.Line) {
	const highestNarrow, highestWide = 63, 16777214
	metric := uint32(highestWide)
	if in.Last("metric-style").Which("narrow", "transition") != "" {
		metric = highestNarrow
	}
	for _, name := range levelNames {
		entry.number("metric/"+name+"/value", metric)
	}
	line.Judge(conf.Differs, "each interface gets the highest metric; another time, use segue drain")
}

func (c circuit) writeHellos(entry place) {
	const frrInterval, modelInterval, frrMultiplier, modelMultiplier, priority = 3, 10, 10, 3, 64
	if c.isPointToPoint() {
		entry.set("interface-type", "point-to-point")
		c.All("isis priority").Judge(conf.Idle, "a point-to-point link elects no DIS")
		c.Denied("isis three-way-handshake").Judge(conf.Ignored, "segue does without the handshake if its neighbour does")
	} else {
		c.writeByLevel(entry, "priority", "isis priority", priority, priority)
		c.All("isis three-way-handshake")
	}
	c.writeByLevel(entry, "hello-interval", "isis hello-interval", frrInterval, modelInterval)
	c.writeByLevel(entry, "hello-multiplier", "isis hello-multiplier", frrMultiplier, modelMultiplier)
	entry.copyNumber("csnp-interval", lastAt(c.Lines, c.levels.highest(), "isis csnp-interval"))

	switch line := c.Final("isis hello padding"); {
	case line.Has("during-adjacency-formation"):
		line.Judge(conf.Differs, "segue pads all its hellos")
	case line != nil && line.Negated:
		entry.because(line).off("hello-padding/enabled")
	}
	if line := c.Last("isis password"); line != nil {
		writeISISKey(entry.because(line).at("hello-authentication"), line)
	}
}

func (c circuit) writeProtection(entry place) {
	// enable writes a kind of repair for the levels that have it, and returns a line that asks for it.
	enable := func(command, path string) *conf.Line {
		var lines [2]*conf.Line
		for level := range lines {
			line := lastAt(c.Lines, level, command)
			if c.levels[level] {
				lines[level] = line
			}
		}
		if c.levels == bothLevels && (lines[0] == nil) != (lines[1] == nil) {
			for level, name := range levelNames {
				entry.because(lines[level]).on("fast-reroute/lfa/" + name + "/" + path)
			}
		} else {
			entry.because(lines[c.levels.highest()]).on("fast-reroute/lfa/" + path)
		}
		return cmp.Or(lines[1], lines[0])
	}

	if enable("isis fast-reroute lfa", "enabled") != nil {
		enable("isis fast-reroute remote-lfa tunnel", "remote-lfa/enabled")
	} else {
		c.All("isis fast-reroute remote-lfa tunnel").Where(isPositive).Judge(conf.Idle, "remote LFA needs isis fast-reroute lfa")
	}
	line := enable("isis fast-reroute ti-lfa", "ti-lfa/enabled")
	if line.Has("node-protection") {
		entry.because(line).at("fast-reroute/lfa/ti-lfa/selection-tie-breakers/node-protection")
	}
	if line.Has("node-protection") && !line.Has("link-fallback") {
		line.Judge(conf.Differs, "where it cannot protect the node, segue protects the link")
	}
}

// writeExclusion keeps repairs off a circuit that another excludes. In segue that holds for the repairs of all circuits.
func (in *isisInstance) writeExclusion(c circuit, entry place) {
	if in.excludedBy == nil {
		in.excludedBy = map[string]conf.Lines{}
		key := func(l *conf.Line) string { return l.Name() + " " + levelsOf(l).String() }
		for _, other := range in.circuits {
			for _, line := range other.Each("isis fast-reroute lfa exclude interface", key) {
				in.excludedBy[line.Name()] = append(in.excludedBy[line.Name()], line)
			}
		}
	}
	for _, line := range in.excludedBy[c.name] {
		entry.because(line).off("fast-reroute/lfa/candidate-enabled")
		line.Judge(conf.Differs, "segue then uses it for no interface's repairs")
	}
}
