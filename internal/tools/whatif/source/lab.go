package source

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/isis"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/ospf"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Lab runs a lab's routers on a virtual clock, and returns what they advertise. External routers run segue too.
func Lab(ctx context.Context, t *topology.Topology, progress func(task string, done, total int)) ([]*record.Domain, error) {
	n := sim.New(1)
	n.Build(t)
	for _, r := range n.Routers {
		if !r.Running() {
			r.Start()
		}
	}
	// Two routers with one ID would never settle.
	floods := slices.ContainsFunc(n.Routers, passesRoutesOn) && !slices.ContainsFunc(Simulated(n), func(d *record.Domain) bool { return len(d.Duplicates) > 0 })
	if !floods {
		n.StopFlooding()
	}
	for done, total := 1, int(startUpTime(n)/time.Second); done <= total; done++ {
		n.Run(time.Second)
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		progress("simulated seconds", done, total)
	}
	if floods {
		if err := n.Settle(); err != nil {
			return nil, err
		}
	}
	return Simulated(n), nil
}

// passesRoutesOn reports whether what a router advertises may depend on what it hears.
func passesRoutesOn(r *sim.Router) bool {
	state := r.State()
	return slices.ContainsFunc(router.SnapshotsOf[*isis.Snapshot](state), func(s *isis.Snapshot) bool { return len(s.Levels) > 1 }) ||
		slices.ContainsFunc(router.SnapshotsOf[*ospf.Snapshot](state), func(s *ospf.Snapshot) bool { return len(s.Areas) > 1 }) ||
		slices.ContainsFunc(r.Config.Config.Instances, func(i router.InstanceConfig) bool { return i.Redistribution != nil })
}

// startUpTime is long enough for the slowest interface to elect and to form its adjacencies, and for those to be advertised.
func startUpTime(n *sim.Network) time.Duration {
	const margin, exchange = 15 * time.Second, 10 * time.Second
	var slowest time.Duration
	for _, r := range n.Routers {
		state := r.State()
		for _, s := range router.SnapshotsOf[*isis.Snapshot](state) {
			for _, i := range s.Interfaces {
				if !i.Passive {
					slowest = max(slowest, 4*slices.Max(i.Config.HelloInterval[:]))
				}
			}
		}
		for _, s := range router.SnapshotsOf[*ospf.Snapshot](state) {
			for _, i := range s.Interfaces {
				waiting := i.Config.Dead
				if i.Config.Type == ospf.PointToPoint {
					waiting = 0
				}
				if !i.Passive {
					slowest = max(slowest, waiting+2*i.Config.Hello+i.Config.Retransmit+exchange)
				}
			}
		}
	}
	return slowest + margin
}

// Simulated collects what each running router says of itself.
func Simulated(n *sim.Network) (domains []*record.Domain) {
	type identity struct {
		rib.Owner
		spf.Key
	}
	users := map[identity]string{}
	for _, r := range n.Routers {
		if !r.Running() {
			continue
		}
		for _, own := range record.FromState(r.State()) {
			at := slices.IndexFunc(domains, func(d *record.Domain) bool { return d.Owner == own.Owner })
			if at < 0 {
				at = len(domains)
				domains = append(domains, &record.Domain{Owner: own.Owner, Format: own.Format, LSAs: map[ospfpacket.ID][]ospfpacket.LSA{}, Settings: map[spf.Key]record.Settings{}})
			}
			for key := range own.Settings {
				if first, taken := users[identity{own.Owner, key}]; taken {
					domains[at].Duplicates = append(domains[at].Duplicates, fmt.Sprintf("%s and %s have the same ID, %s", first, r.Name, own.Archive().Name(key)))
				} else {
					users[identity{own.Owner, key}] = r.Name
					addOwn(domains[at], own, key)
				}
			}
		}
	}
	return domains
}

func addOwn(all, own *record.Domain, router spf.Key) {
	all.Settings[router] = own.Settings[router]
	for level, lsps := range own.LSPs {
		all.LSPs[level] = append(all.LSPs[level], slices.DeleteFunc(lsps, func(lsp isispacket.RawLSP) bool {
			return lsp.Entry().ID.Node().System != isis.NodeID(router).System
		})...)
	}
	for area, lsas := range own.LSAs {
		all.LSAs[area] = append(all.LSAs[area], slices.DeleteFunc(lsas, func(lsa ospfpacket.LSA) bool { return ospf.Key(lsa.Router) != router })...)
	}
}
