package chaos

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// ldpTimers is longer than LDP may need to give up a peer that restarts, and then to try a session again.
const ldpTimers = 10 * time.Minute

// addLDP has every router run LDP, beside Segment Routing or in its place. Half of such networks wait for it.
func (b *labBuilder) addLDP() {
	mode := pick(b.Rand, "true", "true", "dual-stack")
	if b.protocol != topology.ISIS {
		mode = "true"
	}
	withoutSR := b.IntN(2) == 0
	synchronized := b.IntN(2) == 0
	for i := range b.routers {
		if withoutSR {
			b.routers[i] = append(b.routers[i], "sr: false")
		}
		b.routers[i] = append(b.routers[i], "ldp: "+mode)
		if synchronized && b.protocol != topology.ISIS {
			b.routers[i] = append(b.routers[i], "ospf: {mpls: {ldp: {igp-sync: true}}}")
		}
	}
	for i := range b.links {
		if synchronized && b.protocol == topology.ISIS {
			b.links[i] = append(b.links[i], "isis: {mpls: {ldp: {igp-sync: true}}}")
		}
	}
}

func (l *lab) hasLDP() bool { return len(l.Routers[0].LDPFamilies()) > 0 }

// ldpSettings returns what a router's LDP starts with. Every router may be a PQ node.
func (b *labBuilder) ldpSettings() string {
	const format = "{discovery: {targeted: {hello-accept: {enabled: true}}}, global: {graceful-restart: {enabled: %t}, " +
		"capability: {end-of-lib: {enabled: %t}, typed-wildcard-fec: {enabled: %[2]t}}}}"
	return fmt.Sprintf(format, b.IntN(2) == 0, b.IntN(2) == 0)
}

// ldpEdits returns changes to LDP, and to what the IGP does with it.
func (h *history) ldpEdits(r *topology.Router, protocol topology.Protocol, end *topology.End) []edit {
	const ldp = topology.LDPPath
	if !h.lab.hasLDP() {
		return nil
	}
	family := fmt.Sprintf("%s/global/address-families/%s", ldp, pick(h.random, r.LDPFamilies()...))
	other := pick(h.random, end.Link.Ends...).Router
	remoteLFA := edit{harmless, end.Path(protocol) + "/fast-reroute/lfa", "{enabled: true, remote-lfa: {enabled: true}}"}
	return []edit{
		remoteLFA, remoteLFA, remoteLFA,
		{harmless, ldp + "/global/prefer-sr", "true"},
		{harmless, ldp + "/global/host-routes-only", "true"},
		{harmless, ldp + "/global/label-range", pick(h.random, "{lower-bound: 16000}", "{lower-bound: 49990}")},
		{breaks, ldp + "/global/label-range", "{lower-bound: 60000, upper-bound: 60002}"},
		{harmless, ldp + "/global/graceful-restart/enabled", pick(h.random, "true", "false")},
		{harmless, family + "/label-policy/advertise/egress-explicit-null/enabled", "true"},
		{breaks, ldp + "/global/lsr-id", fmt.Sprint("10.252.0.", r.Number)},
		{breaks, ldp + "/peers/peer", fmt.Sprintf("{lsr-id: 10.255.0.%d, label-space-id: 0, admin-down: true}", other.Number)},
		{breaks, ldp + "/peers/authentication", "{key: secret, crypto-algorithm: md5}"},
		{breaks, end.LDPPath() + "/address-families", "{ipv4: {enabled: false}, ipv6: {enabled: false}}"},
	}
}

func (h *history) clearLDP(r *sim.Router) {
	what := ldpdata.Clear{What: pick(h.random, ldpdata.Sessions, ldpdata.Adjacencies)}
	if r.Running() {
		h.logf("%s clears LDP's %s", r.Name, what.What)
		if err := r.ClearLDP(what); err != nil {
			panic(err)
		}
	}
}

// checkLDP checks that every label of LDP's delivers. Where nothing is amiss, no link waits for LDP, and packets between
// any two routers are labelled all the way, also by their repairs.
func (h *history) checkLDP(all states, left harm) (err error) {
	if !h.lab.hasLDP() {
		return nil
	}
	for _, r := range h.running() {
		for route := range r.FIB.Routes() {
			if route.Owner.Protocol == igp.LDP && route.FEC.IsSingleIP() {
				err = cmp.Or(err, checkLDPLabel(r, route))
			}
		}
		if left == harmless {
			err = cmp.Or(err, checkSynchronized(r, all), h.checkLabelled(r))
		}
	}
	return err
}

func checkLDPLabel(r *sim.Router, route *rib.Route) error {
	to := route.FEC.Addr()
	if err := cmp.Or(arrive(r.Walk(to, route.Label)), checkRepairs(r, route, to)); err != nil {
		return fmt.Errorf("%s, LDP's label for %s: %w", r.Name, route.FEC, err)
	}
	return nil
}

func checkSynchronized(r *sim.Router, all states) error {
	var syncs []igp.Sync
	for _, instance := range isisInstances(all[r]) {
		for _, circuit := range instance.Interfaces {
			syncs = append(syncs, circuit.LDPSync)
		}
	}
	for _, instance := range ospfInstances(all[r]) {
		for _, circuit := range instance.Interfaces {
			syncs = append(syncs, circuit.LDPSync)
		}
	}
	for _, sync := range syncs {
		if sync.Waiting() {
			return fmt.Errorf("at %s, %s", r.Name, sync.Describe())
		}
	}
	return nil
}

func (h *history) checkLabelled(r *sim.Router) error {
	for _, other := range h.Routers {
		if other == r {
			continue
		}
		for _, family := range h.plan(r).LDPFamilies() {
			to := h.plan(other).Loopback(family)
			if err := checkLabelledTo(r, to); err != nil {
				return fmt.Errorf("from %s to %s: %w", r.Name, to, err)
			}
		}
	}
	return nil
}

func checkLabelledTo(r *sim.Router, to netip.Addr) error {
	paths := r.Walk(to)
	hasEntry := false
	for route := range r.FIB.Routes() {
		if route.Owner.Protocol != igp.LDP || route.FEC != netip.PrefixFrom(to, to.BitLen()) {
			continue
		}
		hasEntry = true
		paths = append(paths, r.Walk(to, route.Label)...)
		for _, repair := range route.Repairs {
			paths = append(paths, r.WalkBy(route.RepairHops(repair), to)...)
		}
	}
	if !hasEntry {
		return fmt.Errorf("LDP has no label for %s", to)
	}
	for _, path := range paths {
		if !path.Labelled() {
			return fmt.Errorf("%s is not labelled", path)
		}
	}
	return nil
}
