package ospf

import (
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// These have moved to package ospfdata.
type (
	Config            = ospfdata.Config
	RestartConfig     = ospfdata.RestartConfig
	AreaType          = ospfdata.AreaType
	AreaConfig        = ospfdata.AreaConfig
	Range             = ospfdata.Range
	NetworkType       = ospfdata.NetworkType
	InterfaceConfig   = ospfdata.InterfaceConfig
	VirtualEnd        = ospfdata.VirtualEnd
	StaticNeighbor    = ospfdata.StaticNeighbor
	Counters          = ospfdata.Counters
	InterfaceCounters = ospfdata.InterfaceCounters
	Directory         = ospfdata.Directory
	Event             = ospfdata.Event
	InterfaceChange   = ospfdata.InterfaceChange
	NeighborChange    = ospfdata.NeighborChange
	BadPacket         = ospfdata.BadPacket
	ConfigError       = ospfdata.ConfigError
	Overflow          = ospfdata.Overflow
	TranslatorChange  = ospfdata.TranslatorChange
	HelperChange      = ospfdata.HelperChange
	RestartChange     = ospfdata.RestartChange
	Mismatch          = ospfdata.Mismatch
	Database          = ospfdata.Database
	Snapshot          = ospfdata.Snapshot
	AreaState         = ospfdata.AreaState
	InterfaceState    = ospfdata.InterfaceState
	Designated        = ospfdata.Designated
	Elected           = ospfdata.Elected
	NeighborState     = ospfdata.NeighborState
	LSAReason         = ospfdata.LSAReason
	LSAChange         = ospfdata.LSAChange
	Computation       = ospfdata.Computation
	Extent            = ospfdata.Extent
	InterfaceStatus   = ospfdata.InterfaceStatus
	NeighborStatus    = ospfdata.NeighborStatus
	Neighbor          = ospfdata.Neighbor
	LSA               = ospfdata.LSA
	Record            = ospfdata.Record
	Size              = ospfdata.Size
	RestartStatus     = ospfdata.RestartStatus
	RestartOutcome    = ospfdata.RestartOutcome
	RestartState      = ospfdata.RestartState
	Census            = ospfdata.Census
	TranslatorRole    = ospfdata.TranslatorRole
)

// These have moved to package ospfdata.
const (
	Backbone               = ospfdata.Backbone
	NormalArea             = ospfdata.NormalArea
	StubArea               = ospfdata.StubArea
	NSSA                   = ospfdata.NSSA
	Broadcast              = ospfdata.Broadcast
	NonBroadcast           = ospfdata.NonBroadcast
	Hybrid                 = ospfdata.Hybrid
	PointToMultipoint      = ospfdata.PointToMultipoint
	PointToPoint           = ospfdata.PointToPoint
	VirtualLink            = ospfdata.VirtualLink
	Down                   = ospfdata.Down
	Init                   = ospfdata.Init
	TwoWay                 = ospfdata.TwoWay
	ExStart                = ospfdata.ExStart
	Exchange               = ospfdata.Exchange
	Loading                = ospfdata.Loading
	Full                   = ospfdata.Full
	NotRestarting          = ospfdata.NotRestarting
	PlannedRestart         = ospfdata.PlannedRestart
	UnplannedRestart       = ospfdata.UnplannedRestart
	NoRestart              = ospfdata.NoRestart
	RestartInProgress      = ospfdata.RestartInProgress
	RestartCompleted       = ospfdata.RestartCompleted
	RestartTimedOut        = ospfdata.RestartTimedOut
	RestartTopologyChanged = ospfdata.RestartTopologyChanged
)

// Metric has moved to package ospfdata.
func Metric(rank, distance uint32) uint32 { return ospfdata.Metric(rank, distance) }

// NewArchive has moved to package ospfdata.
func NewArchive(format packet.Format, lsas map[packet.ID][]packet.LSA) replay.Archive {
	return ospfdata.NewArchive(format, lsas)
}

// Key is now RouterKey.
func Key(id packet.ID) spf.Key { return RouterKey(id) }
