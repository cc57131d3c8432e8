package importer

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// setting returns the line that is in force for one of an interface's settings, which both versions name alike.
func (in *ospfInstance) setting(m member, name string) *conf.Line {
	command := in.ospfVersion.word + " " + name
	return ospfSetting(m.link, command).Last(command)
}

func (in *ospfInstance) networkType(m member) string {
	kind := in.setting(m, "network").Which("broadcast", "non-broadcast", "point-to-multipoint", "point-to-point")
	if kind == "" && m.isTunnel() {
		return "point-to-point"
	}
	return cmp.Or(kind, "broadcast")
}

func (t *translation) writeMember(in *ospfInstance, m member) {
	entry := in.area(m.area).because(m.joinedBy).entry("interfaces/interface", "name", t.refer(m.name, m.joinedBy))
	t.writeCost(in, m, entry)
	entry.because(in.setting(m, "prefix-suppression")).on("prefix-suppression")

	if passive := in.isPassive(m); passive || m.isLoopback {
		if !m.isLoopback {
			entry.on("passive")
		}
		in.judgeLoopback(m)
		unread := m.Under(in.ospfVersion.word).Where(func(l *conf.Line) bool { return l.Verdict == conf.Unread })
		unread.Judge(conf.Idle, "the interface is passive")
		return
	}

	if kind := in.networkType(m); kind != "broadcast" {
		entry.orDefault(in.setting(m, "network")).set("interface-type", kind)
	}
	if line := in.setting(m, "network"); line.Has("dmvpn") {
		line.Judge(conf.Unsupported, "segue has no DMVPN")
	}
	for _, name := range []string{"priority", "retransmit-interval", "transmit-delay", "instance-id"} {
		entry.copyNumber(name, in.setting(m, name))
	}
	entry.because(in.setting(m, "mtu-ignore")).on("mtu-ignore")
	in.writeTimers(m, entry)
	in.writeNeighbors(m, entry)

	if protection := in.Last("fast-reroute ti-lfa"); protection != nil {
		entry.because(protection).on("fast-reroute/lfa/ti-lfa/enabled")
		if protection.Has("node-protection") {
			entry.because(protection).at("fast-reroute/lfa/ti-lfa/selection-tie-breakers/node-protection")
		}
	}
	if in.ospfVersion == ospfV2 {
		t.writeBFD(entry, m.link, in.setting(m, "bfd"), in.setting(m, "bfd profile"))
		t.writeOSPFv2Keys(entry, ospfKeys{
			kind:     cmp.Or(in.setting(m, "authentication"), in.areaLines[m.area].Last("area authentication")),
			password: in.setting(m, "authentication-key"),
			digests:  ospfSetting(m.link, "ospf message-digest-key").Each("ospf message-digest-key", digestID),
		})
	} else {
		enabled, profile := ospf6BFD(m.link)
		t.writeBFD(entry, m.link, enabled, profile)
		t.writeOSPFv3Key(entry, in.setting(m, "authentication"))
	}
}

// ospf6BFD returns the lines that turn BFD on and name its profile. In ospf6d a line can do both.
func ospf6BFD(l *link) (enabled, profile *conf.Line) {
	for _, line := range l.All("ospf6 bfd") {
		switch {
		case line.Negated && line.Has("profile"):
			profile = nil
		case line.Negated:
			enabled, profile = nil, nil
		case line.Has("profile"):
			enabled, profile = line, line
		default:
			enabled = line
		}
	}
	return enabled, profile
}

// isPassive asks the interface's own line, then the instance's line for it, and then the instance's default.
func (in *ospfInstance) isPassive(m member) bool {
	if in.passive == nil {
		in.passive = map[string]*conf.Line{}
		for _, line := range in.All("passive-interface", "passive-interface default") {
			in.passive[line.Name()] = line
		}
	}
	command := in.ospfVersion.word + " passive"
	line := cmp.Or(ospfSetting(m.link, command).Final(command), in.passive[m.name], in.passive[""])
	return line != nil && !line.Negated
}

// judgeLoopback notes that FRR advertises a loopback's address as a host route, where segue keeps its length.
func (in *ospfInstance) judgeLoopback(m member) {
	addresses := m.addressesOf(in.ospfVersion.family)
	at := slices.IndexFunc(addresses, func(p netip.Prefix) bool { return !p.IsSingleIP() })
	if in.networkType(m) != "point-to-point" && m.isLoopback && at >= 0 {
		remark := fmt.Sprintf("FRR advertises only %s, and segue all of %s", addresses[at].Addr(), addresses[at].Masked())
		m.joinedBy.Judge(conf.Differs, remark)
	}
}

// writeCost writes an interface's cost, unless segue's auto-cost comes to the same as FRR's.
func (t *translation) writeCost(in *ospfInstance, m member, entry place) {
	const frrReference, frrUnknownSpeed, segueUnknownCost, highest = 100_000, 10_000, 10, 65535
	if line := in.setting(m, "cost"); line != nil {
		entry.copyNumber("cost", line)
		return
	}
	referenceLine := in.Last("auto-cost reference-bandwidth")
	reference := cmp.Or(referenceLine.Number(), frrReference)
	costAt := func(speed uint32) uint32 { return min(max((reference+speed/2)/speed, 1), highest) } // FRR rounds.

	switch bandwidth := m.Last("bandwidth"); {
	case m.isLoopback && (in.ospfVersion == ospfV2 || !t.version.before(8, 5)):
		if in.ospfVersion == ospfV3 && t.version == (version{}) {
			m.joinedBy.Judge(conf.Translated, "a loopback costs 0, as since FRR 8.5: for an older one add its frr version")
		}
	case bandwidth != nil:
		entry.because(bandwidth).number("cost", costAt(bandwidth.Number()))
	case m.isLoopback:
		entry.number("cost", costAt(frrUnknownSpeed))
	case m.host == nil && reference != frrReference:
		referenceLine.Judge(conf.Differs, "a link of unknown speed costs 10 in segue: --host writes FRR's cost for any such")
	case m.host != nil:
		cost := costAt(cmp.Or(m.host.Speed, frrUnknownSpeed))
		if m.host.Loopback || cost != cmp.Or(m.host.AutoCost(reference, highest), segueUnknownCost) {
			entry.number("cost", cost)
		}
	}
}

func (in *ospfInstance) writeTimers(m member, entry place) {
	const frrDead, fewestHellos = 40, 2
	hello, dead := in.setting(m, "hello-interval"), in.setting(m, "dead-interval")
	if dead.Has("minimal") {
		entry.because(dead).number("hello-multiplier", max(dead.Number(), fewestHellos))
		return
	}
	entry.copyNumber("hello-interval", hello)
	entry.copyNumber("dead-interval", dead)
	// ospfd makes the dead interval four hellos, as segue does. ospf6d leaves it as it is.
	if dead == nil && in.ospfVersion == ospfV3 {
		entry.because(hello).number("dead-interval", frrDead)
	}
}

// writeNeighbors writes the neighbours that hellos are sent to by unicast. ospfd lists them in the instance.
func (in *ospfInstance) writeNeighbors(m member, entry place) {
	kind := in.networkType(m)
	takesNeighbors := kind == "non-broadcast" || kind == "point-to-multipoint"
	add := func(line *conf.Line) {
		neighbor := entry.because(line).entry("static-neighbors/neighbor", "identifier", line.Addr().String())
		for _, option := range []string{"priority", "poll-interval", "cost"} {
			neighbor.copyOption(option, line, option)
		}
		in.placedNeighbors = append(in.placedNeighbors, line)
	}

	key := func(l *conf.Line) string { return l.Addr().String() + l.Which("cost", "poll-interval") }
	for _, line := range m.Each(in.ospfVersion.word+" neighbor", key) {
		if takesNeighbors {
			add(line)
		} else {
			line.Judge(conf.Ignored, "on such a network segue finds its neighbours by multicast")
		}
	}
	if !takesNeighbors {
		return
	}
	for _, line := range in.Each("neighbor", func(l *conf.Line) string { return l.Addr().String() }) {
		if m.isOn(line.Addr()) {
			add(line)
		}
	}
}

// judgeUnusedInterfaceLines judges the lines of the instance that are about interfaces, and that none has taken up.
func (in *ospfInstance) judgeUnusedInterfaceLines() {
	in.All("passive-interface", "passive-interface default", "fast-reroute ti-lfa")
	placed := map[*conf.Line]bool{}
	for _, line := range in.placedNeighbors {
		placed[line] = true
	}
	hasGaps := slices.ContainsFunc(in.members, func(m member) bool { return !m.isLoopback && len(m.addressesOf(inet.IPv4)) == 0 })
	for _, line := range in.Each("neighbor", func(l *conf.Line) string { return l.Addr().String() }) {
		switch {
		case placed[line]:
		case hasGaps:
			line.Judge(conf.Unsupported, unknownAddresses)
		default:
			line.Judge(conf.Idle, "it is on no non-broadcast network")
		}
	}
}
