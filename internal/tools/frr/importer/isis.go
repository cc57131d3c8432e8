package importer

import (
	"cmp"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// levels says for level 1 and level 2 whether each is meant.
type levels [2]bool

var (
	bothLevels = levels{true, true}
	levelNames = [2]string{"level-1", "level-2"}
)

// levelsOf returns the levels that a line names. One that names none is for both.
func levelsOf(line *conf.Line) levels {
	switch line.Which("level-1", "level-2", "level-2-only") {
	case "":
		return bothLevels
	case "level-1":
		return levels{true, false}
	}
	return levels{false, true}
}

// String returns the model's name for the levels.
func (l levels) String() string {
	if l == bothLevels {
		return "level-all"
	}
	return levelNames[l.highest()]
}

func (l levels) highest() int {
	if l[1] {
		return 1
	}
	return 0
}

// lastAt returns the line that is in force at a level, or nil.
func lastAt(lines conf.Lines, level int, commands ...string) *conf.Line {
	return lines.All(commands...).Where(func(l *conf.Line) bool { return levelsOf(l)[level] }).Last(commands...)
}

// isisInstance is a "router isis" block.
type isisInstance struct {
	instance
	*conf.Block
	levels   levels
	circuits []circuit
	// hasMT is set if IPv6 has a topology of its own.
	hasMT bool
	// excludedBy has the lines that keep repairs off each interface.
	excludedBy map[string]conf.Lines
}

func (t *translation) isis() {
	blocks := t.top.Blocks("router isis", func(l *conf.Line) string { return l.Name() + " " + vrfOf(l) })
	var instances []*isisInstance
	byTag := map[string][]*isisInstance{}
	for _, block := range blocks {
		if len(block.Each("net", (*conf.Line).Name)) == 0 {
			block.Openers.Overrule(conf.Idle, "IS-IS does not run without a net")
			continue
		}
		in := &isisInstance{Block: block, levels: levelsOf(block.Last("is-type"))}
		in.instance = instance{protocol: "isis", vrf: vrfOf(block.Opener())}
		instances = append(instances, in)
		byTag[block.Opener().Name()] = append(byTag[block.Opener().Name()], in)
	}
	for _, l := range t.links {
		joinISIS(l, byTag)
	}

	for _, in := range instances {
		name := in.Opener().Name()
		if in.vrf != "" && len(byTag[name]) > 1 {
			name += "-" + in.vrf
		}
		in.place = t.addInstance(in.Opener(), "isis", name, in.vrf, "isis")
		t.writeISIS(in)
		t.instances = append(t.instances, in.instance)
	}
}

func (t *translation) writeISIS(in *isisInstance) {
	in.writeNETs()
	if in.levels != bothLevels {
		in.set("level-type", in.levels.String())
	}
	in.writeFamilies()
	in.writeLSPSettings()
	in.writePasswords()
	in.writeFlags()
	t.writeTopologies(in)

	if line := in.Last("spf-delay-ietf"); line != nil {
		for i, leaf := range []string{"initial-delay", "short-delay", "long-delay", "hold-down", "time-to-learn"} {
			// FRR allows 0 ms, and the model does not.
			in.because(line).number("spf-control/ietf-spf-delay/"+leaf, max(line.Numbers()[i], 1))
		}
	}

	t.writeTE(in.place, in.Lines)
	t.writeSR(&in.instance, in.Lines)
	t.writeFlexAlgos(in)
	t.writeSRv6(in)
	for _, c := range in.circuits {
		t.writeCircuit(in, c)
	}
	t.redistribute(&in.instance, in.offers("redistribute"), in.offers("default-information originate"))
	t.keepLevelsApart(in)
}

// writeNETs splits each NET into an area, the system ID and a selector of zero.
func (in *isisInstance) writeNETs() {
	const idAndSelector = 7
	var systemID string
	for _, line := range in.Each("net", (*conf.Line).Name) {
		octets, err := hex.DecodeString(strings.ReplaceAll(line.Name(), ".", ""))
		if err != nil || len(octets) <= idAndSelector || octets[len(octets)-1] != 0 {
			line.Judge(conf.Unsupported, "that is not a NET like 49.0001.0000.0000.0001.00")
			continue
		}
		area, id := octets[:len(octets)-idAndSelector], dotted(octets[len(octets)-idAndSelector:len(octets)-1])
		systemID = cmp.Or(systemID, id)
		if id != systemID {
			line.Judge(conf.Idle, "FRR refuses a second system ID")
			continue
		}
		in.because(line).set("system-id", id)
		in.because(line).add("area-address", strings.TrimSuffix(hex.EncodeToString(area[:1])+"."+dotted(area[1:]), "."))
	}
}

func dotted(octets []byte) string {
	var groups []string
	for group := range slices.Chunk(octets, 2) {
		groups = append(groups, hex.EncodeToString(group))
	}
	return strings.Join(groups, ".")
}

// writeFamilies narrows the instance to one family if no interface has the other. FRR runs only those that are named.
func (in *isisInstance) writeFamilies() {
	for _, family := range inet.Families {
		in.families[family] = slices.ContainsFunc(in.circuits, func(c circuit) bool { return c.families[family] })
	}
	for _, family := range inet.Families {
		if in.families[family] && in.families != [2]bool{true, true} {
			in.entry("address-families/address-family-list", "address-family", family.String()).on("enabled")
		}
	}
}

func (in *isisInstance) writeLSPSettings() {
	const frrMTU, frrLifetime, frrRefresh, margin = 1497, 1200, 900, 300
	mtu := in.Last("lsp-mtu")
	in.orDefault(mtu).number("lsp-mtu", cmp.Or(mtu.Number(), frrMTU))

	style := in.Last("metric-style")
	if value := map[string]string{"narrow": "old-only", "transition": "both"}[style.Which("narrow", "transition")]; value != "" {
		in.because(style).set("metric-type/value", value)
	}

	// segue has one lifetime for both levels, so it takes the highest level's.
	timer := func(command, keyword string, frrDefault uint32) (*conf.Line, uint32) {
		valueOf := func(line *conf.Line) uint32 { return cmp.Or(line.NumberAfter(keyword), line.Number(), frrDefault) }
		line := lastAt(in.Lines, in.levels.highest(), command, "lsp-timers")
		if lower := lastAt(in.Lines, 0, command, "lsp-timers"); in.levels == bothLevels && valueOf(lower) != valueOf(line) {
			cmp.Or(lower, line).Judge(conf.Differs, "segue has the timers of level 2 at both levels")
		}
		return line, valueOf(line)
	}
	lifetimeLine, lifetime := timer("max-lsp-lifetime", "max-lifetime", frrLifetime)
	refreshLine, refresh := timer("lsp-refresh-interval", "refresh-interval", frrRefresh)
	timers := in.because(cmp.Or(lifetimeLine, refreshLine))
	timers.number("lsp-lifetime", lifetime)
	timers.number("lsp-refresh", min(refresh, lifetime-margin))
}

var isisAlgorithms = map[string]string{"md5": "md5", "clear": "cleartext"}

func writeISISKey(authentication place, line *conf.Line) {
	authentication.set("key", line.Secret())
	authentication.set("crypto-algorithm", isisAlgorithms[line.Which("md5", "clear")])
}

// writePasswords writes the keys of LSPs. FRR checks SNPs only with "validate", and signs them only with that or
// "send-only", so its neighbours may be sending them unsigned.
func (in *isisInstance) writePasswords() {
	var checking, notChecking conf.Lines
	for level, command := range []string{"area-password", "domain-password"} {
		switch line := in.Last(command); {
		case line == nil:
		case !in.levels[level]:
			line.Judge(conf.Idle, levelNames[level]+" does not run")
		default:
			writeISISKey(in.because(line).at("authentication/"+levelNames[level]), line)
			if line.Has("validate") {
				checking = append(checking, line)
			} else {
				notChecking = append(notChecking, line)
			}
		}
	}
	if len(notChecking) > 0 {
		in.because(notChecking[0]).off("authentication/verify-snps")
		checking.Judge(conf.Differs, "segue checks the SNPs of both levels or of neither, and the other level's are unchecked")
	}
}

func (in *isisInstance) writeFlags() {
	in.because(in.Last("purge-originator")).on("poi-tlv")
	in.because(in.Last("set-overload-bit")).on("overload/status")
	in.because(in.Last("advertise-passive-only")).on("prefix-suppression")
	if line := in.Last("set-overload-bit on-startup"); line.Number() > 0 {
		const longest = 65535
		in.because(line).number("overload-max-metric/timeout", min(line.Number(), longest))
		line.Judge(conf.Differs, "for that time segue advertises the highest metrics, and not the overload bit")
	}

	in.Denied("hostname dynamic").Judge(conf.Ignored, "segue always advertises its name")

	// FRR's routers of both levels set the attached bit whenever they have a neighbour in level 2, and never follow it.
	in.because(in.Last("attached-bit receive ignore")).on("attached-bit/ignore")
	never := in.Denied("attached-bit send")
	if in.levels == bothLevels {
		in.set("attached-bit/send", "level-2")
		in.because(never).set("attached-bit/send", "never")
		in.on("attached-bit/ignore")
	}
}

// ribOf is the names that segue gives the default VRF's RIBs. A topology is named after one.
var ribOf = [2]string{"ipv4-master", "ipv6-master"}

func (t *translation) declareRIB(origin *conf.Line, family inet.Family) string {
	t.root.because(origin).entry("routing/ribs/rib", "name", ribOf[family]).set("address-family", family.String()+"-unicast")
	return ribOf[family]
}

// topologyOf returns the topology that a line names, with "standard" spelt as what it stands for.
func topologyOf(line *conf.Line) string {
	named := line.Which("ipv6-unicast", "ipv4-mgmt", "ipv6-mgmt", "ipv4-multicast", "ipv6-multicast", "ipv6-dstsrc")
	return cmp.Or(named, "ipv4-unicast")
}

func (t *translation) writeTopologies(in *isisInstance) {
	for _, line := range in.Each("topology", topologyOf) {
		switch topologyOf(line) {
		case "ipv4-unicast":
		case "ipv6-unicast":
			in.hasMT = true
			in.because(line).entry("topologies/topology", "name", t.declareRIB(line, inet.IPv6))
		default:
			line.Judge(conf.Unsupported, "segue has only the unicast topologies")
		}
		if line.Has("overload") && in.Last("set-overload-bit") == nil {
			line.Judge(conf.Unsupported, "segue's overload bit is for all topologies")
		}
	}
}

// offers returns what the lines of a command advertise. FRR has a line for each family and level.
func (in *isisInstance) offers(command string) (offers []offer) {
	key := func(l *conf.Line) string { return l.Family().String() + sourceOf(l) + levelsOf(l).String() }
	for _, line := range in.Each(command, key) {
		switch wanted := levelsOf(line); {
		case !in.levels[wanted.highest()]:
			line.Judge(conf.Idle, wanted.String()+" does not run")
		case !in.families[line.Family()]:
			line.Judge(conf.Idle, "no interface runs IS-IS for that family")
		default:
			o := offer{Line: line, family: line.Family(), metric: line.After("metric")}
			if in.levels == bothLevels {
				o.level = wanted.String()
			}
			offers = append(offers, o)
		}
	}
	return offers
}

// keepLevelsApart stops segue from advertising the routes of level 1 in level 2. RFC 1195 asks for that, but FRR does not
// do it. Its own prefixes it does advertise there, and those are the routes that leave by no interface.
func (t *translation) keepLevelsApart(in *isisInstance) {
	if in.levels != bothLevels {
		return
	}
	var statements []statement
	if slices.ContainsFunc(in.circuits, func(c circuit) bool { return !c.levels[1] }) {
		for _, c := range in.circuits {
			if c.levels[0] && !c.isPassive() {
				statements = append(statements, newStatement(c.name, nil).when("match-interface/interface", c.name).reject())
			}
		}
		statements = append(statements, newStatement("own-prefixes", nil).accept())
	} else {
		statements = append(statements, newStatement("all", nil).reject())
	}
	in.add("inter-level/apply-policy/export-policy", t.define("no-leak", statements))
	cmp.Or(in.Last("is-type"), in.Opener()).Judge(conf.Translated,
		"like FRR, segue passes no route from level 1 to level 2, until you delete inter-level")
}
