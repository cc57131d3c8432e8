package router

import (
	"log/slog"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/rib"
)

// tunnelWatch warns when the route to a GRE tunnel's far end leads into that tunnel. The kernel then drops all that
// the tunnel sends, until the adjacency times out and takes the route with it, and so on for ever.
type tunnelWatch struct {
	tunnels []*watchedTunnel // in order of remote address
	suspect []*watchedTunnel // those to which the route may have changed
}

type watchedTunnel struct {
	name      string
	index     int
	remote    netip.Addr
	isSuspect bool
	through   netip.Prefix // of the route that has been warned of, while it lasts
}

func compareRemote(t *watchedTunnel, remote netip.Addr) int { return t.remote.Compare(remote) }

func needsWatching(link *iface.Interface) bool {
	return link != nil && link.GRE != nil && link.GRE.Remote.IsValid() && !link.GRE.Bound
}

// reset starts afresh with the tunnels among all the interfaces.
func (w *tunnelWatch) reset(interfaces iface.Table) {
	*w = tunnelWatch{}
	for i := range interfaces {
		w.replace(nil, &interfaces[i])
	}
}

// replace follows a change to one interface. Either state of it may be nil.
func (w *tunnelWatch) replace(before, after *iface.Interface) {
	if needsWatching(before) {
		w.tunnels = slices.DeleteFunc(w.tunnels, func(t *watchedTunnel) bool { return t.name == before.Name })
	}
	if needsWatching(after) {
		t := &watchedTunnel{name: after.Name, index: after.Index, remote: after.GRE.Remote}
		at, _ := slices.BinarySearchFunc(w.tunnels, t.remote, compareRemote)
		w.tunnels = slices.Insert(w.tunnels, at, t)
	}
}

// note finds the tunnels whose far ends are within the prefixes of some changes.
func (w *tunnelWatch) note(changes []rib.Change) {
	if len(w.tunnels) == 0 {
		return
	}
	for _, change := range changes {
		first, _ := slices.BinarySearchFunc(w.tunnels, change.Prefix.Addr(), compareRemote)
		for _, t := range w.tunnels[first:] {
			if !change.Prefix.Contains(t.remote) {
				break
			}
			if !t.isSuspect {
				t.isSuspect = true
				w.suspect = append(w.suspect, t)
			}
		}
	}
}

// review looks up the far ends that note has found, once the table is whole again.
func (w *tunnelWatch) review(table *rib.Table, log *slog.Logger) {
	for _, t := range w.suspect {
		t.isSuspect = false
		before := t.through
		t.through = t.recursiveRoute(table)
		if t.through.IsValid() && t.through != before {
			log.Warn("a tunnel's far end is routed through the tunnel itself, which stops it unless the host has a better route",
				"interface", t.name, "remote", t.remote, "route", t.through,
				"fix", "add a static route to the far end, or tie the tunnel to its uplink with dev")
		}
	}
	w.suspect = nil
}

// recursiveRoute returns the longest match for the far end if that leads into the tunnel, and else the zero prefix.
func (t *watchedTunnel) recursiveRoute(table *rib.Table) netip.Prefix {
	entersTunnel := func(hop rib.NextHop) bool { return hop.Exit != nil && hop.Index == t.index }
	for length := t.remote.BitLen(); length >= 0; length-- {
		prefix, _ := t.remote.Prefix(length)
		switch route := table.Best(rib.Destination{Prefix: prefix}); {
		case route == nil:
		case slices.ContainsFunc(route.NextHops, entersTunnel):
			return prefix
		default:
			return netip.Prefix{}
		}
	}
	return netip.Prefix{}
}
