package importer

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

const trafficEngineering = "routing/segment-routing/traffic-engineering/"

func policyKey(color string, endpoint netip.Addr) string { return color + "-" + endpoint.String() }

// srPolicies translates pathd's segment lists and policies.
func (t *translation) srPolicies() {
	lines := t.top.Inside("segment-routing").Inside("traffic-eng")
	lists := map[string]bool{}
	for _, block := range lines.Blocks("segment-list", (*conf.Line).Name) {
		segments := block.Each("index", func(l *conf.Line) string { return l.After("index") })
		slices.SortFunc(segments, func(a, b *conf.Line) int { return cmp.Compare(a.Number(), b.Number()) })
		for _, line := range segments {
			lists[block.Opener().Name()] = true
			list := t.root.because(line).entry(trafficEngineering+"attributes/segment-lists/segment-list", "name", block.Opener().Name())
			writeSegment(list.entry("segments/segment", "index", line.After("index")), line)
		}
	}

	t.sr.policies = map[string]string{}
	var taken names
	for _, block := range lines.Blocks("policy", func(l *conf.Line) string { return policyKey(l.After("color"), l.Addr()) }) {
		line := block.Opener()
		key := policyKey(line.After("color"), line.Addr())
		policy := t.root.because(line).entry(trafficEngineering+"policies/policy",
			"headend", "0.0.0.0", "color", line.After("color"), "endpoint", line.Addr().String())
		// pathd needs no name, and lets two policies have the same.
		t.sr.policies[key], _ = taken.take(cmp.Or(block.Last("name").Name(), "color-"+line.After("color")), key)
		policy.set("name", t.sr.policies[key])
		policy.copyNumber("binding-sid/mpls-sid/value", block.Last("binding-sid"))
		writeCandidatePaths(policy, block.Lines, lists)
	}

	for _, line := range t.top.Under("route-map") {
		for _, clause := range line.Body {
			if clause.Has("sr-te") && !clause.Negated && len(t.sr.policies) > 0 {
				clause.Judge(conf.Unsupported, "bgpd steers routes only into pathd's policies, and not into segue's")
			}
		}
	}
}

// writeSegment writes a label, or what pathd calls a node or adjacency identifier, by the types of RFC 9256 4.
func writeSegment(segment place, line *conf.Line) {
	as := func(letter string) place {
		segment.set("type", "segment-type-"+letter)
		return segment.at("sr-mpls/Type-" + letter)
	}
	address := cmp.Or(line.Prefix().Addr(), line.Addr())
	family := inet.FamilyOf(address)
	switch {
	case line.Has("label"):
		as("A").set("value", line.After("label"))
	case line.Has("adjacency"):
		adjacency := as([2]string{"F", "H"}[family])
		adjacency.set("local-"+family.String()+"-address", address.String())
		adjacency.set("remote-"+family.String()+"-address", line.Addrs()[1].String())
	case line.Has("iface") && family == inet.IPv4:
		adjacency := as("E")
		adjacency.set("ipv4-address", address.String())
		adjacency.set("interface-identifier", line.After("iface"))
	case line.Has("iface"):
		adjacency := as("G")
		adjacency.set("local-ipv6-address", address.String())
		adjacency.set("local-interface-identifier", line.After("iface"))
	default:
		node := as([2]string{"C", "D"}[family])
		node.set(family.String()+"-address", address.String())
		node.set("algorithm", line.After("algorithm"))
	}
}

// writeCandidatePaths writes a policy's paths. pathd knows each by its preference.
func writeCandidatePaths(policy place, lines conf.Lines, lists map[string]bool) {
	const explicit, dynamic, highestPreference = "candidate-path explicit", "candidate-path dynamic", 65535
	byPreference := map[uint32]conf.Lines{}
	var preferences []uint32
	for _, line := range lines.All(explicit, dynamic, "candidate-path") {
		preferences = append(preferences, line.Number())
		byPreference[line.Number()] = append(byPreference[line.Number()], line)
		if line.Negated {
			byPreference[line.Number()].Where(isPositive).Cancel(line)
			delete(byPreference, line.Number())
		}
	}
	slices.Sort(preferences)
	preferences = slices.DeleteFunc(slices.Compact(preferences), func(p uint32) bool { return byPreference[p] == nil })

	for rank, preference := range preferences {
		openers := byPreference[preference]
		line := openers[len(openers)-1]
		if line.Has("explicit") && !lists[line.After("segment-list")] {
			line.Judge(conf.Idle, "there is no such segment list, or it is empty")
			continue
		}
		path := policy.because(line).entry("candidate-paths/candidate-path", "protocol-origin", "protocol-origin-type-local",
			"originator-asn", "0", "originator-node-address", "::", "discriminator", decimal(rank+1))
		path.set("name", line.After("name"))
		// Only their order matters, so where the model has no room for the preferences their ranks will do.
		if preferences[0] == 0 || preferences[len(preferences)-1] > highestPreference {
			preference = uint32(rank + 1)
		}
		path.number("preference", preference)

		if line.Has("explicit") {
			path.entry("segment-lists/segment-list", "name-ref", line.After("segment-list"))
			continue
		}
		var constraints conf.Lines
		for _, opener := range openers {
			constraints = append(constraints, opener.Body...)
		}
		line.Judge(conf.Differs, "segue computes the path itself, where pathd asks a PCE")
		writeConstraints(path, constraints)
	}
}

// pathMetrics has segue's two names for each of pathd's metrics: as an objective, and as a bound.
var pathMetrics = map[string][2]string{
	"igp": {"igp", "path-metric-igp"}, "te": {"te", "path-metric-te"}, "hc": {"hops", "path-metric-hop"},
	"pd": {"delay", "path-metric-delay-minimum"}, "msd": {"", "msd"},
}

func writeConstraints(path place, lines conf.Lines) {
	path.set("metric-type", "igp")
	for _, line := range lines.Each("metric", func(l *conf.Line) string { return fmt.Sprint(l.Has("bound"), l.Name()) }) {
		metric := pathMetrics[line.Name()]
		switch bound, err := strconv.ParseFloat(line.Names()[1], 64); {
		case line.Has("bound") && metric[1] != "" && err == nil:
			bounds := path.because(line).at("constraints/path-constraints/path-metric-bounds")
			limit := bounds.entry("path-metric-bound", "metric-type", metric[1])
			limit.set("upper-bound", strconv.FormatFloat(bound, 'f', 0, 64))
		case !line.Has("bound") && metric[0] != "":
			path.because(line).set("metric-type", metric[0])
		default:
			line.Judge(conf.Unsupported, "segue has the metrics igp, te, hc and pd, and a bound on msd")
		}
	}

	usage := func(l *conf.Line) string { return l.Which("exclude-any", "include-any", "include-all") }
	for _, line := range lines.Each("affinity", usage) {
		addColours(path, strings.Replace(usage(line), "exclude-any", "exclude", 1), line, line.Name())
	}
	lines.Last("bandwidth").Judge(conf.Unsupported, "segue reserves no bandwidth")
	if line := lines.Last("objective-function"); line.Name() != "mcp" {
		line.Judge(conf.Unsupported, "segue finds only the path of least cost")
	}
}

// steer writes a static route that has a colour, and reports whether it has. Its next hop is the policy's endpoint.
func (t *translation) steer(route place, hops []staticHop) bool {
	for _, hop := range hops {
		name := t.sr.policies[policyKey(hop.After("color"), hop.gateway)]
		switch {
		case !hop.Has("color"):
		case name == "":
			hop.Judge(conf.Unsupported, "no policy has that colour and endpoint: --partial keeps the route, unsteered")
		case len(hops) > 1:
			hop.Judge(conf.Unsupported, "segue steers only a route with one next hop: --partial keeps it, unsteered")
		default:
			next := route.because(hop.Line).at("next-hop")
			next.set("sr-policy", name)
			writeSegments(next, hop.Line)
			return true
		}
	}
	return false
}
