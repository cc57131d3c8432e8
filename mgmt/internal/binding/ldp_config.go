// This file reads the control-plane-protocol of type mpls-ldp: ietf-mpls-ldp and ietf-mpls-ldp-extended (RFC 9070),
// with what module segue adds.

package binding

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	ldpIdentity  = "ietf-mpls-ldp:mpls-ldp"
	ldpContainer = "mpls-ldp"
)

// ldpReader reads the one instance of LDP.
type ldpReader struct {
	*Global
	root   tree.View // the container mpls-ldp
	config *ldpdata.Config
}

// readLDPInstance reads the entry of type mpls-ldp. It returns nil if there is none.
func (g *Global) readLDPInstance() (config *ldpdata.Config) {
	g.VRF = ""
	for _, entry := range g.entries {
		entryType := entry.At("type").Text()
		container := entry.At(ldpContainer)
		switch {
		case entryType != ldpIdentity && container.Exists():
			// This stands for the container's when statement.
			container.Refuse(fmt.Sprintf("a protocol of type %s has no %s container", entryType, ldpContainer),
				"set its type to "+ldpIdentity)
		case entryType != ldpIdentity:
		case config != nil:
			// This stands for its must statement.
			entry.Refuse("a router has one instance of LDP", fmt.Sprintf("move its settings to %q", config.Name))
		case entry.At("vrf").Exists():
			entry.At("vrf").Refuse("LDP cannot run in a VRF: a host has one set of labels, which is the default VRF's", "remove the leaf")
		default:
			config = &ldpdata.Config{Name: entry.At("name").Text()}
			reader := ldpReader{Global: g, root: container, config: config}
			reader.read()
		}
	}
	return config
}

func (r ldpReader) read() {
	global := r.root.At("global")
	r.config.LSRID = cmp.Or(leaf.Address(global.At("lsr-id")), r.RouterID)
	if id := global.At("lsr-id"); id.Exists() && r.config.LSRID.IsUnspecified() {
		id.Refuse("0.0.0.0 cannot be an LSR ID", "use an address of the router's loopback")
	}
	r.config.EndOfLIB = global.At("capability/end-of-lib/enabled").Bool()
	r.config.TypedWildcard = global.At("capability/typed-wildcard-fec/enabled").Bool()
	r.config.PreferSR = global.At("prefer-sr").Bool()
	r.config.Labels = r.readLabelRange(global.At("label-range"))
	r.config.Restart = r.readRestart(global.At("graceful-restart"))

	for _, family := range inet.Families {
		r.config.Families[family] = r.readFamily(family)
	}
	r.readInterfaces(r.root.At("discovery/interfaces"))
	r.readTargeted(r.root.At("discovery/targeted"))
	r.readPeers(r.root.At("peers"))
}

// readLabelRange refuses a range that Segment Routing has left no label of.
func (r ldpReader) readLabelRange(v tree.View) mpls.Range {
	labels := mpls.Range{First: mpls.Label(v.At("lower-bound").Uint()), Last: mpls.Label(v.At("upper-bound").Uint())}
	covers := func(other mpls.Range) bool { return other.First <= labels.First && labels.Last <= other.Last }
	switch sr := r.SRMPLS.config; {
	case labels.First > labels.Last:
		v.Refuse(fmt.Sprintf("the lower bound %d is above the upper bound %d", labels.First, labels.Last), "set both")
	case len(r.srInstances) > 0 && slices.ContainsFunc(slices.Concat(sr.SRGB, sr.SRLB), covers):
		v.Refuse(fmt.Sprintf("the labels %s all belong to Segment Routing", labels), "choose a range outside the SRGB and the SRLB")
	}
	return labels
}

func (r ldpReader) readRestart(v tree.View) ldpdata.Restart {
	restart := ldpdata.Restart{
		Enabled:            v.At("enabled").Bool(),
		ReconnectTime:      leaf.Seconds(v.At("reconnect-time"), 0),
		RecoveryTime:       leaf.Seconds(v.At("recovery-time"), 0),
		ForwardingHoldTime: leaf.Seconds(v.At("forwarding-holdtime"), 0),
	}
	restart.Helper = v.At("helper-enabled").Bool() || restart.Enabled
	r.InactiveUnless(v, "enabled", "forwarding-holdtime")
	if !restart.Helper {
		r.InactiveBelow(v, "neither enabled nor helper-enabled is true", "reconnect-time", "recovery-time")
	}
	if helper := v.At("helper-enabled"); restart.Enabled && !helper.Bool() {
		r.Inactive(helper, "a router that restarts gracefully helps its peers too (RFC 3478 3)")
	}
	return restart
}

// familyNode returns the container of one family, under a node that has address-families.
func familyNode(v tree.View, family inet.Family) tree.View {
	return v.At("address-families").At(family.String())
}

// enablesAFamily reports whether a node's address-families names one that it does not disable.
func enablesAFamily(v tree.View) bool {
	return slices.ContainsFunc(inet.Families[:], func(family inet.Family) bool {
		return familyNode(v, family).Exists() && familyNode(v, family).At("enabled").Bool()
	})
}

// runsFamily reports whether the router runs LDP for a family. The model has that said for the router, and again for
// each interface. Where a configuration does not say which families run, IPv4 does.
func (r ldpReader) runsFamily(family inet.Family) bool {
	global := r.root.At("global")
	if v := familyNode(global, family); v.Exists() || family == inet.IPv6 {
		return v.Exists() && v.At("enabled").Bool()
	}
	leavesItOpen := func(v tree.View) bool { return !enablesAFamily(v) }
	return leavesItOpen(global) || slices.ContainsFunc(r.root.Each("discovery/interfaces/interface"), leavesItOpen)
}

func (r ldpReader) readFamily(family inet.Family) ldpdata.Family {
	v := familyNode(r.root.At("global"), family)
	config := ldpdata.Family{
		Enabled:          r.runsFamily(family),
		TransportAddress: readLDPAddress(v.At("transport-address")),
		ExplicitNull:     v.At("label-policy/advertise/egress-explicit-null/enabled").Bool(),
		Assign:           r.readPrefixList(v.At("label-policy/assign/independent-mode/prefix-list")),
	}
	if r.root.At("global/host-routes-only").Bool() && !config.Assign.Only {
		length := family.Default().Addr().BitLen()
		hosts := policy.NewPrefixSet(policy.Range{Prefix: family.Default(), Shortest: length, Longest: length})
		config.Assign = policy.Filter{Set: hosts, Only: true}
	}
	r.InactiveUnless(v, "enabled", "label-policy")
	return config
}

// readPrefixList reads a leaf that names a prefix set. Without one, the filter passes everything.
func (r ldpReader) readPrefixList(v tree.View) policy.Filter {
	if !v.Exists() {
		return policy.Filter{}
	}
	return policy.Filter{Set: r.prefixSets[v.Text()], Only: true}
}

// readLDPAddress reads an address that sessions or targeted hellos run between. It returns the zero address if the leaf
// is not configured.
func readLDPAddress(v tree.View) netip.Addr {
	address := leaf.Address(v)
	if address.IsValid() && (!address.IsGlobalUnicast() || address.Is4In6()) {
		v.Refuse(fmt.Sprintf("%s cannot be reached from other routers", address), "use a routed unicast address, such as a loopback's")
	}
	return address
}

// readIntervalAndHoldTime reads how often something is sent, and for how long it then holds. An interval that is only a
// default gives way to a shorter hold time.
func readIntervalAndHoldTime(intervalLeaf, holdLeaf tree.View) (interval, holdTime time.Duration) {
	const sentPerHoldTime = 3 // RFC 5036 3.5.2.1
	interval = leaf.Seconds(intervalLeaf, 0)
	holdTime = leaf.Seconds(holdLeaf, 0)
	if !intervalLeaf.Exists() {
		return min(interval, holdTime/sentPerHoldTime), holdTime
	}
	if interval >= holdTime {
		intervalLeaf.Refuse(fmt.Sprintf("the interval of %s s is not shorter than the hold time of %s s", intervalLeaf.Text(), holdLeaf.Text()),
			fmt.Sprintf("make %s three times as long", holdLeaf.Name()))
	}
	return interval, holdTime
}

// readHellos reads the timers of a node, which inherits those that it lacks from another.
func readHellos(own, inherited tree.View) (hellos ldpdata.Hellos) {
	hellos.Interval, hellos.HoldTime = readIntervalAndHoldTime(
		own.At("hello-interval").Or(inherited.At("hello-interval")),
		own.At("hello-holdtime").Or(inherited.At("hello-holdtime")))
	return hellos
}

func (r ldpReader) readInterfaces(v tree.View) {
	readHellos(v, v) // They are checked even if no interface takes them.
	delay := r.root.At("global/igp-synchronization-delay")
	for _, entry := range v.Each("interface") {
		link := ldpdata.Interface{
			Name:      entry.At("name").Text(),
			Hellos:    readHellos(entry, v),
			SyncDelay: leaf.Seconds(entry.At("igp-synchronization-delay").Or(delay), 0),
		}
		for _, family := range inet.Families {
			link.Families[family] = r.readInterfaceFamily(entry, family)
		}
		if r.IsLoopback(link.Name) {
			r.Inactive(entry, "a loopback has no neighbours, and its prefixes get labels without being named here")
			continue
		}

		r.expectInVRF(entry, link.Name)
		if link.Families[inet.IPv4].Enabled || link.Families[inet.IPv6].Enabled {
			r.routed[link.Name] = true
			r.active[link.Name] = true
			r.labelled[link.Name] = true
		}
		r.config.Interfaces = append(r.config.Interfaces, link)
	}
	slices.SortFunc(r.config.Interfaces, func(a, b ldpdata.Interface) int { return cmp.Compare(a.Name, b.Name) })
}

// readInterfaceFamily reads one family of an interface. One that enables no family has all of the router's, except
// those that it disables.
func (r ldpReader) readInterfaceFamily(entry tree.View, family inet.Family) (config ldpdata.InterfaceFamily) {
	v := familyNode(entry, family)
	switch address := v.At("transport-address"); address.Text() {
	case "use-global-transport-address":
	case "use-interface-address":
		config.UseInterfaceAddress = true
	default:
		config.TransportAddress = readLDPAddress(address)
	}

	name := entry.At("name").Text()
	switch {
	case !v.At("enabled").Bool() || !v.Exists() && enablesAFamily(entry):
	case !r.config.Families[family].Enabled:
		r.Inactive(v, familyOffInLDP(family))
	case !r.Families[name][family]:
		r.Inactive(v, fmt.Sprintf("%s is disabled on %s, under /interfaces", family, name))
	default:
		config.Enabled = true
	}
	return config
}

func familyOffInLDP(family inet.Family) string {
	return fmt.Sprintf("LDP does not run for %[1]s: enable global/address-families/%[1]s", family)
}

func (r ldpReader) readTargeted(v tree.View) {
	targeted := &r.config.Targeted
	targeted.Hellos = readHellos(v, v)
	targeted.Accept = v.At("hello-accept/enabled").Bool()
	if set := v.At("hello-accept/neighbor-list"); set.Exists() {
		targeted.AcceptFrom = r.neighborSets[set.Text()]
	}
	r.InactiveUnless(v.At("hello-accept"), "enabled", "neighbor-list")

	for _, family := range inet.Families {
		for _, entry := range familyNode(v, family).Each("target") {
			target := ldpdata.Target{
				Address: readLDPAddress(entry.At("adjacent-address")),
				Local:   readLDPAddress(entry.At("local-address")),
			}
			switch {
			case !entry.At("enabled").Bool():
			case !r.config.Families[family].Enabled:
				r.Inactive(entry, familyOffInLDP(family))
			default:
				targeted.Targets = append(targeted.Targets, target)
			}
		}
	}
	slices.SortFunc(targeted.Targets, func(a, b ldpdata.Target) int { return a.Address.Compare(b.Address) })
}
