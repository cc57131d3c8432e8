// This file writes the state of LDP's instance (RFC 9070 6), but for its peers.

package binding

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// writeLDP fills the container of LDP's instance, if there is one.
func writeLDP(routing tree.Writer, state *router.State) {
	if state.LDP == nil {
		return
	}
	w := routing.At(instanceList, ldpIdentity, state.LDP.Config.Name).At(ldpContainer)
	if !w.Wanted() {
		return
	}

	global := w.At("global")
	if id := state.LDP.ID.LSR; id.IsValid() {
		global.Set("lsr-id", id.String())
	}
	leaf.SetIfAny(global, "problem", state.LDP.Problem)
	for _, family := range inet.Families {
		if state.LDP.Config.Families[family].Enabled {
			writeLDPFamily(familyWriter(global, family), family, state)
		}
	}
	writeDiscovery(w.At("discovery"), state)
	writeLDPPeers(w.At("peers"), state)
}

// familyWriter makes the container of one family, under a node that has address-families.
func familyWriter(w tree.Writer, family inet.Family) tree.Writer {
	return w.At("address-families").At(family.String())
}

func writeLDPFamily(w tree.Writer, family inet.Family, state *router.State) {
	w.Set("label-distribution-control-mode", "independent")
	if address := state.LDP.TransportAddresses[family]; address.IsValid() {
		w.Set("transport-address", address.String())
	}
	w = w.At("bindings")
	if w.Wants("address") {
		writeAddressBindings(w, family, state.LDP)
	}
	if !w.Wants("fec-label") {
		return
	}

	selection := wantedPrefixes(w, "fec-label", "fec")
	isWanted := func(prefix netip.Prefix) bool {
		isNamed := slices.Contains(selection.Destinations, rib.Destination{Prefix: prefix})
		return inet.FamilyOf(prefix.Addr()) == family && (selection.AllRoutes || isNamed)
	}
	for _, binding := range state.LDPBindingsInUse(selection, isWanted) {
		w.Add("fec-label", binding.Prefix.String()).FillLater(func(w tree.Writer) { writeLabelBinding(w, binding) })
	}
}

// writeAddressBindings lists each address once, as the model has it, even if several routers advertise it.
func writeAddressBindings(w tree.Writer, family inet.Family, s *ldpdata.Snapshot) {
	listed := map[netip.Addr]bool{}
	add := func(address netip.Addr, advertisement string) (entry tree.Writer) {
		address = address.WithZone("")
		if inet.FamilyOf(address) == family && !listed[address] {
			listed[address] = true
			entry = w.Add("address", address.String())
			entry.Set("advertisement-type", advertisement)
		}
		return entry
	}
	for _, address := range s.Addresses {
		add(address, "advertised")
	}
	for _, peer := range s.Peers {
		for _, address := range peer.Addresses {
			writePeerID(add(address, "received").At("peer"), peer.ID)
		}
	}
}

func writeLabelBinding(w tree.Writer, binding ldpdata.Binding) {
	add := func(peer ldpdata.ID, advertisement string, label mpls.Label, inUse bool) {
		entry := w.Add("peer", peer.LSR.String(), yangtext.Number(peer.Space), advertisement)
		leaf.SetIfAny(entry, "label", ldpLabel(label))
		entry.Set("used-in-forwarding", yangtext.Boolean(inUse))
	}
	if binding.HasLocal {
		w.Set("local-label", ldpLabel(binding.Local))
	}
	for _, peer := range binding.AdvertisedTo {
		add(peer, "advertised", binding.Local, binding.Installed)
	}
	for _, remote := range binding.Remote {
		add(remote.Peer, "received", remote.Label, remote.InUse)
	}
}

// ldpLabel writes the type mpls-label (RFC 8294). It returns "" for a reserved label that no FEC should have.
func ldpLabel(label mpls.Label) string {
	switch {
	case label == ldpdata.ImplicitNull:
		return "ietf-routing-types:implicit-null-label"
	case label == mpls.IPv4ExplicitNull:
		return "ietf-routing-types:ipv4-explicit-null-label"
	case label == mpls.IPv6ExplicitNull:
		return "ietf-routing-types:ipv6-explicit-null-label"
	case label < mpls.MinLabel:
		return ""
	}
	return yangtext.Number(label)
}

func writePeerID(w tree.Writer, id ldpdata.ID) {
	w.Set("lsr-id", id.LSR.String())
	w.Set("label-space-id", yangtext.Number(id.Space))
}

func writeDiscovery(w tree.Writer, state *router.State) {
	for _, link := range state.LDP.Interfaces {
		entry := w.At("interfaces/interface", link.Name)
		setSecondsUntil(entry, "next-hello", link.NextHello, state.Now)
		leaf.SetIfAny(entry, "problem", link.Trouble())
	}
	for _, a := range state.LDP.Adjacencies {
		var entry tree.Writer
		if a.Targeted() {
			entry = familyWriter(w.At("targeted"), a.Family()).At(adjacencyList, adjacencyKeys(a)...)
		} else {
			entry = familyWriter(w.At("interfaces/interface", a.Interface), a.Family()).At(adjacencyList, adjacencyKeys(a)[1])
		}
		writeAdjacency(entry, a, state.Now)
		writePeerID(entry.At("peer"), a.Peer)
	}
}

const adjacencyList = "hello-adjacencies/hello-adjacency"

// adjacencyKeys returns the local and the adjacent address.
func adjacencyKeys(a ldpdata.Adjacency) []string {
	local := cmp.Or(a.Local, a.Family().Default().Addr())
	return []string{local.WithZone("").String(), a.Address.WithZone("").String()}
}

// writeAdjacency writes the grouping adjacency-state-attributes.
func writeAdjacency(w tree.Writer, a ldpdata.Adjacency, now time.Time) {
	if a.Passive {
		w.Set("flag", "ietf-mpls-ldp:adjacency-flag-passive")
	} else {
		w.Set("flag", "ietf-mpls-ldp:adjacency-flag-active")
	}
	w.Set("hello-holdtime/adjacent", yangtext.Seconds(a.PeerHoldTime))
	w.Set("hello-holdtime/negotiated", yangtext.Seconds(a.HoldTime))
	setSecondsUntil(w, "hello-holdtime/remaining", a.Expires, now)
	setSecondsUntil(w, "next-hello", a.NextHello, now)
	w.Set("statistics/discontinuity-time", yangtext.DateAndTime(a.Since))
	w.Set("statistics/hello-received", yangtext.Number(a.Received))
	w.Set("statistics/hello-dropped", yangtext.Number(a.Dropped))
}

// setSecondsUntil sets a leaf to what is left of a timer, if that runs.
func setSecondsUntil(w tree.Writer, path string, due, now time.Time) {
	if !due.IsZero() {
		w.Set(path, yangtext.Number(clock.SecondsUntil(due, now)))
	}
}
