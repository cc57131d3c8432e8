package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/srv6alloc"
)

// RunsOn reports whether the instance is configured for the interface of that name.
func (in *instance) RunsOn(name string) bool { return in.circuitNamed[name] != nil }

// UpdateInterfaces looks again at the circuits on some interfaces, and at no others.
func (in *instance) UpdateInterfaces(now time.Time, changes []iface.Change) (concerned bool) {
	in.now = now
	freedPseudonode := false
	delayChanged := false
	for _, change := range changes {
		before := in.interfaces.Apply(change)
		c := in.circuitNamed[change.Name]
		if c != nil && in.followDelay(c, in.interfaces.Named(change.Name)) {
			delayChanged = true
			continue
		}
		if srv6alloc.MayConflict(in.config.SRv6, before, change.Link) {
			concerned = true
		}
		if c == nil {
			continue
		}

		// After a renaming, the index may be another circuit's already.
		if c.open && in.openCircuits[c.link.Index] == c {
			delete(in.openCircuits, c.link.Index)
		}
		hadPseudonode := c.pseudonode != 0
		in.refreshCircuit(c, c.configured)
		freedPseudonode = freedPseudonode || hadPseudonode && c.pseudonode == 0
		concerned = true
	}

	if freedPseudonode {
		for _, c := range in.circuits {
			if c.problem == lacksPseudonode {
				in.refreshCircuit(c, c.configured)
			}
		}
	}
	in.localChange = in.localChange || concerned
	return concerned || delayChanged
}
