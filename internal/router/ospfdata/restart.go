package ospfdata

import "time"

// RestartConfig is the settings of graceful restart (RFC 3623 appendix B).
type RestartConfig struct {
	// Enabled lets this router restart gracefully.
	Enabled bool
	// Unplanned extends that to a restart after a crash (RFC 3623 5).
	Unplanned bool
	// Interval is the grace period that it asks its neighbours for.
	Interval time.Duration
	// Helper lets this router help a neighbour to restart.
	Helper bool
	// Strict ends that help when the topology changes (RestartHelperStrictLSAChecking).
	Strict bool
}

// RestartState is how this router's latest graceful restart stands.
type RestartState struct {
	Status  RestartStatus
	Outcome RestartOutcome
}

// RestartStatus says whether the router is restarting.
type RestartStatus uint8

// The statuses of a restart.
const (
	NotRestarting RestartStatus = iota
	PlannedRestart
	UnplannedRestart
)

// String returns the status's name in RFC 9129.
func (s RestartStatus) String() string {
	return [...]string{"not-restarting", "planned-restart", "unplanned-restart"}[s]
}

// RestartOutcome is how a restart went, ours or a neighbour's. RFC 9129 calls it the exit reason.
type RestartOutcome uint8

// The outcomes of a restart. Those after RestartInProgress are final.
const (
	NoRestart RestartOutcome = iota
	RestartInProgress
	RestartCompleted
	RestartTimedOut
	RestartTopologyChanged
)

// String returns the outcome's name in RFC 9129.
func (o RestartOutcome) String() string {
	return [...]string{"none", "in-progress", "completed", "timed-out", "topology-changed"}[o]
}
