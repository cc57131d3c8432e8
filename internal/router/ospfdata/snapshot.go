package ospfdata

import (
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/backoff"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Snapshot is the state of an instance at one moment. Any goroutine may read it. It implements igp.Snapshot.
type Snapshot struct {
	Now     time.Time // when it was taken
	Started time.Time // when the instance was made
	Config  *Config
	// RouterID is the one in use, whether it was configured or taken from a loopback.
	RouterID packet.ID
	Backoff  backoff.Timer
	Counters Counters
	Restart  RestartState
	Standing igp.Health
	// Originating is set while a new instance of one of our LSAs is about to be issued.
	Originating bool
	// Problems tells the operator what keeps the database, or our part in it, from being right.
	Problems []string
	SPFLog   []lsdb.Numbered[Computation]
	LSALog   []lsdb.Numbered[LSAChange]
	// Database has the LSAs of AS scope.
	Database   Database
	Areas      []AreaState
	Interfaces []InterfaceState

	directoryOnce sync.Once
	directory     *Directory
}

// Counters counts the new instances of LSAs that a router has originated and received.
type Counters struct {
	Originated, Received uint32
}

// AreaState is an area in a Snapshot.
type AreaState struct {
	*AreaConfig
	// Database has the LSAs of area scope.
	Database Database
	// Created is when the counters began.
	Created time.Time
	// TranslatorEvents counts the changes of our TranslatorRole.
	TranslatorEvents uint32
	// SPFRuns counts the calculations of the shortest-path tree.
	SPFRuns uint32
	Census
}

// Census counts the area border routers and the AS boundary routers that can be reached in an area.
type Census struct {
	Borders, Boundaries int
}

// TranslatorRole says whether a border router translates an NSSA's LSAs. It is NSSATranslatorState in
// RFC 3101 3.1.
type TranslatorRole uint8

// The roles of a translator.
const (
	TranslatorDisabled TranslatorRole = iota
	TranslatorElected
	TranslatorEnabled // by configuration
)

// String returns the role's name in RFC 9129.
func (r TranslatorRole) String() string { return [...]string{"disabled", "elected", "enabled"}[r] }

// Owner names the instance.
func (s *Snapshot) Owner() igp.Owner { return s.Config.Owner() }

// Health says whether the instance is overloaded, and whether its ID is a duplicate.
func (s *Snapshot) Health() igp.Health { return s.Standing }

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

// SegmentRouting returns the instance's SR-MPLS settings, which may be nil. OSPF has no SRv6 SIDs.
func (s *Snapshot) SegmentRouting() (*srmpls.Config, *srv6.Local) { return s.Config.SR, nil }
