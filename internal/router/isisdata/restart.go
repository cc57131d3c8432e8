package isisdata

import "time"

// RestartConfig is the settings of graceful restart (RFC 8706).
type RestartConfig struct {
	Enabled  bool          // the router may itself restart gracefully
	Helper   bool          // it helps its neighbours to
	Interval time.Duration // the longest that a restart of its own may take
}

// Signals reports whether hellos carry the Restart TLV.
func (c RestartConfig) Signals() bool { return c.Enabled || c.Helper }

// Phase is how far an instance has come with a start or restart of its own (RFC 8706 4).
type Phase uint8

// The phases. A start goes from Starting to Running. A restart goes from Restarting, through Computing or
// Overdue, to Running.
const (
	Running    Phase = iota
	Starting         // there were no routes to keep, and the neighbours are asked not to use the router yet
	Restarting       // the kernel forwards as before, and the network keeps our old LSPs
	Computing        // the database is back, and our LSPs wait for the routes that pass between the levels
	Overdue          // timer T3 expired first, so the router goes on with the overload bit set
)

var phaseNames = [...]string{"running", "starting", "restarting", "computing", "overdue"}

func (p Phase) String() string { return phaseNames[p] }

// Frozen reports whether our LSPs and the kernel's routes must stay as they were before the restart (RFC 8706 3.4.1.1).
func (p Phase) Frozen() bool { return p == Restarting || p == Computing }

// PeerMode is what a neighbour has said of a restart of its own.
type PeerMode uint8

// The modes of a neighbour.
const (
	PeerRunning    PeerMode = iota
	PeerPlanning            // it has announced a restart (RFC 8706 3.2.3 (a))
	PeerRestarting          // it has restarted, and asks for the database (RFC 8706 3.2.1 (a))
)

// Help is what is being done for a neighbour that starts or restarts.
type Help struct {
	Mode       PeerMode
	Suppressed bool // the adjacency is neither advertised nor used (RFC 8706 3.2.2)
}
