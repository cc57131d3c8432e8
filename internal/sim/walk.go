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
	Headers  []Header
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
		if carried == "" && len(step.Headers) > 0 {
			carried = step.Headers[0][0].String()
		} else if carried == "" {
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
	return walk(Path{Start: r}, cargo{to: to, labels: labels})
}

// WalkBy is Walk for a packet that the router sends by these next hops, whatever its tables say.
func (r *Router) WalkBy(hops []rib.NextHop, to netip.Addr) []Path {
	return leave(Path{Start: r}, hops, cargo{to: to})
}

// Connected reports whether the router has a prefix on one of its interfaces.
func (r *Router) Connected(prefix netip.Prefix) bool { return r.interfaces.Holding(prefix) != nil }

func (r *Router) owns(addr netip.Addr) bool {
	return slices.ContainsFunc(r.interfaces, func(i iface.Interface) bool { return i.Up && holds(&i, addr) })
}

func holds(i *iface.Interface, addr netip.Addr) bool {
	return i != nil && slices.ContainsFunc(i.Addresses, func(a iface.Address) bool { return a.IP == addr })
}

// cargo is a packet's destination, and what is around it.
type cargo struct {
	to      netip.Addr
	labels  mpls.Stack
	headers []Header // the outermost first
}

func (c cargo) destination() netip.Addr {
	if len(c.headers) > 0 {
		return c.headers[0][0]
	}
	return c.to
}

func (p Path) lost(why string) []Path {
	p.Lost = why
	return []Path{p}
}

func walk(path Path, c cargo) []Path {
	const ttl = 64
	switch {
	case len(path.Steps) > ttl:
		return path.lost("loop")
	case len(c.labels) == 0:
		return routeIP(path, c)
	}
	label := c.labels[0]
	route := path.End().FIB[rib.Destination{Label: label}]
	switch c.labels = c.labels[1:]; {
	case label == mpls.IPv4ExplicitNull || label == mpls.IPv6ExplicitNull || route != nil && route.Local:
		return walk(path, c)
	case route == nil:
		return path.lost(fmt.Sprint("no label ", label))
	}
	return forward(path, route, c)
}

func routeIP(path Path, c cargo) []Path {
	r, to := path.End(), c.destination()
	if r.owns(to) {
		return []Path{path}
	}
	var route *rib.Route
	for bits := to.BitLen(); bits >= 0 && route == nil; bits-- {
		route = r.FIB[rib.Destination{Prefix: netip.PrefixFrom(to, bits).Masked()}]
	}
	switch i := slices.IndexFunc(r.interfaces, func(i iface.Interface) bool { return i.Up && i.Ethernet && i.Reaches(to) }); {
	case i >= 0 && (route == nil || !route.Prefix.IsSingleIP()):
		return leave(path, []rib.NextHop{{Exit: r.interfaces[i].ExitTo([]netip.Addr{to})}}, c)
	case route != nil && route.Special == rib.Receive:
		return []Path{path}
	case route == nil || route.Special != rib.Ordinary:
		return path.lost("no route")
	case route.SID != nil:
		return actOn(path, route, c)
	}
	return forward(path, route, c)
}

func forward(path Path, route *rib.Route, c cargo) []Path {
	hops := path.End().alive.Forwarding(route)
	if path.End().stale[route.Destination] {
		hops = route.NextHops
	}
	if len(hops) == 0 {
		return path.lost("the next hop has failed")
	}
	return leave(path, hops, c)
}

func leave(path Path, hops []rib.NextHop, c cargo) (paths []Path) {
	for _, hop := range hops {
		sent := cargo{c.to, slices.Concat(hop.Labels, c.labels), c.headers}
		if hop.Tunnel != nil {
			if sent.headers = slices.Concat([]Header{path.End().encapsulate(hop)}, c.headers); len(sent.headers[0]) == 0 {
				return append(paths, path.lost("the list has no lead")...)
			}
		}
		step := Step{From: path.End().Port(hop.Interface), Labels: sent.labels, Headers: sent.headers}
		if step.To = step.From.neighbor(cmp.Or(hop.Gateway, sent.destination())); step.To == nil {
			return append(paths, path.lost("nobody answers on "+hop.Interface)...)
		}
		next := Path{Start: path.Start, Steps: append(slices.Clip(path.Steps), step)}
		if paths = append(paths, walk(next, sent)...); paths[len(paths)-1].Lost == "loop" {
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
