package sim

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/internal/rib"
)

// Step is a packet crossing a link.
type Step struct {
	From, To *Port
	Labels   mpls.Stack
}

// Path is one way that a packet can go.
type Path struct {
	Start *Router
	Steps []Step
	Lost  string // why it does not arrive, if it does not
}

// End is the router where the packet arrives or is lost.
func (p Path) End() *Router {
	if len(p.Steps) == 0 {
		return p.Start
	}
	return p.Steps[len(p.Steps)-1].To.Router
}

// String reads like "r1 -16003-> r2 -ip-> r3".
func (p Path) String() string {
	var b strings.Builder
	b.WriteString(p.Start.Name)
	for _, step := range p.Steps {
		carried := step.Labels.String()
		if carried == "" {
			carried = "ip"
		}
		fmt.Fprintf(&b, " -%s-> %s", carried, step.To.Router.Name)
	}
	if p.Lost != "" {
		b.WriteString(" lost: " + p.Lost)
	}
	return b.String()
}

// Walk follows a packet that arrives with these labels, or starts with none, along every equal-cost branch.
func (r *Router) Walk(to netip.Addr, labels ...mpls.Label) []Path {
	return walk(Path{Start: r}, to, labels)
}

// WalkBy is Walk for a packet that the router sends by these next hops, whatever its tables say.
func (r *Router) WalkBy(hops []rib.NextHop, to netip.Addr) []Path {
	return leave(Path{Start: r}, hops, to, nil)
}

// Connected reports whether the router has a prefix on one of its interfaces.
func (r *Router) Connected(prefix netip.Prefix) bool { return r.interfaces.Holding(prefix) != nil }

func (r *Router) owns(addr netip.Addr) bool {
	return slices.ContainsFunc(r.interfaces, func(i iface.Interface) bool { return i.Up && holds(&i, addr) })
}

func holds(i *iface.Interface, addr netip.Addr) bool {
	return slices.ContainsFunc(i.Addresses, func(a iface.Address) bool { return a.IP == addr })
}

func walk(path Path, to netip.Addr, labels mpls.Stack) []Path {
	const ttl = 64
	r := path.End()
	lost := func(why string) []Path {
		path.Lost = why
		return []Path{path}
	}
	var route *rib.Route
	switch {
	case len(path.Steps) > ttl:
		return lost("loop")
	case len(labels) == 0 && r.owns(to):
		return []Path{path}
	case len(labels) == 0:
		for bits := to.BitLen(); bits >= 0 && route == nil; bits-- {
			route = r.FIB[rib.Destination{Prefix: netip.PrefixFrom(to, bits).Masked()}]
		}
		if i := slices.IndexFunc(r.interfaces, func(i iface.Interface) bool { return i.Up && i.Ethernet && i.Reaches(to) }); i >= 0 && (route == nil || !route.Prefix.IsSingleIP()) {
			return leave(path, []rib.NextHop{{Exit: r.interfaces[i].ExitTo([]netip.Addr{to})}}, to, nil)
		}
		if route != nil && route.Special == rib.Receive {
			return []Path{path}
		}
		if route == nil || route.Special != rib.Ordinary {
			return lost("no route")
		}
	case labels[0] == mpls.IPv4ExplicitNull || labels[0] == mpls.IPv6ExplicitNull:
		return walk(path, to, labels[1:])
	default:
		if route = r.FIB[rib.Destination{Label: labels[0]}]; route == nil {
			return lost(fmt.Sprint("no label ", labels[0]))
		}
		if labels = labels[1:]; route.Local {
			return walk(path, to, labels)
		}
	}
	hops := r.alive.Forwarding(route)
	if r.stale[route.Destination] {
		hops = route.NextHops
	}
	if len(hops) == 0 {
		return lost("the next hop has failed")
	}
	return leave(path, hops, to, labels)
}

func leave(path Path, hops []rib.NextHop, to netip.Addr, labels mpls.Stack) (paths []Path) {
	for _, hop := range hops {
		step := Step{From: path.End().Port(hop.Interface), Labels: slices.Concat(hop.Labels, labels)}
		if step.To = step.From.neighbor(cmp.Or(hop.Gateway, to)); step.To == nil {
			path.Lost = "nobody answers on " + hop.Interface
			return append(paths, path)
		}
		next := Path{Start: path.Start, Steps: append(slices.Clip(path.Steps), step)}
		if paths = append(paths, walk(next, to, step.Labels)...); paths[len(paths)-1].Lost == "loop" {
			break
		}
	}
	return paths
}

// neighbor finds who would answer ARP or neighbour discovery. Like Linux, a router answers ARP for any address of its own.
func (p *Port) neighbor(gateway netip.Addr) *Port {
	if p == nil || p.Link == nil || p.Mute || !p.Carrier() {
		return nil
	}
	for _, other := range p.Link.Ports {
		if other != p && other.Carrier() && (holds(other.Router.interfaces.Named(other.Name), gateway) || gateway.Is4() && other.Router.owns(gateway)) {
			return other
		}
	}
	return nil
}
