package router

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
)

// ldpRun is Protocols' part of LDP, from the configuration that has it to the one that no longer does. It carries the
// messages between Routing and Distribution. Those of an earlier run may still be on their way, and end here.
type ldpRun struct {
	protocols *Protocols
	recovery  ldpRecovery
	// graceful is set if the routes stay as the last run of the daemon left them, until the recovery is over.
	graceful bool
	// ended is set once the engine has stopped, and its peers have been told.
	ended bool
}

// ldpRecovery is how far LDP has come in taking over the labels of the daemon's last run.
type ldpRecovery uint8

const (
	recovered ldpRecovery = iota
	awaitingRoutes
	awaitingPeers
)

// tellLDP queues work for Distribution, which the next Poll returns.
func (p *Protocols) tellLDP(work LDPWork) { p.pending.LDP = append(p.pending.LDP, work) }

// tellEngine queues a call of the run's engine, unless the run is over.
func (run *ldpRun) tellEngine(call func(now time.Time, engine *ldp.Engine)) {
	run.protocols.tellLDP(func(now time.Time, d *Distribution) {
		if d.run == run && d.Engine != nil {
			call(now, d.Engine)
		}
	})
}

// configureLDP starts, changes or stops LDP. It must come before Routing is given the same configuration.
func (p *Protocols) configureLDP(interfaces iface.Table) {
	config := p.config.LDP
	switch {
	case config == nil && p.ldp != nil:
		p.ldp = nil
		p.tellLDP(func(now time.Time, d *Distribution) { d.Stop(now) })
		p.sendWork(func(r *Routing) { r.ldp.restarting = false })
	case config != nil && p.ldp == nil:
		p.startLDP(interfaces)
	case config != nil:
		p.tellLDP(func(now time.Time, d *Distribution) { d.configure(now, config, interfaces) })
	}
}

func (p *Protocols) startLDP(interfaces iface.Table) {
	config := p.config.LDP
	run := &ldpRun{protocols: p}
	p.ldp = run
	random := rand.New(rand.NewPCG(p.random.Uint64(), 0))
	log := p.log.With("protocol", igp.LDP)
	p.tellLDP(func(now time.Time, d *Distribution) {
		d.run = run
		d.Engine = ldp.New(random, log)
		d.configure(now, config, interfaces)
	})
	p.sendWork(func(r *Routing) { r.ldp.run = run })

	last := p.inherited.LDP
	if !p.configured && config.Restart.Enabled && !last.Empty() && len(p.inherited.Forwarding) > 0 {
		run.recovery = awaitingRoutes
		p.sendWork(func(r *Routing) { r.inheritLDP(last.Labels) })
	}
}

// restartLDP follows the first configuration. LDP restarts gracefully only if the IGPs do too, or there are none:
// otherwise its peers have lost their routes to us, and its sessions might wait for routes that are being withheld.
func (p *Protocols) restartLDP(now time.Time) {
	run, last := p.ldp, p.inherited.LDP
	p.inherited.LDP = nil
	if run == nil || run.recovery == recovered {
		if !last.Empty() {
			p.tellLDP(func(_ time.Time, d *Distribution) { d.discardRecord() })
		}
		return
	}
	run.graceful = len(p.instances) == 0 || p.anyInstance(func(in *instance) bool { return in.engine.Restarting() })
	if run.graceful {
		p.sendWork(func(r *Routing) { r.ldp.restarting = true })
		run.tellEngine(func(now time.Time, engine *ldp.Engine) { engine.Restart(now, last) })
		p.synchronizeLDP(now, last.Links())
	}
}

// pollLDP goes on with the recovery once the IGPs have converged.
func (p *Protocols) pollLDP(now time.Time) {
	const checkInterval = 250 * time.Millisecond
	switch run := p.ldp; {
	case run == nil || run.recovery != awaitingRoutes:
	case !p.igpsSettled(now):
		p.pending.Wake = clock.Earliest(p.pending.Wake, now.Add(checkInterval))
	case run.graceful:
		// The engine must have all FECs first, so this goes by way of Routing.
		run.recovery = awaitingPeers
		routed := func(time.Time) {
			run.tellEngine(func(now time.Time, engine *ldp.Engine) { engine.RoutesRecovered(now) })
		}
		p.sendWork(func(r *Routing) { r.deferred = append(r.deferred, routed) })
	default:
		run.learn(ldp.Learnt{Recovered: true})
	}
}

func (p *Protocols) updateLDPInterfaces(changes []iface.Change) {
	if p.ldp != nil {
		p.ldp.tellEngine(func(now time.Time, engine *ldp.Engine) { engine.UpdateInterfaces(now, changes) })
	}
}

// suspendLDP ends LDP with the daemon. It reports whether LDP restarts gracefully, for which the instances that
// remain must all do so, and some must remain if there were any.
func (p *Protocols) suspendLDP() (graceful bool) {
	if p.ldp == nil {
		return false
	}
	graceful = p.config.LDP.Restart.Enabled && (len(p.instances) > 0 || len(p.config.Instances) == 0)
	how := (*ldp.Engine).Stop
	if graceful {
		how = (*ldp.Engine).Suspend
	}
	p.tellLDP(func(now time.Time, d *Distribution) { d.end(now, how) })
	return graceful
}

// hear takes the news of the engine, in Protocols' goroutine.
func (run *ldpRun) hear(now time.Time, owner igp.Owner, learnt ldp.Learnt, links []ldp.Link, events []igp.Event) {
	p := run.protocols
	for _, event := range events {
		p.notify(Notification{Owner: owner, Event: event})
	}
	if p.ldp != run {
		return
	}
	if !learnt.Empty() {
		run.learn(learnt)
	}
	if p.shutdown == running {
		p.synchronizeLDP(now, links)
	}
}

func (run *ldpRun) learn(learnt ldp.Learnt) {
	if learnt.Recovered {
		run.recovery = recovered
	}
	run.protocols.sendWork(func(r *Routing) {
		r.ldp.restarting = r.ldp.restarting && !learnt.Recovered
		r.learnLDP(learnt)
	})
}

// advertise returns the feedback that takes Routing's news to the engine: local labels, and the PQ nodes of remote LFA
// unless those are nil.
func (run *ldpRun) advertise(bindings []ldp.Binding, targets *[]netip.Addr) Feedback {
	return func(time.Time) {
		run.tellEngine(func(now time.Time, engine *ldp.Engine) {
			engine.Bind(now, bindings)
			if targets != nil {
				engine.SetRemoteLFATargets(now, *targets)
			}
		})
	}
}
