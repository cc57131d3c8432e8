package importer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

const srMPLS = "routing/segment-routing/sr-mpls"

// labelBlock is the lowest and the highest label of a block.
type labelBlock [2]uint32

// FRR has the same default blocks as segue.
var defaultSRGB, defaultSRLB = labelBlock{16000, 23999}, labelBlock{15000, 15999}

// srSettings is what the instances have said so far of the things that each has in FRR, and that the router has in segue.
type srSettings struct {
	runs       bool
	srgb, srlb labelBlock
	sids       map[string]*conf.Line
	// hasTE is set if some IGP floods the links' attributes.
	hasTE bool
	// locators is those of SRv6 that an instance uses.
	locators map[string]bool
	// policies is the names of the SR policies, by colour and endpoint.
	policies map[string]string
}

func (t *translation) writeTE(in place, lines conf.Lines) {
	ipv4, ipv6 := lines.Last("mpls-te router-address"), lines.Last("mpls-te router-address ipv6")
	if lines.Last("mpls-te") == nil {
		conf.Lines{ipv4, ipv6}.Judge(conf.Idle, "mpls-te is not on")
		return
	}
	t.sr.hasTE = true
	in.because(ipv4).set("mpls/te-rid/ipv4-router-id", ipv4.Addr().String())
	in.because(ipv6).set("mpls/te-rid/ipv6-router-id", ipv6.Addr().String())
}

// writeSR writes an instance's SR-MPLS, and reports whether it has any.
func (t *translation) writeSR(in *instance, lines conf.Lines) bool {
	on := lines.Last("segment-routing")
	if on == nil {
		for _, command := range []string{"global-block", "local-block", "node-msd", "prefix"} {
			lines.All("segment-routing "+command).Where(isPositive).Judge(conf.Idle, "segment-routing is not on")
		}
		return false
	}
	in.because(on).on("segment-routing/enabled")
	t.writeBlocks(in, lines)
	t.root.copyNumber(srMPLS+"/maximum-sid-depth", lines.Last("segment-routing node-msd"))

	key := func(l *conf.Line) string { return maskedPrefix(l) + " " + l.After("algorithm") }
	for _, line := range lines.Each("segment-routing prefix", key) {
		if first := t.sr.sids[key(line)]; first == nil {
			t.sr.sids[key(line)] = line
			t.writePrefixSID(line)
		} else if first.String() != line.String() {
			line.Judge(conf.Unsupported, fmt.Sprintf("segue gives a prefix one SID in all IGPs, and %s has another", first.Position))
		}
	}

	// Where a route has both, zebra keeps the label that came with it from the IGP.
	t.ldp.global.because(on).on("prefer-sr")
	return true
}

func (t *translation) writeBlocks(in *instance, lines conf.Lines) {
	srgb, srlb := defaultSRGB, defaultSRLB
	global := lines.Last("segment-routing global-block")
	if global != nil {
		srgb = labelBlock(global.Numbers())
	}
	local := lines.All("segment-routing global-block", "segment-routing local-block").Where(func(l *conf.Line) bool {
		return l.Negated || l.Has("local-block")
	}).Last("segment-routing global-block", "segment-routing local-block")
	if local != nil {
		numbers := local.Numbers()
		srlb = labelBlock(numbers[len(numbers)-2:])
	}
	write := func(at place, path string, block labelBlock) {
		at.entry(path, "lower-bound", decimal(block[0]), "upper-bound", decimal(block[1]))
	}

	if !t.sr.runs {
		t.sr.runs, t.sr.srgb, t.sr.srlb = true, srgb, srlb
		t.sr.sids = map[string]*conf.Line{}
		write(t.root.because(global), srMPLS+"/srgb/srgb", srgb)
		write(t.root.because(local), srMPLS+"/srlb/srlb", srlb)
	}
	if srgb != t.sr.srgb {
		write(in.orDefault(global), "protocol-srgb/srgb", srgb)
	}
	if srlb != t.sr.srlb {
		cmp.Or(local, in.origin).Judge(conf.Differs, "segue has one SRLB, which is that of the first IGP")
	}
}

func (t *translation) writePrefixSID(line *conf.Line) {
	prefix := line.Prefix().Masked()
	list := "connected-prefix-sid-map/connected-prefix-sid"
	if t.staticPrefixes[prefix] {
		list = "local-prefix-sid/local-prefix-sid"
	}
	algorithm := "prefix-sid-algorithm-shortest-path"
	if line.Has("algorithm") {
		algorithm = "flex-algo-" + line.After("algorithm")
	}

	sid := t.root.because(line).entry(srMPLS+"/bindings/"+list, "prefix", prefix.String(), "algorithm", algorithm)
	sid.set("start-sid", cmp.Or(line.After("index"), line.After("absolute")))
	if line.Has("absolute") {
		sid.set("value-type", "absolute")
	}
	if t.staticPrefixes[prefix] {
		return
	}
	if line.Has("explicit-null") {
		sid.set("last-hop-behavior", "explicit-null")
	} else if line.Has("no-php-flag") {
		sid.set("last-hop-behavior", "no-php")
	}
	if line.Has("n-flag-clear") {
		sid.on("anycast")
	}
}

var flexMetrics = map[string]string{"te": "te-default-metric", "delay": "min-unidirectional-link-delay"}

// writeFlexAlgos writes the algorithms. Unless told, FRR neither advertises a definition nor takes part.
func (t *translation) writeFlexAlgos(in *isisInstance) {
	const frrPriority = "128"
	for _, block := range in.Blocks("flex-algo", func(l *conf.Line) string { return l.After("flex-algo") }) {
		planes := block.Each("dataplane", func(l *conf.Line) string { return l.Which("sr-mpls", "srv6", "ip") })
		isForIP := func(l *conf.Line) bool { return l.Has("ip") }
		planes.Where(isForIP).Judge(conf.Unsupported, "segue has Flexible Algorithms only with Segment Routing")
		takesPart := len(slices.DeleteFunc(planes, isForIP)) > 0
		advertises := block.Last("advertise-definition") != nil
		if !takesPart && !advertises {
			block.Openers.Overrule(conf.Idle, "it has neither a dataplane nor advertise-definition")
			continue
		}

		algorithm := in.because(block.Opener()).entry("isis-flex-algo/flex-algo", "algo-number", block.Opener().After("flex-algo"))
		if !takesPart {
			algorithm.off("participate")
		}
		if !advertises {
			algorithm.off("advertise-definition")
			isOfDefinition := func(l *conf.Line) bool { return l.Verdict == conf.Unread }
			block.Where(isOfDefinition).Judge(conf.Idle, "the definition is not advertised")
			continue
		}

		priority := block.Last("priority")
		algorithm.orDefault(priority).set("priority", cmp.Or(priority.After("priority"), frrPriority))
		if line := block.Last("metric-type"); line.Which("te", "delay") != "" {
			algorithm.because(line).set("metric-type", flexMetrics[line.Which("te", "delay")])
		}
		algorithm.because(block.Last("prefix-metric")).at("prefix-metric")
		addNames(algorithm, "exclude", block.All("affinity exclude-any"))
		addNames(algorithm, "include-any", block.All("affinity include-any"))
		addNames(algorithm, "include-all", block.All("affinity include-all"))
	}
}
