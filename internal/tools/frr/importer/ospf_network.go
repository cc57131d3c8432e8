package importer

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/gaissmai/bart"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// These end the remarks on lines that cannot be translated from the files alone.
const (
	unknownVRF       = "the files do not say which VRF each interface is in: add --host on the router, or vrf NAME to the interfaces"
	unknownAddresses = "the files do not have every interface's address: add --host on the router, or give each an ip address"
)

// member is an interface of an OSPF instance.
type member struct {
	*link
	area     string
	joinedBy *conf.Line
}

// joinOSPF gives each instance its interfaces. An interface names its area itself, or the instance names it, or in
// OSPFv2 a network statement covers its address.
func (t *translation) joinOSPF(v ospfVersion, instances []*ospfInstance) {
	joined := map[*link]*ospfInstance{}
	join := func(in *ospfInstance, m member) {
		if other := joined[m.link]; other != nil && other != in {
			m.joinedBy.Judge(conf.Unsupported, m.name+" fits two instances, and "+unknownVRF)
		} else if other == nil {
			joined[m.link] = in
			in.members = append(in.members, m)
		}
	}

	for _, l := range t.links {
		line := ospfSetting(l, v.word+" area").Last(v.word + " area")
		if in := instanceFor(l, line, instances); in != nil {
			join(in, member{l, line.Area(), line})
		}
	}
	for _, in := range instances {
		for _, line := range in.Each("interface area", (*conf.Line).Name) {
			join(in, member{t.link(line.Name()), line.Area(), line})
		}
		for _, m := range t.coveredByNetworks(in) {
			join(in, m)
		}
		isGuessed := func(l *link) bool { return !l.knowsVRF && joined[l] != nil }
		if in.vrf != "" && len(in.members) == 0 && slices.ContainsFunc(t.links, isGuessed) {
			in.Opener().Judge(conf.Unsupported, unknownVRF)
		}
	}

	for _, l := range t.links {
		lines := l.Under(v.word)
		if joined[l] == nil {
			isOpen := func(line *conf.Line) bool { return !line.Negated && line.Verdict != conf.Unsupported }
			lines.Where(isOpen).Overrule(conf.Idle, "the interface is in no OSPF instance")
			lines.Judge(conf.Translated, "")
		}
	}
}

// instanceFor returns the instance that an interface joins by a line of its own, or nil. One whose VRF is not known is
// taken to be in the default VRF if that has an instance.
func instanceFor(l *link, line *conf.Line, instances []*ospfInstance) *ospfInstance {
	if line == nil {
		return nil
	}
	candidates := slices.DeleteFunc(slices.Clone(instances), func(in *ospfInstance) bool {
		return in.Opener().Number() != line.Number() || l.knowsVRF && in.vrf != l.vrf
	})
	inDefault := slices.IndexFunc(candidates, func(in *ospfInstance) bool { return in.vrf == "" })
	switch {
	case len(candidates) == 0:
		return nil
	case len(candidates) > 1 && inDefault < 0:
		line.Judge(conf.Unsupported, unknownVRF)
		return nil
	}
	return candidates[max(inDefault, 0)]
}

// coveredByNetworks returns the interfaces that an instance's network statements cover. The longest match gives the area.
func (t *translation) coveredByNetworks(in *ospfInstance) (members []member) {
	statements := in.Each("network", maskedPrefix)
	if len(statements) == 0 {
		return nil
	}
	var table bart.Table[*conf.Line]
	for _, line := range statements {
		table.Insert(line.Prefix().Masked(), line)
	}
	catchAll, _ := table.Get(inet.IPv4.Default())

	used := map[*conf.Line]bool{}
	candidates := t.linksIn(in.vrf)
	t.effort += len(t.links)
	isUnknown := func(l *link) bool { return t.options.Host == nil && len(l.addressesOf(inet.IPv4)) == 0 }
	for _, l := range candidates {
		line := coveringStatement(l, &table, used)
		if isUnknown(l) && len(statements) == 1 {
			line = catchAll
			used[line] = true
		}
		if line != nil {
			members = append(members, member{l, line.Area(), line})
		}
	}

	hasGaps := slices.ContainsFunc(candidates, func(l *link) bool { return isUnknown(l) && (l.name != "lo" || len(l.Lines) > 0) })
	for _, line := range statements {
		switch {
		case t.options.Host != nil && !used[line]:
			line.Judge(conf.Idle, "no interface has an address in it")
		case t.options.Host != nil:
		case !used[line] && (hasGaps || len(members) == 0 || line.Prefix().IsSingleIP()):
			line.Judge(conf.Unsupported, unknownAddresses)
		case !used[line]:
			line.Judge(conf.Differs, "no interface in the files has an address in it, so it adds none: --host finds any other")
		case line == catchAll && !slices.ContainsFunc(members, func(m member) bool { return m.name != "lo" }):
			line.Judge(conf.Unsupported, unknownAddresses)
		case hasGaps && len(statements) > 1 || line == catchAll:
			line.Judge(conf.Differs, "it adds only the interfaces that the files show to be in it: --host finds any other")
		}
	}
	return members
}

// linksIn returns the interfaces that are in a VRF, or may be. If the files put some in it, they have named them all.
func (t *translation) linksIn(vrf string) []*link {
	if vrf == "" {
		t.link("lo")
	}
	namesItsOwn := vrf != "" && slices.ContainsFunc(t.links, func(l *link) bool { return l.vrf == vrf && !l.isLoopback })
	return slices.DeleteFunc(slices.Clone(t.links), func(l *link) bool {
		return l.knowsVRF && l.vrf != vrf || !l.knowsVRF && namesItsOwn
	})
}

// coveringStatement returns the statement that covers an interface's first address among those that any does. FRR runs
// OSPF on each address by itself, and segue on the whole interface, so the others have to be in the same area.
func coveringStatement(l *link, table *bart.Table[*conf.Line], used map[*conf.Line]bool) (first *conf.Line) {
	var outside netip.Prefix
	for _, address := range l.addressesOf(inet.IPv4) {
		line, found := table.Lookup(address.Addr())
		used[line] = true
		switch {
		case !found:
			outside = address
		case first == nil:
			first = line
		case line.Area() != first.Area():
			line.Judge(conf.Unsupported, fmt.Sprintf("%s has addresses in two areas, and segue puts an interface in one", l.name))
		}
	}
	if outside.IsValid() {
		first.Judge(conf.Unsupported, fmt.Sprintf("segue would advertise all of %s's subnets, and so %s too", l.name, outside.Masked()))
	}
	return first
}

// ospfSetting returns an interface's lines of a command. ospfd lets one be for a single address, and segue speaks only
// from the first.
func ospfSetting(l *link, command string) conf.Lines {
	return l.All(command).Where(func(line *conf.Line) bool {
		addresses := l.addressesOf(inet.IPv4)
		isForAnother := line.Addr().Is4() && len(addresses) > 0 && addresses[0].Addr() != line.Addr()
		if isForAnother {
			line.Judge(conf.Unsupported, "segue has one setting for all of an interface's addresses")
		}
		return !isForAnother
	})
}
