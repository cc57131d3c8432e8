package chaos

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

// edit is a change to a configuration. Without a value it deletes.
type edit struct {
	harm        harm
	path, value string
}

// on returns the document with the edit made. An edit that is refused is a fault of the test, and panics.
func (e *edit) on(document *mgmt.Document) (edited *mgmt.Document) {
	var err error
	if e.value == "" {
		edited, err = document.Delete(e.path)
	} else {
		edited, err = document.Set(e.path, e.value)
	}
	if err != nil {
		panic(fmt.Sprint(e, ": ", err))
	}
	return edited
}

// clashes reports a pair that is pointless or would be refused: Adj-SIDs cannot be set in an area without SR,
// nor routes leaked by a router of one level.
func (e *edit) clashes(other *edit) bool {
	return *e == *other || e.ruledOutBy(other) || other.ruledOutBy(e)
}

func (e *edit) ruledOutBy(other *edit) bool {
	switch {
	case strings.Contains(e.value, "adj-sids") && strings.HasSuffix(other.path, "/interface-type"):
		return true // Only on a LAN does an Adj-SID name its neighbour.
	case strings.Contains(e.value, "lls: true, reverse-metric: {metric"):
		return other.value == "broadcast"
	case strings.HasSuffix(e.path, "/adjacency-sid"):
		return other.value == "" // The only deletion is that of an area's SR.
	case strings.HasSuffix(e.path, "/leak"):
		return strings.HasSuffix(other.path, "/level-type") && other.value != "level-all"
	}
	return false
}

// edit makes one random change to a router's configuration.
func (h *history) edit(r *sim.Router) {
	plan := h.plan(r)
	protocol := pick(h.random, plan.Protocols...)
	end := pick(h.random, plan.Ends...)
	choices := h.sharedEdits(plan, protocol, end)
	if protocol == topology.ISIS {
		choices = append(choices, h.isisEdits(plan, end)...)
	} else {
		choices = append(choices, h.ospfEdits(plan, protocol, end)...)
	}
	choices = append(choices, h.ldpEdits(plan, protocol, end)...)
	e := pick(h.random, choices...)
	if slices.ContainsFunc(h.edits[r], e.clashes) {
		return
	}

	var undos []func()
	undoAll := func() {
		for _, undo := range undos {
			undo()
		}
	}
	h.beginFault(e.harm, undoAll, "%s has %s %s", r.Name, e.path, e.value)
	undos = append(undos, h.apply(r, e))
	// BFD comes and goes on the whole link: a router cannot tell a neighbour that gave it up unheard from a broken path.
	for _, other := range end.Link.Ends {
		if e.path == end.Path(protocol)+"/bfd" && other != end {
			same := edit{e.harm, other.Path(protocol) + "/bfd", e.value}
			undos = append(undos, h.apply(h.Router(other.Router.Name), same))
		}
		if e.path == end.Path(protocol) && other != end {
			undos = append(undos, h.apply(h.Router(other.Router.Name), acceptance(protocol, other)))
		}
	}
}

// acceptance has an interface follow its neighbours' reverse metrics.
func acceptance(protocol topology.Protocol, end *topology.End) edit {
	if protocol == topology.ISIS {
		return edit{harmless, end.Path(protocol), "{reverse-metric: {enable-receive: true}}"}
	}
	return edit{harmless, end.Path(protocol), "{lls: true, reverse-metric: {enable-receive: true}}"}
}

// apply commits an edit. Undoing it commits the lab's configuration with the edits that remain.
func (h *history) apply(r *sim.Router, e edit) (undo func()) {
	h.edits[r] = append(h.edits[r], &e)
	r.Configure(e.on(r.Config))
	return func() {
		h.edits[r] = slices.DeleteFunc(h.edits[r], func(other *edit) bool { return other == &e })
		document := h.plan(r).Config
		for _, other := range h.edits[r] {
			document = other.on(document)
		}
		r.Configure(document)
	}
}

// labelPathHarm is the harm of an edit that breaks label paths. Routers in another area
// cannot know of the break, and so cannot avoid it.
func (h *history) labelPathHarm() harm {
	if h.lab.flat {
		return diverts
	}
	return breaks
}

func (h *history) sharedEdits(r *topology.Router, protocol topology.Protocol, end *topology.End) []edit {
	const sr = "/routing/segment-routing/sr-mpls"
	instance := protocol.Path()
	link := end.Path(protocol)
	family := pick(h.random, r.Families()...)
	loopback := r.Loopback(family)
	sid := sr + "/bindings/connected-prefix-sid-map/connected-prefix-sid" +
		fmt.Sprintf("[prefix=%s/%d][algorithm=prefix-sid-algorithm-shortest-path]", loopback, loopback.BitLen())

	edits := []edit{
		{diverts, instance + "/enabled", "false"},
		{harmless, instance + "/graceful-restart/enabled", pick(h.random, "true", "false")},
		{harmless, instance + "/graceful-restart/helper-enabled", "false"},
		{harmless, instance + "/spf-control/paths", "1"},
		{harmless, instance + "/mpls-micro-loop-avoidance", "{enable: true, rib-update-delay: 3000}"},
		{harmless, link + "/fast-reroute/lfa", pick(h.random,
			"{enabled: true}", "{enabled: true, ti-lfa: {enabled: true}}", "{candidate-enabled: false}")},
		{harmless, link + "/bfd", "{enabled: true, min-interval: 2000000}"},
		{diverts, link + "/enabled", "false"},
		{diverts, link + "/passive", "true"},
		{diverts, "/interfaces/interface[name=" + end.Interface + "]/enabled", "false"},
		{harmless, "/routing/control-plane-protocols", redistribution(r, protocol)},
		h.recursiveRoutes(family),
	}
	// In OSPF it is the designated router that hides a LAN, and a fresh start may elect another.
	if protocol == topology.ISIS || !slices.ContainsFunc(r.Ends, func(e *topology.End) bool { return e.Link.LAN }) {
		edits = append(edits, edit{harmless, instance + "/prefix-suppression", "true"})
	}
	if !end.Link.LAN {
		edits = append(edits, edit{breaks, link + "/interface-type", "broadcast"})
	}
	if !r.SR {
		return edits
	}
	off := edit{h.labelPathHarm(), instance + "/segment-routing/enabled", "false"}
	if protocol != topology.ISIS {
		off.path = areaPath(protocol, end) + "/segment-routing"
		off.value = ""
	}
	return append(edits, off,
		edit{harmless, instance + "/protocol-srgb/srgb", "{lower-bound: 50000, upper-bound: 57999}"},
		// In so small a block the hashes of Adj-SIDs clash.
		edit{harmless, sr + "/srlb/srlb", fmt.Sprintf("{lower-bound: 100, upper-bound: %d}", 100+8*len(h.lab.Links))},
		edit{harmless, link + "/segment-routing/adjacency-sid", pick(h.random,
			"{advertise-protection: dual}", "{advertise-adj-group-sid: {group-id: 1}}")},
		edit{harmless, sid + "/last-hop-behavior", pick(h.random, "php", "no-php", "explicit-null")},
		edit{harmless, sid + "/start-sid", fmt.Sprint(r.Index(family) + 500)},
		edit{h.labelPathHarm(), sid + "/start-sid", fmt.Sprint(pick(h.random, h.lab.Routers...).Index(family))},
	)
}

// redistribution has a router bring in a static route of each family, which another may bring in too.
func redistribution(r *topology.Router, protocol topology.Protocol) string {
	route := func(family inet.Family, prefix string) string {
		return fmt.Sprintf("%s: {route: {destination-prefix: '%s', next-hop: {special-next-hop: receive}}}", family, prefix)
	}
	ipv4 := route(inet.IPv4, fmt.Sprintf("203.0.113.%d/32", r.Number/2))
	ipv6 := route(inet.IPv6, fmt.Sprintf("2001:db7::%d/128", 1+r.Number/2))
	static := fmt.Sprintf("{type: static, name: main, static-routes: {%s, %s}}", ipv4, ipv6)
	instance := fmt.Sprintf("{type: %s, name: main, %s: {redistribute: {source: {protocol: static}}}}", protocol, protocol.Keyword())
	return fmt.Sprintf("{control-plane-protocol: [%s, %s]}", static, instance)
}

func (h *history) isisEdits(r *topology.Router, end *topology.End) []edit {
	instance := topology.ISIS.Path()
	link := end.Path(topology.ISIS)
	edits := []edit{
		{harmless, link + "/metric/value", fmt.Sprint(1 + h.random.IntN(40))},
		{harmless, link + "/metric/value", "10"},
		{harmless, link + "/priority/value", fmt.Sprint(h.random.IntN(128))},
		{harmless, link + "/hello-padding/enabled", "false"},
		{harmless, instance + "/lsp-mtu", "256"},
		{harmless, instance + "/system-id", fmt.Sprintf("0000.0001.%04d", r.Number)},
		{harmless, instance + "/poi-tlv", "true"},
		{diverts, instance + "/overload/status", "true"},
		{diverts, link + "/hello-authentication", "{key: secret, crypto-algorithm: md5}"},
		{breaks, instance + "/authentication", "{key: secret, crypto-algorithm: md5}"},
		{breaks, instance + "/level-type", pick(h.random, "level-1", "level-2", "level-all")},
		{breaks, instance + "/area-address", "49.0011"},
	}
	// checkReach knows the metrics that routers give their links, and not those of a pseudonode.
	drains := harmless
	if end.Link.LAN {
		drains = diverts
	}
	edits = append(edits, edit{drains, link,
		fmt.Sprintf("{reverse-metric: {metric: %d, flags: {whole-lan: %t}}}", 1+h.random.IntN(40), h.random.IntN(2) == 0)})
	if r.HasSRv6() {
		edits = append(edits,
			edit{harmless, instance + "/srv6-cfg/enable", "false"},
			edit{harmless, instance + "/micro-loop-avoidance", "{srv6-enable: true, srv6-rib-update-delay: 3000}"})
	}
	if r.Level == "level-all" {
		edits = append(edits, edit{harmless, instance + "/inter-level/leak", "{}"})
	}
	return edits
}

func areaPath(protocol topology.Protocol, end *topology.End) string {
	return fmt.Sprintf("%s/areas/area[area-id=%s]", protocol.Path(), end.Link.Area)
}

func (h *history) ospfEdits(r *topology.Router, protocol topology.Protocol, end *topology.End) []edit {
	instance := protocol.Path()
	area := areaPath(protocol, end)
	link := end.Path(protocol)
	renamed := harmless
	key := "{ospfv2-key: secret, ospfv2-crypto-algorithm: hmac-sha-256}"
	loopbacks := "{prefix: 10.255.0.0/24}"
	if protocol == topology.OSPFv3 {
		key = "{ospfv3-key: secret, ospfv3-crypto-algorithm: hmac-sha-256, ospfv3-sa-id: 1}"
		loopbacks = "{prefix: 'fd00::/64'}"
	}
	if len(r.Protocols) > 1 {
		renamed = breaks // that lab's virtual link names its ends
	}
	edits := []edit{
		{harmless, link + "/cost", fmt.Sprint(1 + h.random.IntN(40))},
		{harmless, link + "/cost", "10"},
		{harmless, link + "/priority", fmt.Sprint(1 + h.random.IntN(255))},
		{diverts, link + "/priority", "0"},
		{renamed, instance + "/explicit-router-id", fmt.Sprint("10.253.0.", r.Number)},
		{diverts, instance + "/stub-router/always", "{}"},
		{diverts, link + "/hello-interval", fmt.Sprintf("%.0f", h.lab.hello.Seconds()-1)},
		{breaks, link + "/interface-type", "hybrid"},
		{diverts, link + "/authentication", key},
	}
	if !end.Link.LAN {
		edits = append(edits, edit{diverts, link, fmt.Sprintf("{lls: true, reverse-metric: {metric: %d, flags: %s}}",
			1+h.random.IntN(40), pick(h.random, "{offset: true}", "{higher: true}", "{offset: false}"))})
	}
	if end.Link.Area != 0 && len(r.Protocols) == 1 {
		edits = append(edits, edit{breaks, area + "/area-type", pick(h.random, "normal-area", "stub-area", "nssa-area")})
	}
	if len(r.Areas()) > 1 {
		edits = append(edits, edit{breaks, area + "/ranges/range", loopbacks})
	}
	return edits
}
