package importer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// ldpSettings is what the IGPs need to know of LDP.
type ldpSettings struct {
	global place // zero if LDP does not run
	links  map[string]bool
}

// ldpInstance is the "mpls ldp" block.
type ldpInstance struct {
	place
	conf.Lines
	families []*conf.Block
}

// inFamilies returns the lines of all the address families.
func (in *ldpInstance) inFamilies() (lines conf.Lines) {
	for _, family := range in.families {
		lines = append(lines, family.Lines...)
	}
	return lines
}

func (t *translation) writeLDP() {
	block := t.top.Block("mpls ldp")
	if block == nil {
		return
	}
	in := &ldpInstance{Lines: block.Lines}
	in.families = block.Blocks("address-family", func(l *conf.Line) string { return l.Family().String() })
	in.families = slices.DeleteFunc(in.families, func(family *conf.Block) bool {
		isIdle := family.Last("discovery transport-address") == nil
		if isIdle {
			family.Openers.Overrule(conf.Idle, "ldpd does not run a family without a transport address")
		}
		return isIdle
	})
	if len(in.families) == 0 {
		block.Openers.Overrule(conf.Idle, "ldpd does not run without a transport address")
		return
	}

	in.place = t.addInstance(block.Opener(), "mpls-ldp", "main", "", "mpls-ldp")
	t.ldp = ldpSettings{global: in.at("global"), links: map[string]bool{}}
	if line := in.Last("router-id"); line != nil {
		in.because(line).set("global/lsr-id", line.Addr().String())
	} else if id := t.routerID(""); id.IsValid() {
		in.set("global/lsr-id", id.String())
	}
	in.on("global/capability/end-of-lib/enabled")
	in.on("global/capability/typed-wildcard-fec/enabled")
	in.because(in.Last("dual-stack transport-connection")).at("peers/dual-stack-transport-preference/prefer-ipv4")
	writeLDPTimer(in.place, "global/igp-synchronization-delay", in.Last("wait-for-sync"), 3, 300)

	in.writeTimers()
	for _, family := range in.families {
		t.writeLDPFamily(in, family)
	}
	if !slices.ContainsFunc(in.families, func(b *conf.Block) bool { return b.Opener().Family() == inet.IPv4 }) {
		in.off("global/address-families/ipv4/enabled")
	}
	t.writeAllocation(in)
	t.writeLDPPeers(in)
}

// writeLDPTimer writes a timer, as near as the model's range allows.
func writeLDPTimer(at place, path string, line *conf.Line, lowest, highest uint32) {
	seconds := min(max(line.Number(), lowest), highest)
	at.because(line).number(path, seconds)
	if seconds != line.Number() {
		line.Judge(conf.Differs, fmt.Sprintf("the nearest that the model allows is %d s", seconds))
	}
}

func writeHelloTimers(at place, path string, lines conf.Lines, command string) {
	writeLDPTimer(at, path+"hello-holdtime", lines.Last(command+" holdtime"), 15, 3600)
	writeLDPTimer(at, path+"hello-interval", lines.Last(command+" interval"), 5, 1200)
}

// writeTimers writes those of the instance. A family's own go before those, and segue has the same for both families.
func (in *ldpInstance) writeTimers() {
	const frrTargetedInterval = 5
	lines := slices.Concat(in.Lines, in.inFamilies())
	writeHelloTimers(in.place, "discovery/interfaces/", lines, "discovery hello")
	if len(lines.Under("neighbor targeted"))+len(lines.Under("discovery targeted-hello")) > 0 {
		in.number("discovery/targeted/hello-interval", frrTargetedInterval)
	}
	writeHelloTimers(in.place, "discovery/targeted/", lines, "discovery targeted-hello")
	writeLDPTimer(in.place, "peers/session-ka-holdtime", lines.Last("session holdtime"), 45, 3600)
}

func (t *translation) writeLDPFamily(in *ldpInstance, block *conf.Block) {
	family := block.Opener().Family()
	at := in.because(block.Opener()).at("global/address-families/" + family.String())
	transport := block.Last("discovery transport-address")
	at.because(transport).set("transport-address", transport.Addr().String())

	for _, each := range block.Blocks("interface", (*conf.Line).Name) {
		name := t.refer(each.Opener().Name(), each.Opener())
		t.ldp.links[name] = true
		entry := in.because(each.Opener()).entry("discovery/interfaces/interface", "name", name)
		if len(in.families) > 1 {
			entry.on("address-families/" + family.String() + "/enabled")
		}
		writeHelloTimers(entry, "", each.Lines, "discovery hello")
	}
	for _, line := range block.Each("neighbor targeted", func(l *conf.Line) string { return l.Addr().String() }) {
		targeted := in.because(line).at("discovery/targeted/address-families/" + family.String())
		targeted.entry("target", "adjacent-address", line.Addr().String())
	}
	if line := block.Last("discovery targeted-hello accept"); line != nil {
		t.acceptTargeted(in, line, family)
	}

	if line := block.Last("label local advertise explicit-null"); line.Has("for") {
		line.Judge(conf.Unsupported, "segue advertises explicit null for all its own prefixes, or for none")
	} else {
		at.because(line).on("label-policy/advertise/egress-explicit-null/enabled")
	}
	t.writeLabelFilter(at, "label-policy/advertise/prefix-list", block.Last("label local advertise"), family)
	t.writeLabelFilter(at, "label-policy/accept/prefix-list", block.Last("label remote accept"), family)
}

func (t *translation) acceptTargeted(in *ldpInstance, line *conf.Line, family inet.Family) {
	if !line.Has("from") {
		in.because(line).on("discovery/targeted/hello-accept/enabled")
		return
	}
	hosts, isPlain := t.filterNamed(accessList, family, line.Name()).hosts()
	if !isPlain {
		line.Judge(conf.Unsupported, "segue takes a list of single addresses here")
		return
	}
	// One set serves both families.
	const name = "ldp-targeted"
	t.policies.neighborNames.take(name, name)
	for _, host := range hosts {
		t.root.because(line).entry(definedSets+"neighbor-sets/neighbor-set", "name", name).add("address", host.String())
		in.because(line).on("discovery/targeted/hello-accept/enabled")
		in.because(line).set("discovery/targeted/hello-accept/neighbor-list", name)
	}
}

// writeLabelFilter writes the prefixes that a line's "for" lets pass.
func (t *translation) writeLabelFilter(at place, path string, line *conf.Line, family inet.Family) {
	switch {
	case line.Which("to", "from") != "":
		line.Judge(conf.Unsupported, "segue picks peers one by one and not by a list: give each its own label-policy")
	case line.Has("for"):
		at.because(line).set(path, t.setOf(t.filterNamed(accessList, family, line.After("for"))))
	}
}

// writeAllocation writes which prefixes get a label. segue's short way to say host routes is for both families.
func (t *translation) writeAllocation(in *ldpInstance) {
	lineOf := func(family *conf.Block) *conf.Line { return family.Last("label local allocate") }
	if !slices.ContainsFunc(in.families, func(family *conf.Block) bool { return !lineOf(family).Has("host-routes") }) {
		in.because(lineOf(in.families[0])).on("global/host-routes-only")
		return
	}
	for _, block := range in.families {
		line, family := lineOf(block), block.Opener().Family()
		path := "global/address-families/" + family.String() + "/label-policy/assign/independent-mode/prefix-list"
		if line.Has("host-routes") {
			bits := family.Default().Addr().BitLen()
			hosts := permitting("host-routes", family, span{family.Default(), bits, bits})
			in.because(line).set(path, t.setOf(hosts))
		}
		t.writeLabelFilter(in.place, path, line, family)
	}
}

func (t *translation) writeLDPPeers(in *ldpInstance) {
	peer := func(line *conf.Line) place {
		return in.because(line).entry("peers/peer", "lsr-id", line.Addr().String(), "label-space-id", "0")
	}
	byPeer := func(l *conf.Line) string { return l.Addr().String() }
	for _, line := range in.Each("neighbor password", byPeer) {
		peer(line).set("authentication/key", line.Secret())
		peer(line).set("authentication/crypto-algorithm", "md5")
	}
	for _, line := range in.Each("neighbor session holdtime", byPeer) {
		writeLDPTimer(peer(line), "session-ka-holdtime", line, 45, 3600)
	}

	// ldpd has GTSM unless told. While an IGP waits for LDP the session has to go round another way, which GTSM forbids.
	var sync *conf.Line
	for line := range t.top.Walk() {
		if line.Command == "mpls ldp-sync" && !line.Negated {
			sync = cmp.Or(sync, line)
		}
	}
	hasGTSM := in.inFamilies().Last("ttl-security disable") == nil
	if hasGTSM && sync != nil {
		sync.Judge(conf.Translated, "LDP's sessions then do without GTSM, which would keep them from coming up")
	} else if hasGTSM {
		in.on("peers/gtsm")
	}
	for _, line := range in.Each("neighbor ttl-security", byPeer) {
		peer(line).set("gtsm", fmt.Sprint(line.After("hops") == "1"))
		if line.NumberAfter("hops") > 1 {
			line.Judge(conf.Differs, "segue's GTSM allows one hop only, so this peer has none")
		}
	}
}
