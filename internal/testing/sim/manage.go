package sim

import "github.com/segue-routing/segue/internal/router/igp"

// Clear has adjacencies start again.
func (r *Router) Clear(what igp.Clear) error {
	defer r.poll()
	return r.protocols.Clear(r.network.Now, what)
}

// Settled reports whether the protocols have converged since they started.
func (r *Router) Settled() bool { return r.protocols.Settled(r.network.Now) }
