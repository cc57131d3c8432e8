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
	Hostname   string
	Random     *rand.Rand // for jitter
	Labels     *srmpls.Pool
	Quarantine iface.Quarantine
	Log        *slog.Logger
	Sequence   SequenceClock
	// Restart is nil unless the instance may restart gracefully. Its first configuration says whether it does.
	Restart *Restart
}

// Event is something that operators are told of. It is immutable, and package mgmt knows each type.
type Event interface {
	// Notification is its name in the models, as module:name.
	Notification() string
}

// Routes is what the RIB needs of an instance, as of one job.
type Routes struct {
	Network    *spf.Network
	SR         *srmpls.Config
	Preference uint8
	// PreferenceOf, if set, gives the preference of a route by its best advertisement, in place of Preference.
	PreferenceOf func(*spf.Prefix) uint8
	MaxPaths     int          // zero for no limit
	Held         []mpls.Label // Adj-SIDs that outlive their adjacencies
	// Provisional is set during a graceful restart: the kernel keeps the routes that it has.
	Provisional bool
}
