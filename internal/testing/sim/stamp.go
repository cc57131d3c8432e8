package sim

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/protocol/stamp"
)

// senderPort is the UDP port of every simulated STAMP session.
const senderPort = 49152

// pollSTAMP sends the probes that are due, and gives the protocols the delays. It returns when STAMP's next timer is
// due, and whether the delays have changed.
func (r *Router) pollSTAMP() (wake time.Time, changed bool) {
	out := r.stamp.Poll(r.network.Now)
	for _, probe := range out.Probes {
		r.network.transmitProbe(r.portAt(probe.Index), probe)
	}
	if out.Delays != nil {
		r.protocols.SetDelays(r.network.Now, out.Delays)
	}
	return out.Wake, out.Delays != nil
}

// transmitProbe carries a test packet to a neighbour's reflector, and the answer back.
func (n *Network) transmitProbe(from *Port, probe stamp.Probe) {
	to := from.neighbor(probe.Reflector.Addr())
	if to == nil {
		return
	}
	sender := netip.AddrPortFrom(probe.Local, senderPort)
	n.tapUDP(from, sender, probe.Reflector, stamp.TTL, probe.Data)
	back := func(deliver func(engine *stamp.Engine)) {
		if to.canSend() {
			n.carry(from.Link, func() {
				if from.canReceive() {
					deliver(from.Router.stamp)
					from.Router.poll()
				}
			})
		}
	}

	n.carry(from.Link, func() {
		if !to.canReceive() {
			return
		}
		if to.Router.config().STAMP[to.Name].ReflectorPort != probe.Reflector.Port() {
			back(func(engine *stamp.Engine) { engine.Fail(probe.Path, stamp.ErrNoReflector) })
			return
		}
		answer := to.Router.stamp.Reflect(n.Now, to.Index, stamp.Arrival{At: n.Now, TTL: stamp.TTL, Data: probe.Data})
		if answer != nil {
			n.tapUDP(to, probe.Reflector, sender, stamp.TTL, answer)
			back(func(engine *stamp.Engine) {
				engine.Receive(n.Now, probe.Path, stamp.Arrival{At: n.Now, TTL: stamp.TTL, Data: answer})
			})
		}
	})
}
