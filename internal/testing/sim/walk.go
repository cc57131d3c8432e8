package sim

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/dataplane/memory"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Step is a packet crossing a link.
type Step struct {
	From, To *Port
	Labels   mpls.Stack
	Headers  []forward.Header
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

// Labelled reports whether the packet has a label on every link but the last, before which it may be popped.
func (p Path) Labelled() bool {
	isPlain := func(step Step) bool { return len(step.Labels) == 0 }
	return !slices.ContainsFunc(p.Steps[:max(0, len(p.Steps)-1)], isPlain)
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
	return walk(Path{Start: r}, forward.Packet{To: to, Labels: labels})
}

// WalkSIDs follows a packet that the router puts in an outer header with these SIDs.
func (r *Router) WalkSIDs(to netip.Addr, sids ...netip.Addr) []Path {
	return walk(Path{Start: r}, forward.Packet{To: to, Headers: []forward.Header{sids}})
}

// WalkBy is Walk for a packet that the router sends by these next hops, whatever its tables say.
func (r *Router) WalkBy(hops []rib.NextHop, to netip.Addr) []Path {
	return leave(Path{Start: r}, forward.Decision{Packet: forward.Packet{To: to}, Hops: hops})
}

// Connected reports whether the router has a prefix on one of its interfaces.
func (r *Router) Connected(prefix netip.Prefix) bool {
	return r.ownInterfaces().WithSubnet(prefix) != nil
}

// ownInterfaces leaves out those of a host that are in its VRFs.
func (r *Router) ownInterfaces() iface.Table { return r.interfaces.Table().InVRF(r.vrf) }

// owns reports whether an address is on one of the router's interfaces that are up.
func (r *Router) owns(addr netip.Addr) bool {
	return slices.ContainsFunc(r.ownInterfaces(), func(i iface.Interface) bool { return i.Up && hasAddress(&i, addr) })
}

func hasAddress(i *iface.Interface, addr netip.Addr) bool {
	return i != nil && slices.ContainsFunc(i.Addresses, func(a iface.Address) bool { return a.IP == addr })
}

// kernel is a router's addresses and forwarding table, as a packet meets them. It implements forward.Router.
type kernel struct {
	*memory.Plane
	host *Router
}

func kernelOf(r *Router) kernel { return kernel{r.FIB, r} }

func (k kernel) Owns(addr netip.Addr) bool { return k.host.owns(addr) }

func (k kernel) Attached(addr netip.Addr) *inet.Exit {
	for _, i := range k.host.ownInterfaces() {
		if i.Up && !i.Loopback && i.Reaches(addr) {
			return i.ExitTo([]netip.Addr{addr})
		}
	}
	return nil
}

// endWith returns the path as the only one, lost for this reason. With an empty reason the packet has arrived.
func (p Path) endWith(reason string) []Path {
	p.Lost = reason
	return []Path{p}
}

// lostInLoop is the reason of a path that is longer than any TTL would allow.
const lostInLoop = "loop"

// walk returns every way in which a path goes on, for a packet that is at its end.
func walk(path Path, p forward.Packet) []Path {
	const ttl = 64
	if len(path.Steps) > ttl {
		return path.endWith(lostInLoop)
	}
	decision := forward.Decide(kernelOf(path.End()), p)
	if len(decision.Hops) == 0 {
		return path.endWith(decision.Lost)
	}
	return leave(path, decision)
}

// reroute walks on with the outer header of the i'th next hop, which has no lead, unless an earlier one has the same.
func reroute(path Path, decision forward.Decision, i int) []Path {
	hop := decision.Hops[i]
	if slices.ContainsFunc(decision.Hops[:i], func(earlier rib.NextHop) bool { return earlier.Tunnel.Equal(hop.Tunnel) }) {
		return nil
	}
	outer, ok := forward.Reroute(kernelOf(path.End()), decision.Route, hop, decision.Packet)
	if !ok {
		return path.endWith(forward.NoLead)
	}
	return walk(path, outer)
}

// leave sends a packet from the end of a path by each of the next hops, and walks on from where it arrives.
func leave(path Path, decision forward.Decision) (paths []Path) {
	for i, hop := range decision.Hops {
		sent, ok := forward.Send(kernelOf(path.End()), hop, decision.Packet)
		if !ok {
			paths = append(paths, reroute(path, decision, i)...)
			continue
		}

		step := Step{From: path.End().Port(hop.Interface), Labels: sent.Labels, Headers: sent.Headers}
		step.To = step.From.neighbor(cmp.Or(hop.Gateway, sent.Destination()))
		if step.To == nil {
			return append(paths, path.endWith("nobody answers on "+hop.Interface)...)
		}

		next := Path{Start: path.Start, Steps: append(slices.Clip(path.Steps), step)}
		paths = append(paths, walk(next, sent)...)
		if paths[len(paths)-1].Lost == lostInLoop {
			break // A loop with equal-cost branches has exponentially many paths.
		}
	}
	return paths
}
