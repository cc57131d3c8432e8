package igp

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/spf/inet"
)

// LDPLinks is how far LDP has come on the interfaces that it is configured on, by their names. The router keeps it
// for its engines, and calls their Recheck after a change.
type LDPLinks map[string]*LDPLink

// LDPLink is one of those interfaces.
type LDPLink struct {
	Families inet.FamilySet
	// Ready is the source addresses of the hellos of the peers with which labels have been exchanged.
	Ready []netip.Addr
}

// Bypasses says, by the name of an interface onto a LAN, whether an instance's shortest paths reach all the routers
// there without it. If they do not even at the highest metric, it is a cut-edge (RFC 6138 4). An interface that the
// last computation did not have is missing. The router keeps it as it does LDPLinks.
type Bypasses map[string]bool

// SyncState is what an interface's synchronisation with LDP does to its link.
type SyncState uint8

// The states.
const (
	// NotSyncing is for an interface that does not wait for LDP, or has no neighbour to wait for.
	NotSyncing SyncState = iota
	Synchronized
	// HighestMetric keeps traffic off the link, unless there is no other way (RFC 5443 2).
	HighestMetric
	// NotAdvertised leaves a link to a LAN out, since no metric of ours would keep the others there from sending to
	// us (RFC 6138 4). Our own paths have it at the highest metric.
	NotAdvertised
)

func (s SyncState) String() string {
	return [...]string{"", "synchronized", "highest-metric", "not-advertised"}[s]
}

// Sync is an interface's synchronisation with LDP. It is never changed.
type Sync struct {
	State SyncState
	// Awaited is an address of each neighbour with which LDP is not ready, while the link waits.
	Awaited []netip.Addr
}

// Waiting reports whether traffic is being kept off the link.
func (s Sync) Waiting() bool { return s.State == HighestMetric || s.State == NotAdvertised }

// Describe says what a waiting link waits for. It is empty for any other.
func (s Sync) Describe() string {
	if !s.Waiting() {
		return ""
	}
	var addresses []string
	for _, address := range s.Awaited {
		addresses = append(addresses, address.String())
	}
	effect := "the link has the highest metric"
	if s.State == NotAdvertised {
		effect = "the link is not advertised"
	}
	return effect + " until LDP is ready with " + strings.Join(addresses, ", ")
}

// SyncingInterface is an interface that is configured to wait for LDP, as its engine sees it now.
type SyncingInterface struct {
	Name string
	// LAN is set if it is advertised as a link to a pseudonode or a transit network.
	LAN bool
	// Neighbors has the next hops of each neighbour that traffic could go to, by family.
	Neighbors [][2]*inet.Exit
}

// Synchronize returns what an interface's synchronisation should be now, given what it was. It logs any change.
func (e *Environment) Synchronize(i SyncingInterface, was Sync) Sync {
	sync := e.nextSync(i, was)
	switch {
	case sync.State == was.State:
	case sync.Waiting() && was.State == Synchronized:
		e.Log.Warn("LDP is no longer ready: "+sync.Describe(), "interface", i.Name) // RFC 5443 3
	case sync.Waiting():
		e.Log.Info("waiting for LDP: "+sync.Describe(), "interface", i.Name)
	case sync.State == Synchronized && was.Waiting():
		e.Log.Info("LDP is ready: the link has its own metric", "interface", i.Name)
	}
	return sync
}

func (e *Environment) nextSync(i SyncingInterface, was Sync) Sync {
	link := e.LDP[i.Name]
	if link == nil {
		return Sync{}
	}
	ready, awaited := link.sort(i)

	switch bypassed, known := e.Bypasses[i.Name]; {
	case ready == 0 && len(awaited) == 0:
		return Sync{}
	// It is for the router that joins a LAN to wait, and not for those that are there (RFC 6138 4).
	case len(awaited) == 0 || i.LAN && ready > 0 && was.State == Synchronized:
		return Sync{State: Synchronized}
	case i.LAN && (bypassed || !known):
		return Sync{State: NotAdvertised, Awaited: awaited}
	}
	return Sync{State: HighestMetric, Awaited: awaited}
}

// sort counts the neighbours with which LDP is ready, and lists the others. It passes over one that has no address in
// a family that LDP runs in, since none of LDP's traffic goes to it.
func (l *LDPLink) sort(i SyncingInterface) (ready int, awaited []netip.Addr) {
	for _, exits := range i.Neighbors {
		var addresses []netip.Addr
		for _, family := range inet.Families {
			if exits[family] != nil && l.Families[family] {
				addresses = append(addresses, exits[family].Gateway)
			}
		}
		// With one router at the far end, it does not matter which of its addresses its hellos come from.
		isOnlyOne := !i.LAN && len(i.Neighbors) == 1 && len(l.Ready) > 0
		switch {
		case len(addresses) == 0:
		case isOnlyOne || slices.ContainsFunc(addresses, func(a netip.Addr) bool { return slices.Contains(l.Ready, a) }):
			ready++
		default:
			awaited = append(awaited, addresses[0])
		}
	}
	slices.SortFunc(awaited, netip.Addr.Compare)
	return ready, awaited
}

// Syncer is the Engine of a protocol that can make its links wait for LDP.
type Syncer interface {
	// SyncsWithLDP reports whether the interface of some name is configured to.
	SyncsWithLDP(name string) bool
}
