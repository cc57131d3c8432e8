package igp

import (
	"log/slog"
	"math/rand/v2"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Environment is what an instance shares with the rest of its router.
type Environment struct {
	// Hostname is the host's, which an instance advertises unless its configuration has another.
	Hostname string
	// Random is for the jitter of timers.
	Random *rand.Rand
	// Labels is the SRLB, from which all instances take their Adj-SIDs.
	Labels *srmpls.Pool
	// Quarantine is the neighbours that must not be used because BFD is down. Only the router changes it.
	Quarantine iface.Quarantine
	// LDP and Bypasses are what Synchronize goes by.
	LDP      LDPLinks
	Bypasses Bypasses
	Log      *slog.Logger
	Sequence SequenceClock
	// Restart is nil unless the instance may restart gracefully. Its first configuration says whether it does.
	Restart *Restart
}

// Routes is an instance's graph, and the settings by which its shortest paths become routes, as of one Job.
// The router hands it whole to package resolve, so a new setting needs only a field here.
type Routes struct {
	// Network is the same for all the jobs of one engine.
	Network *spf.Network
	// SR is nil with SR-MPLS off.
	SR *srmpls.Config
	// Preference decides between this instance's routes and labels and those of others. The lowest wins.
	Preference uint8
	// Preferences, if set, gives the preference of a route in place of Preference.
	Preferences Preferences
	// MaxPaths is the most next hops that a route may have. Zero is no limit.
	MaxPaths int
	// Held is the Adj-SIDs whose adjacencies are gone, but which are to go on forwarding by their repairs.
	Held []mpls.Label
	// Provisional is set during a graceful restart, when the kernel keeps the routes that it has.
	Provisional bool
}

// Preferences gives the preference of a route by its best advertisement. It is data and not a function, so that the
// resolver can tell whether it has changed.
type Preferences interface {
	Of(best *spf.Prefix) uint8
}
