//go:build kernel

package ebpf

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/planetest"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The contract's routes have no labels. It is run on them as they are, and again with labels: each prefix then pushes
// one, and has an incoming label that must forward in the same way.

func TestTheContract(t *testing.T) {
	t.Parallel()
	for name, labelled := range map[string]bool{"plain": false, "labelled": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			planetest.Run(t, func(t *testing.T) planetest.Host { return contractHost{host: newHost(t), labelled: labelled} })
		})
	}
}

type contractHost struct {
	*host
	labelled bool
}

func (h contractHost) Open() dataplane.Plane {
	if h.labelled {
		return labellingPlane{h.open()}
	}
	return h.open()
}

func (h contractHost) AddForeign(prefix netip.Prefix) {
	h.sh("ip route add blackhole %s metric 100", prefix)
}

// Gateways sends packets, and sees where they come out.
func (h contractHost) Gateways(prefix netip.Prefix) []netip.Addr {
	h.sh("echo 1 >/proc/sys/net/ipv4/fib_multipath_hash_policy")
	p := probe{to: prefix.Addr().Next().String()}
	gateways := h.gatewaysOf(p, labelOf(prefix))
	if !h.labelled {
		return gateways
	}
	p.labels = mpls.Stack{labelOf(prefix)}
	if ofLabel := h.gatewaysOf(p, labelOf(prefix)); !slices.Equal(ofLabel, gateways) {
		return append(gateways, netip.IPv4Unspecified()) // which no test expects
	}
	return gateways
}

func (h contractHost) gatewaysOf(p probe, label mpls.Label) (gateways []netip.Addr) {
	found := h.paths(h.send(p.flows()...))
	var pushed mpls.Stack
	if h.labelled {
		pushed = mpls.Stack{label}
	}
	for _, port := range ports {
		if slices.Contains(found, path(port, pushed)) {
			gateways = append(gateways, exit4(port).Gateway)
		}
	}
	if len(found) > len(gateways) {
		h.t.Errorf("[%s] %s leaves by %v", p.labels, p.to, found)
	}
	return gateways
}

func labelOf(prefix netip.Prefix) mpls.Label { return 16000 + mpls.Label(prefix.Addr().As4()[1]) }

type labellingPlane struct{ confinedPlane }

func (p labellingPlane) Update(changes []rib.Change) {
	var labelled []rib.Change
	for _, change := range changes {
		label := labelOf(change.Prefix)
		for _, destination := range []rib.Destination{change.Destination, {Label: label}} {
			labelled = append(labelled, rib.Change{Destination: destination, Route: withLabel(change.Route, destination, label)})
		}
	}
	p.confinedPlane.Update(labelled)
}

func withLabel(plain *rib.Route, destination rib.Destination, label mpls.Label) *rib.Route {
	if plain == nil {
		return nil
	}
	push := func(hops []rib.NextHop) (pushing []rib.NextHop) {
		for _, hop := range hops {
			pushing = append(pushing, via(*hop.Exit, label))
		}
		return pushing
	}
	route := newRoute(destination, push(plain.NextHops)...)
	for _, repair := range plain.Repairs {
		route.Repairs = append(route.Repairs, rib.Repair{Via: push(repair.Via)})
	}
	return route
}

// Status checks that each label has the note of its prefix, and leaves those of the labels out.
func (p labellingPlane) Status(ctx context.Context) dataplane.Status {
	status := p.confinedPlane.Status(ctx)
	for destination, note := range maps.Clone(status.Notes) {
		if destination.IsLabel() {
			continue
		}
		label := rib.Destination{Label: labelOf(destination.Prefix)}
		if status.Notes[label] != note {
			p.host.t.Errorf("the note on %s is %q, but that on %s is %q", destination, note, label, status.Notes[label])
		}
		delete(status.Notes, label)
	}
	return status
}
