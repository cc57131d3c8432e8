package spf

import (
	"time"

	"github.com/segue-routing/segue/internal/base/backoff"
)

// The old names of package backoff.
type (
	Delays  = backoff.Delays
	Backoff = backoff.Timer
	Phase   = backoff.Phase
)

// The old names of the phases.
const (
	Quiet     = backoff.Quiet
	ShortWait = backoff.ShortWait
	LongWait  = backoff.LongWait
)

// Avoidance is how long routes avoid micro-loops after a change of topology, with each data plane. Zero is not at all.
type Avoidance struct{ MPLS, SRv6 time.Duration }

// oldFields is embedded in Network.
type oldFields struct {
	// Routes is replaced by AllRoutes. With OnDemand it is stale.
	Routes []Route
}

func (n *Network) updateOldFields() { n.Routes = n.routes }

// Lost is the old name of RootLostLink.
func (a *Area) Lost(c *Change) bool { return a.RootLostLink(c) }

// Single is the old name of IsSingleLink.
func (c *Change) Single() bool { return c.IsSingleLink() }
