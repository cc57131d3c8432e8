package importer

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// version is FRR's. It is zero if that is not known.
type version struct{ major, minor int }

// before reports whether the version is known to be older than another.
func (v version) before(major, minor int) bool {
	return v != version{} && cmp.Or(cmp.Compare(v.major, major), cmp.Compare(v.minor, minor)) < 0
}

// vrfName returns the name of a VRF as segue has it, which is none for the default one.
func vrfName(name string) string {
	if name == "default" {
		return ""
	}
	return name
}

func vrfOf(line *conf.Line) string { return vrfName(line.After("vrf")) }

// readVRFs gathers the lines that are for each VRF. Some of them may stand in its block, or at the top and name it.
func (t *translation) readVRFs() {
	t.vrfs = map[string]conf.Lines{}
	for _, line := range t.top {
		switch line.Command {
		case "route", "router-id", "protocol", "nht resolve-via-default":
			t.vrfs[vrfOf(line)] = append(t.vrfs[vrfOf(line)], line)
		case "vrf":
			line.Judge(conf.Translated, "")
			name := vrfName(line.Name())
			if line.Negated {
				t.vrfs[name].Cancel(line)
				t.vrfs[name] = nil
			}
			t.vrfs[name] = append(t.vrfs[name], line.Body...)
		}
	}
}

func (t *translation) system() {
	written := t.options.Version
	for _, line := range t.top.Under("frr version") {
		written = line.Text()
		line.Shared = true
	}
	_, _ = fmt.Sscanf(written, "%d.%d", &t.version.major, &t.version.minor) // What is not read stays unknown.

	if line := t.top.Last("hostname"); line != nil {
		t.root.because(line).set("system/hostname", line.Name())
		line.Shared = true
	}
	for vrf, lines := range t.vrfs {
		line := lines.Last("router-id")
		if line == nil {
			continue
		}
		line.Shared = true
		if vrf == "" {
			t.root.because(line).set("routing/router-id", line.Addr().String())
		}
	}
}

// routerID returns the ID that zebra gives a VRF's protocols, if that can be told: the configured one, or else the highest
// address of a loopback, or else the highest of all. segue would derive its own by other rules.
func (t *translation) routerID(vrf string) netip.Addr {
	if line := t.vrfs[vrf].Last("router-id"); line != nil {
		return line.Addr()
	}
	var ofLoopbacks, ofAll netip.Addr
	higher := func(a, b netip.Addr) netip.Addr { return slices.MaxFunc([]netip.Addr{a, b}, netip.Addr.Compare) }
	for _, l := range t.links {
		for _, address := range l.addressesOf(inet.IPv4) {
			if l.vrf != vrf {
				continue
			}
			ofAll = higher(ofAll, address.Addr())
			if l.isLoopback {
				ofLoopbacks = higher(ofLoopbacks, address.Addr())
			}
		}
	}
	// Without the host, a loopback may have an address that the files do not tell of.
	if t.options.Host == nil {
		return ofLoopbacks
	}
	return cmp.Or(ofLoopbacks, ofAll)
}

// forwarding translates "ip forwarding". segue turns forwarding on for each family that it routes.
func (t *translation) forwarding() {
	isRouted := func(family inet.Family) bool {
		return slices.ContainsFunc(t.instances, func(in instance) bool { return in.families[family] })
	}
	ipv6Off := t.top.Denied("ipv6 forwarding")
	if isRouted(inet.IPv6) {
		ipv6Off.Judge(conf.Differs, "segue turns forwarding on, since it routes IPv6")
	}
	if off := t.top.Denied("forwarding"); off != nil && isRouted(inet.IPv4) {
		off.Judge(conf.Translated, "so the router passes on no IPv4 packet: if it should, delete each forwarding: false")
		for _, l := range t.links {
			if !l.isLoopback {
				l.entry.because(off).off("ipv4/forwarding")
			}
		}
	}
}
