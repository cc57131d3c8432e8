package importer

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// link is an interface, as the files and the host have it.
type link struct {
	name string
	conf.Lines
	origin     *conf.Line       // the first line that names it, if any does
	host       *iface.Interface // nil if the host is not known, or lacks it
	addresses  []netip.Prefix
	isLoopback bool
	vrf        string
	// knowsVRF is false if it may be in any. Since 8.2 FRR does not write an interface's VRF.
	knowsVRF bool
	// entry is its place under /interfaces. That is zero until something needs it, because segue brings up what is there.
	entry place
}

func (l *link) addressesOf(family inet.Family) []netip.Prefix {
	return slices.DeleteFunc(slices.Clone(l.addresses), func(p netip.Prefix) bool { return inet.FamilyOf(p.Addr()) != family })
}

func (l *link) isOn(neighbor netip.Addr) bool {
	return slices.ContainsFunc(l.addresses, func(p netip.Prefix) bool { return p.Contains(neighbor) })
}

// isTunnel reports whether the host has it as a point-to-point device, which FRR's IGPs take for a point-to-point network.
func (l *link) isTunnel() bool { return l.host != nil && !l.host.Ethernet && !l.isLoopback }

// link returns the interface of a name, which need not have been heard of.
func (t *translation) link(name string) *link {
	l := t.linkNamed[name]
	if l == nil {
		_, isVRF := t.vrfs[name]
		l = &link{name: name, isLoopback: name == "lo" || isVRF, knowsVRF: name == "lo" || isVRF}
		if isVRF {
			l.vrf = name
		}
		t.linkNamed[name] = l
		t.links = append(t.links, l)
	}
	return l
}

// Addresses returns the addresses that a router's files give each interface.
func Addresses(lines conf.Lines) map[string][]netip.Prefix {
	addresses := map[string][]netip.Prefix{}
	for _, block := range lines.Blocks("interface", (*conf.Line).Name) {
		for _, line := range addressLines(block.Lines) {
			addresses[block.Opener().Name()] = append(addresses[block.Opener().Name()], line.Prefix())
		}
	}
	return addresses
}

func addressLines(lines conf.Lines) conf.Lines {
	return lines.Each("address", func(l *conf.Line) string { return l.Prefix().String() }).Where(func(l *conf.Line) bool {
		return !isOfOtherFamily(l, l.Prefix().Addr())
	})
}

// isOfOtherFamily reports whether a line has an IPv6 address after "ip", or the reverse, and if so judges it.
func isOfOtherFamily(line *conf.Line, address netip.Addr) bool {
	differs := address.IsValid() && inet.FamilyOf(address) != line.Family()
	if differs {
		line.Judge(conf.Idle, "FRR refuses it, as the address is of the other family")
	}
	return differs
}

// readInterfaces gathers the interfaces, and writes what they have apart from any protocol.
func (t *translation) readInterfaces() {
	for line := range t.top.Walk() {
		if name := vrfOf(line); name != "" && t.vrfs[name] == nil {
			t.vrfs[name] = nil // Its device is a loopback.
		}
	}

	t.linkNamed = map[string]*link{}
	for _, block := range t.top.Blocks("interface", (*conf.Line).Name) {
		l := t.link(block.Opener().Name())
		l.Lines = block.Lines
		l.origin = block.Opener()
		for _, line := range slices.Concat(block.Openers, block.Under("router isis")) {
			if line.Has("vrf") {
				l.vrf, l.knowsVRF = vrfOf(line), true
			}
		}
	}
	for i := range t.options.Host {
		t.link(t.options.Host[i].Name).takeFromHost(&t.options.Host[i])
	}
	for _, l := range t.links {
		t.writeInterface(l)
	}
}

func (l *link) takeFromHost(host *iface.Interface) {
	l.host = host
	l.vrf, l.knowsVRF = host.VRF, true
	// FRR takes a dummy device for an ordinary interface.
	l.isLoopback = l.name == "lo" || host.IsVRF()
	for _, address := range host.Addresses {
		if !address.IP.IsLoopback() && !address.IP.IsLinkLocalUnicast() {
			l.addresses = append(l.addresses, netip.PrefixFrom(address.IP, address.Subnet.Bits()))
		}
	}
}

func (t *translation) writeInterface(l *link) {
	known := map[netip.Prefix]bool{}
	for _, address := range l.addresses {
		known[address] = true
	}
	for _, line := range addressLines(l.Lines) {
		address := line.Prefix()
		entry := t.declare(l).because(line).entry(line.Family().String()+"/address", "ip", address.Addr().String())
		entry.set("prefix-length", decimal(address.Bits()))
		if line.Has("label") {
			line.Judge(conf.Differs, "segue gives an address no label")
		}
		if !known[address] {
			l.addresses = append(l.addresses, address)
		}
	}

	if line := l.Last("shutdown"); line != nil {
		t.declare(l).because(line).off("enabled")
	}
	if line := l.Last("mpls"); line.Has("enable") {
		t.declare(l)
		t.root.because(line).entry("routing/mpls/interfaces/interface", "name", l.name).on("mpls-enabled")
	}
	l.Denied("link-detect").Judge(conf.Ignored, "segue always heeds the carrier")
	l.All("bandwidth") // OSPF's cost follows from it.
}

// declare gives an interface its entry under /interfaces, and returns that.
func (t *translation) declare(l *link) place {
	if l.entry.node != nil {
		return l.entry
	}
	l.entry = t.root.orDefault(l.origin).entry("interfaces/interface", "name", l.name)
	if l.isLoopback {
		l.entry.set("type", "softwareLoopback")
	} else {
		l.entry.set("type", "ethernetCsmacd")
	}
	description := l.Last("description")
	l.entry.because(description).set("description", description.Text())
	return l.entry
}

// refer returns the name of an interface for a setting that refers to it.
func (t *translation) refer(name string, origin *conf.Line) string {
	l := t.link(name)
	if l.origin == nil {
		l.origin = origin
	}
	t.declare(l)
	return name
}
