package isisdata

import (
	"cmp"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/backoff"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Snapshot is the state of an instance at one moment. It implements igp.Snapshot. Any goroutine may read it.
type Snapshot struct {
	Now        time.Time // when it was taken
	Started    time.Time // when the instance was made
	Config     *Config
	SystemID   packet.SystemID
	RouterIDs  [2]netip.Addr // those in use, by address family
	Backoff    backoff.Timer // the SPF delay (RFC 8405)
	Phase      Phase
	Standing   igp.Health
	SRv6       *srv6.Local
	SPFLog     []lsdb.Numbered[SPFRun]
	LSPLog     []lsdb.Numbered[LSPChange]
	Levels     []LevelState     // only those that run
	Interfaces []InterfaceState // in order of configuration
	// Originating is set while a change to our LSPs has yet to be issued.
	Originating bool

	directoryOnce sync.Once
	directory     *Directory
}

// LevelState is the state of one level.
type LevelState struct {
	Level    packet.Level
	Database lsdb.Snapshot[packet.LSPID, packet.RawLSP]
	Counters LevelCounters
	LeftOut  []netip.Prefix // prefixes that our LSPs have no room for
	Problems []string       // sentences for the operator, on a duplicate system ID or a full database
}

// InterfaceState is the state of one interface.
type InterfaceState struct {
	Config      *InterfaceConfig
	Levels      packet.Levels           // those that both the interface and the instance have
	Families    inet.FamilySet          // those that run on it
	Passive     bool                    // it is configured so, or is a loopback
	Problem     string                  // why it is down; empty if it is up
	Metric      PerLevel[uint32]        // in MT 0, or MT 2 if it is only in that; with any reverse metric
	DIS         PerLevel[packet.NodeID] // the LAN ID; zero while there is no DIS
	Adjacencies []AdjacencyState
	Refused     []Refusal
	Lost        []LostNeighbor // some of them may be among the refused too
	NodeFlag    bool           // its host prefixes are advertised as identifying the router
	Suppressed  bool           // its prefixes are not advertised
	LDPSync     igp.Sync
	Flooding    bool // LSPs wait to be sent on it, or to be acknowledged
	Counters    InterfaceCounters
	Created     time.Time // when the counters were zero
}

// LastUp returns when a refused router last had an adjacency that came up, or zero if that is not known.
func (i InterfaceState) LastUp(refused Neighbor) time.Time {
	for _, lost := range i.Lost {
		if lost.MAC == refused.MAC && lost.SystemID == refused.SystemID {
			return lost.LastUp
		}
	}
	return time.Time{}
}

// Silent returns the lost neighbours that are not listed as refused.
func (i InterfaceState) Silent() []LostNeighbor {
	return slices.DeleteFunc(slices.Clone(i.Lost), func(lost LostNeighbor) bool {
		return slices.ContainsFunc(i.Refused, func(r Refusal) bool { return r.Neighbor.MAC == lost.MAC })
	})
}

// Owner names the instance.
func (s *Snapshot) Owner() igp.Owner { return s.Config.Owner() }

// Health says whether the instance is overloaded, and whether its ID is a duplicate.
func (s *Snapshot) Health() igp.Health { return s.Standing }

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

// RouterName returns a router's host name, or else its system ID.
func (s *Snapshot) RouterName(router spf.Key) string {
	return s.Directory().Name(NodeID(router).System)
}

// RouterAddress returns the router ID that a router advertises, or else 0.0.0.0.
func (s *Snapshot) RouterAddress(router spf.Key) netip.Addr {
	identity := s.Directory().Identity(NodeID(router).System)
	return cmp.Or(identity.RouterID, netip.IPv4Unspecified())
}
