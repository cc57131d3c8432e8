package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/rib"
)

// Restarted returns a copy of the hosts and links, in which every running daemon has started afresh.
// Each daemon keeps its stored labels, because when two names hash alike their labels depend on which came first.
// It keeps its chosen addresses for the same reason.
func (n *Network) Restarted() *Network {
	fresh := New(2)
	links := map[*Link]*Link{}
	for _, r := range n.Routers {
		twin := fresh.AddRouter(r.Name, r.Config)
		twin.takeOver(r)
		for name, vrf := range r.vrfs {
			twin.VRF(name).takeOver(vrf)
		}
		for _, p := range r.Ports {
			port := &Port{Interface: p.Interface, Router: twin, Mute: p.Mute}
			twin.Ports = append(twin.Ports, port)
			if p.Link == nil {
				continue
			}
			if links[p.Link] == nil {
				links[p.Link] = Connect(p.Link.Switched)
			}
			port.Link = links[p.Link]
			port.Link.Ports = append(port.Link.Ports, port)
		}
	}

	for i, r := range n.Routers {
		if r.Running() {
			fresh.Routers[i].Start()
		}
	}
	return fresh
}

// takeOver copies what outlasts a daemon, but for its routes.
func (r *Router) takeOver(from *Router) {
	r.kernel = from.kernel
	r.legacy.Labels = from.legacy.Labels
	r.legacy.Addresses = from.legacy.Addresses
}

// CompareTables compares each running router's forwarding table with that of its copy in a network from
// Restarted. Both networks should have settled. The error lists the differences of the first router that has any.
func (n *Network) CompareTables(fresh *Network) error {
	for i, r := range n.Routers {
		if !r.Running() {
			continue
		}
		ours := r.tables()
		theirs := fresh.Routers[i].tables()
		if !slices.Equal(ours, theirs) {
			differences := onlyIn(ours, theirs, "-") + onlyIn(theirs, ours, "+")
			return fmt.Errorf("%s differs (-it +a fresh start):%s", r.Name, differences)
		}
	}
	return nil
}

// onlyIn lists the lines that are not among the others, each after the sign.
func onlyIn(lines, others []string, sign string) (text string) {
	for _, line := range lines {
		if !slices.Contains(others, line) {
			text += "\n" + sign + " " + line
		}
	}
	return text
}

// tables lists a router's FIB and those of its VRFs, with the repairs.
func (r *Router) tables() (lines []string) {
	for route := range r.FIB.Routes() {
		if route.Held && route.SID != nil {
			continue // The SID of a lost adjacency is held for a minute, and a fresh start never had it.
		}
		var line strings.Builder
		line.WriteString(nameDestination(route))
		r.writeHops(&line, route.NextHops)
		for _, repair := range route.Repairs {
			line.WriteString(", or else")
			r.writeHops(&line, route.RepairHops(repair))
		}
		lines = append(lines, line.String())
	}
	for _, vrf := range r.runningVRFs() {
		for _, line := range vrf.tables() {
			lines = append(lines, vrf.Name+": "+line)
		}
	}
	slices.Sort(lines)

	adjSIDs := r.protocols.Snapshot(r.network.Now).AdjSIDs
	return append(lines, fmt.Sprint(len(adjSIDs), " labels taken from the SRLB"))
}

func (r *Router) writeHops(line *strings.Builder, hops []rib.NextHop) {
	for _, hop := range hops {
		fmt.Fprintf(line, " via %s %s [%s] %v", hop.Gateway, hop.Interface, r.nameLabels(hop), hop.Tunnel.Addresses())
	}
}
