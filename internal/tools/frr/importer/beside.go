package importer

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

func needsFRR(lines conf.Lines) bool {
	for line := range lines.Walk() {
		if line.Verdict == conf.LeftRunning {
			return true
		}
	}
	return false
}

// beside writes the settings that let zebra go on running, and leaves to FRR the definitions that segue has no use for.
func (t *translation) beside() {
	if needsFRR(t.top) {
		t.root.number("routing/kernel/protocol", uint32(linux.SegueProtocol))
	}
	for _, line := range t.top.Under("router bgp").Where(isPositive) {
		t.root.because(line).on("routing/kernel/expose-cost")
		t.adaptBGP(line.Body, vrfOf(line))
	}
	for _, line := range t.top.Under("router").Where(func(l *conf.Line) bool { return l.Verdict == conf.LeftRunning }) {
		for _, inner := range line.Body {
			words := inner.Written()
			if line.Command != "router bgp" && len(words) > 1 && words[0] == "redistribute" && t.hasMoved(words[1], vrfOf(line)) {
				inner.Judge(conf.Unsupported, "zebra will see segue's routes as kernel routes, so redistribute those instead")
			}
		}
	}

	const unused = "nothing that moves to segue uses it"
	for _, lines := range t.filters.lines {
		lines.Where(isUnread).Overrule(conf.Left, "")
	}
	for _, m := range t.routeMaps {
		m.lines.Where(isUnread).Overrule(conf.Left, "")
	}
	for _, chain := range t.keyChains {
		if !chain.isUsed {
			chain.Openers.Overrule(conf.Left, unused)
		}
	}
	for _, l := range t.links {
		if l.entry.node == nil {
			l.All("description").Judge(conf.Left, "")
		}
	}
}

func isUnread(line *conf.Line) bool { return line.Verdict == conf.Unread }

// hasMoved reports whether segue has taken over one of FRR's protocols in a VRF.
func (t *translation) hasMoved(protocol, vrf string) bool {
	return slices.ContainsFunc(t.instances, func(in instance) bool { return frrProtocols[in.protocol] == protocol && in.vrf == vrf })
}

// adaptBGP judges the lines of BGP's that depend on what has moved. To zebra, segue's routes are the kernel's.
func (t *translation) adaptBGP(lines conf.Lines, vrf string) {
	var first *conf.Line
	for _, line := range lines.Where(isPositive) {
		switch source := line.Which("static", "isis", "ospf", "ospf6", "kernel"); {
		case line.Command == "address-family":
			t.adaptBGP(line.Body, vrf)
		case line.Command == "neighbor bfd" && t.bfd.runs:
			line.Judge(conf.Unsupported, "bfdd cannot run beside segue's BFD, so this session would have none")
		case line.Command != "redistribute" || source != "kernel" && !t.hasMoved(source, vrf):
		case first != nil && (first.After("route-map") != line.After("route-map") || first.After("metric") != line.After("metric")):
			line.Judge(conf.Unsupported, "it would be a second redistribute kernel, unlike that of line "+decimal(first.Position.Line))
		case source == "kernel":
			first, line.Shared = line, true
			line.Judge(conf.Differs, "segue's routes are kernel routes to zebra, so BGP will take those too")
		default:
			first, line.Shared = line, true
			line.Replace(source, "kernel")
			line.Judge(conf.Differs, "it becomes redistribute kernel, which takes all of segue's routes and any other program's")
		}
	}
}

// namedByFRR returns every word of the lines that FRR keeps, apart from definitions. Which of those words name a
// definition only the commands' own daemons know.
func (t *translation) namedByFRR() map[string]bool {
	named := map[string]bool{}
	for _, top := range t.top {
		if isDefinition(top) || top.Command == "segment-routing" {
			continue
		}
		for line := range (conf.Lines{top}).Walk() {
			if line.Remains() || top.Remains() && line.Verdict != conf.Translated {
				addWords(named, line)
			}
		}
	}
	return named
}

func addWords(named map[string]bool, line *conf.Line) {
	for _, word := range line.Written() {
		named[word] = true
	}
}

func isDefinition(line *conf.Line) bool {
	kind, _, _ := strings.Cut(line.Command, " ")
	return kind == string(prefixList) || kind == string(accessList) || line.Command == "route-map" || line.Command == "key chain"
}

// shareDefinitions lets FRR keep the route maps, lists and key chains that segue has too, if what it keeps names them.
func (t *translation) shareDefinitions() {
	byName := map[string]conf.Lines{}
	var waiting []string
	for _, line := range t.top.Where(isDefinition) {
		byName[line.Name()] = append(byName[line.Name()], line)
		if line.Remains() {
			waiting = append(waiting, line.Name())
		}
	}
	for name := range t.namedByFRR() {
		waiting = append(waiting, name)
	}
	for len(waiting) > 0 {
		name := waiting[0]
		waiting = waiting[1:]
		for _, definition := range byName[name] {
			definition.Shared = true
			for _, line := range definition.Body {
				waiting = append(waiting, line.Written()...)
			}
		}
		delete(byName, name)
	}

	// A block that only holds what is left to FRR has not been translated itself.
	for _, line := range t.top {
		isKept := func(inner *conf.Line) bool { return inner.Verdict == conf.Left || inner.Verdict == conf.LeftRunning }
		isAllKept := len(line.Body) > 0 && len(line.Body.Where(isKept)) == len(line.Body)
		if line.Verdict == conf.Translated && !isDefinition(line) && isAllKept {
			line.Verdict = conf.Left
		}
	}
}
