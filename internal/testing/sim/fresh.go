package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/rib"
)

// Restarted returns the same hosts and links, with every running daemon started afresh.
// Of its state directory each keeps the labels: when two names hash alike, those depend on which came first.
func (n *Network) Restarted() *Network {
	fresh := New(2)
	links := map[*Link]*Link{}
	for _, r := range n.Routers {
		twin := fresh.AddRouter(r.Name, r.Config)
		twin.kernel = r.kernel
		twin.legacy.Labels = r.legacy.Labels
		for _, p := range r.Ports {
			port := &Port{Interface: p.Interface, Router: twin, Mute: p.Mute}
			twin.Ports = append(twin.Ports, port)
			if p.Link == nil {
				continue
			}
			if links[p.Link] == nil {
				links[p.Link] = Connect(p.Link.Switched)
			}
			port.Link, links[p.Link].Ports = links[p.Link], append(links[p.Link].Ports, port)
		}
	}
	for i, r := range n.Routers {
		if r.Running() {
			fresh.Routers[i].Start()
		}
	}
	return fresh
}

// CompareTables says how the first router that differs from its twin in a Restarted network does.
func (n *Network) CompareTables(fresh *Network) error {
	for i, r := range n.Routers {
		if !r.Running() {
			continue
		}
		if ours, theirs := r.tables(), fresh.Routers[i].tables(); !slices.Equal(ours, theirs) {
			return fmt.Errorf("%s differs (-it +a fresh start):%s%s", r.Name, onlyIn(ours, theirs, "-"), onlyIn(theirs, ours, "+"))
		}
	}
	return nil
}

func onlyIn(lines, others []string, sign string) (text string) {
	for _, line := range lines {
		if !slices.Contains(others, line) {
			text += "\n" + sign + " " + line
		}
	}
	return text
}

// tables lists a router's FIB, with the repairs.
func (r *Router) tables() (lines []string) {
	for _, route := range r.FIB {
		if route.Held && route.SID != nil {
			continue // for a minute
		}
		var line strings.Builder
		line.WriteString(route.String())
		writeHops(&line, route.NextHops)
		for _, repair := range route.Repairs {
			line.WriteString(", or else")
			writeHops(&line, repair.NextHops)
		}
		lines = append(lines, line.String())
	}
	slices.Sort(lines)
	return append(lines, fmt.Sprint(len(r.protocols.Snapshot(r.network.Now).AdjSIDs), " labels taken from the SRLB"))
}

func writeHops(line *strings.Builder, hops []rib.NextHop) {
	for _, hop := range hops {
		fmt.Fprintf(line, " via %s %s [%s] %v", hop.Gateway, hop.Interface, hop.Labels, hop.Tunnel.Addresses())
	}
}
