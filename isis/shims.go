package isis

import "github.com/segue-routing/segue/internal/router/isisdata"

// These names have moved to package isisdata.
type (
	Config                 = isisdata.Config
	MetricStyle            = isisdata.MetricStyle
	Summary                = isisdata.Summary
	RestartConfig          = isisdata.RestartConfig
	Preference             = isisdata.Preference
	InterfaceTopology      = isisdata.InterfaceTopology
	Metric                 = isisdata.Metric
	Mesh                   = isisdata.Mesh
	MeshState              = isisdata.MeshState
	InterfaceConfig        = isisdata.InterfaceConfig
	LevelCounters          = isisdata.LevelCounters
	AuthenticationCounters = isisdata.AuthenticationCounters
	InOut                  = isisdata.InOut
	PacketCounters         = isisdata.PacketCounters
	InterfaceCounters      = isisdata.InterfaceCounters
	Identity               = isisdata.Identity
	Directory              = isisdata.Directory
	Place                  = isisdata.Place
	OverloadChange         = isisdata.OverloadChange
	InterfaceChange        = isisdata.InterfaceChange
	AdjacencyChange        = isisdata.AdjacencyChange
	LSPEvent               = isisdata.LSPEvent
	LSPEventKind           = isisdata.LSPEventKind
	Fault                  = isisdata.Fault
	FaultKind              = isisdata.FaultKind
	Snapshot               = isisdata.Snapshot
	LevelState             = isisdata.LevelState
	InterfaceState         = isisdata.InterfaceState
	AdjacencyState         = isisdata.AdjacencyState
	LSPChange              = isisdata.LSPChange
	SPFRun                 = isisdata.SPFRun
	Trigger                = isisdata.Trigger
	Neighbor               = isisdata.Neighbor
	Refusal                = isisdata.Refusal
	Record                 = isisdata.Record
	Size                   = isisdata.Size
	Phase                  = isisdata.Phase
	PeerMode               = isisdata.PeerMode
	Help                   = isisdata.Help
	Topology               = isisdata.Topology
	PerLevel[T any]        = isisdata.PerLevel[T]
	PerTopology[T any]     = isisdata.PerTopology[T]
)

// These names have moved to package isisdata.
const (
	Forever              = isisdata.Forever
	MeshInactive         = isisdata.MeshInactive
	MeshSet              = isisdata.MeshSet
	MeshBlocked          = isisdata.MeshBlocked
	LSPReceived          = isisdata.LSPReceived
	LSPGenerated         = isisdata.LSPGenerated
	LSPTooLarge          = isisdata.LSPTooLarge
	LSPCorrupted         = isisdata.LSPCorrupted
	OwnLSPPurged         = isisdata.OwnLSPPurged
	SequenceSkipped      = isisdata.SequenceSkipped
	SequenceExhausted    = isisdata.SequenceExhausted
	VersionSkew          = isisdata.VersionSkew
	IDLengthMismatch     = isisdata.IDLengthMismatch
	MaxAreasMismatch     = isisdata.MaxAreasMismatch
	AreaMismatch         = isisdata.AreaMismatch
	WrongAuthentication  = isisdata.WrongAuthentication
	FailedAuthentication = isisdata.FailedAuthentication
	RejectedAdjacency    = isisdata.RejectedAdjacency
	ProtocolsMismatch    = isisdata.ProtocolsMismatch
	LSPError             = isisdata.LSPError
	Running              = isisdata.Running
	Starting             = isisdata.Starting
	Restarting           = isisdata.Restarting
	Computing            = isisdata.Computing
	Overdue              = isisdata.Overdue
	PeerRunning          = isisdata.PeerRunning
	PeerPlanning         = isisdata.PeerPlanning
	PeerRestarting       = isisdata.PeerRestarting
	Standard             = isisdata.Standard
	IPv6Unicast          = isisdata.IPv6Unicast
)

// These names have moved to package isisdata.
var (
	Key        = isisdata.Key
	NodeID     = isisdata.NodeID
	Summarize  = isisdata.Summarize
	Leaked     = isisdata.Leaked
	NewArchive = isisdata.NewArchive
)
