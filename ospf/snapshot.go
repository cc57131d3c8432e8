package ospf

import (
	"net/netip"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Database is the LSAs of one scope at one moment.
type Database = lsdb.Snapshot[packet.Key, *LSA]

// Snapshot is an instance at one moment. Any goroutine may read it.
type Snapshot struct {
	Now, Started time.Time
	Config       *Config
	RouterID     packet.ID
	Backoff      spf.Backoff
	Counters     Counters
	Restart      RestartState
	Problems     []string // what keeps the database, or our part in it, from being right
	SPFLog       []lsdb.Numbered[Computation]
	LSALog       []lsdb.Numbered[LSAChange]
	Database     Database // of AS scope
	Areas        []AreaState
	Interfaces   []InterfaceState

	directoryOnce sync.Once
	directory     Directory
}

// AreaState is one area.
type AreaState struct {
	*AreaConfig
	Database                  Database
	Created                   time.Time
	TranslatorEvents, SPFRuns uint32
	Census
}

// InterfaceState is one circuit.
type InterfaceState struct {
	Config           *InterfaceConfig
	State            InterfaceStatus
	Passive          bool
	Problem          string // why it is down; empty if it is up
	ID               packet.ID
	Cost             uint16
	HelloAt, WaitEnd time.Time
	Designated
	Database  Database
	Neighbors []NeighborState // with those that are refused, as down
	Counters  InterfaceCounters
}

// Designated is a LAN's DR and its backup, as one router sees them.
type Designated struct{ DR, BDR Elected }

// Elected is a router on a LAN. It is zero if there is none, or it is not known here.
type Elected struct {
	ID      packet.ID
	Address netip.Addr
}

// NeighborState is one neighbour.
type NeighborState struct {
	Neighbor
	Designated
	Remark  string // why it is not up, or what is amiss
	Cost    uint16
	Unacked int
	AdjSIDs []srmpls.AdjSID
}

func (c *circuit) elected(handle packet.ID) Elected {
	if n := c.named(handle); n != nil {
		return Elected{n.ID, n.Address}
	}
	if handle != 0 && handle == c.handle(c.source, c.router) {
		return Elected{c.router, c.source}
	}
	return Elected{}
}

// Snapshot copies the instance's state, without decoding or sorting anything.
func (in *Instance) Snapshot(now time.Time) igp.Snapshot {
	in.now = now
	s := &Snapshot{Now: now, Started: in.started, Config: in.config, RouterID: in.id, Backoff: in.backoff, Counters: in.counters, Database: in.as.db.Snapshot()}
	s.Restart = in.restart.RestartState
	s.SPFLog = in.spfLog.Entries()
	s.LSALog = in.lsaLog.Entries()
	if in.dispute.Duplicate() {
		s.Problems = append(s.Problems, in.dispute.String())
	}
	if in.overload.Active() {
		s.Problems = append(s.Problems, in.fullDatabase())
	}
	for _, a := range in.areas {
		s.Areas = append(s.Areas, AreaState{a.AreaConfig, a.scope.db.Snapshot(), a.created, a.handovers, a.spfRuns, in.derived.census[a.ID]})
	}
	for _, c := range in.circuits {
		state := InterfaceState{
			Config: c.config, State: c.state, Passive: c.passive(), Problem: c.problem, ID: c.id, Cost: c.cost(), HelloAt: c.helloAt,
			Designated: Designated{c.elected(c.dr), c.elected(c.bdr)}, Database: c.scope.db.Snapshot(), Counters: c.counters,
		}
		if c.state == statusWaiting {
			state.WaitEnd = c.waitEnd()
		}
		for _, n := range c.neighbors {
			entry := NeighborState{n.Neighbor, Designated{c.elected(n.dr), c.elected(n.bdr)}, in.remark(c, n), c.costTo(n), n.unacked.Len(), in.adjSIDsOf(c, n)}
			entry.Expires = n.deadline()
			state.Neighbors = append(state.Neighbors, entry)
		}
		for _, refusal := range c.refused.Current(now) {
			if refused := refusal.Neighbor; c.find(refused.ID) == nil {
				refused.Expires = refusal.Expires
				state.Neighbors = append(state.Neighbors, NeighborState{Neighbor: refused, Remark: refusal.Reason})
			}
		}
		s.Interfaces = append(s.Interfaces, state)
	}
	return s
}

// Owner names the instance.
func (s *Snapshot) Owner() igp.Owner { return s.Config.Owner() }

// RoutedInterfaces returns the names of the host's interfaces that the instance is running on.
func (s *Snapshot) RoutedInterfaces() []string {
	var names []string
	for _, i := range s.Interfaces {
		if i.Problem == "" && i.Config.Type != VirtualLink {
			names = append(names, i.Config.Name)
		}
	}
	return names
}

// SegmentRouting returns the instance's SR-MPLS settings and its own SRv6 SIDs. Either may be nil.
func (s *Snapshot) SegmentRouting() (*srmpls.Config, *srv6.Local) { return s.Config.SR, nil }
