package isis

import (
	"net/netip"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Snapshot is an instance at one moment. Any goroutine may read it.
type Snapshot struct {
	Now, Started time.Time
	Config       *Config
	SystemID     packet.SystemID
	RouterIDs    [2]netip.Addr
	Backoff      spf.Backoff
	Phase        Phase
	SRv6         *srv6.Local
	SPFLog       []lsdb.Numbered[SPFRun]
	LSPLog       []lsdb.Numbered[LSPChange]
	Levels       []LevelState // those that run
	Interfaces   []InterfaceState

	directoryOnce sync.Once
	directory     Directory
}

// LevelState is one level's database.
type LevelState struct {
	Level    packet.Level
	Database lsdb.Snapshot[packet.LSPID, packet.RawLSP]
	Counters LevelCounters
	LeftOut  []netip.Prefix // prefixes that our LSPs have no room for
	Problems []string       // what keeps the database, or our part in it, from being right
}

// InterfaceState is one circuit.
type InterfaceState struct {
	Config      *InterfaceConfig
	Levels      packet.Levels
	Families    inet.FamilySet
	Passive     bool
	Problem     string           // why it is down; empty if it is up
	Metric      PerLevel[uint32] // in MT 0, or in MT 2 if it is only in that
	DIS         PerLevel[packet.NodeID]
	Adjacencies []AdjacencyState
	Refused     []Refusal
	Counters    InterfaceCounters
	Created     time.Time // when they were zero
}

// AdjacencyState is one adjacency.
type AdjacencyState struct {
	Neighbor
	Usage          packet.Levels
	Up             bool
	Remark         string // why it is not up, or what is amiss
	Since, Expires time.Time
	AdjSIDs        []srmpls.AdjSID
	Help
}

// Snapshot copies the instance's state, without decoding or sorting anything.
func (in *Instance) Snapshot(now time.Time) igp.Snapshot {
	s := &Snapshot{Now: now, Started: in.started, Config: in.config, SystemID: in.systemID, RouterIDs: in.routerIDs, Backoff: in.backoff, Phase: in.restart.phase}
	s.SPFLog = in.spfLog.Entries()
	s.LSPLog = in.lspLog.Entries()
	s.SRv6 = in.sids.Local
	for _, number := range bothLevels {
		l := in.levels[number]
		if in.runs(number) {
			s.Levels = append(s.Levels, LevelState{number, l.db.Snapshot(), l.counters, l.leftOut, in.problems(l)})
		}
	}
	for _, c := range in.circuits {
		state := InterfaceState{Config: c.config, Levels: c.levels, Families: c.families, Passive: c.passive(), Problem: c.problem, Counters: c.counters, Created: c.created}
		shown := Standard
		if c.topologies() == (topologySet{IPv6Unicast: true}) {
			shown = IPv6Unicast
		}
		for _, number := range bothLevels {
			state.DIS[number] = c.dis[number].lan
			state.Metric[number] = in.metric(c, number, shown)
		}
		for _, a := range c.adjacencies {
			state.Adjacencies = append(state.Adjacencies, AdjacencyState{a.Neighbor, a.Usage, a.Up, in.remark(c, a), a.Since, a.Expires, in.adjSIDsOf(c, a), a.Help})
		}
		state.Refused = c.refused.Current(now)
		s.Interfaces = append(s.Interfaces, state)
	}
	return s
}

func (in *Instance) problems(l *level) (problems []string) {
	if l.dispute.Duplicate() {
		problems = append(problems, l.dispute.String())
	}
	if l.waiting.Active() {
		problems = append(problems, in.fullDatabase(l))
	}
	return problems
}

// Owner names the instance.
func (s *Snapshot) Owner() igp.Owner { return s.Config.Owner() }

// RoutedInterfaces returns the names of the host's interfaces that the instance is running on.
func (s *Snapshot) RoutedInterfaces() []string {
	var names []string
	for _, i := range s.Interfaces {
		if i.Problem == "" {
			names = append(names, i.Config.Name)
		}
	}
	return names
}

// SegmentRouting returns the instance's SR-MPLS settings and its own SRv6 SIDs. Either may be nil.
func (s *Snapshot) SegmentRouting() (*srmpls.Config, *srv6.Local) { return s.Config.SR, s.SRv6 }
