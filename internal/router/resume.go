package router

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// aftermath is for how long an adjacency that goes down is put down to the restart before it. A neighbour that has
// given us up says so in its next hello.
const aftermath = 15 * time.Second

// inheritKept sets up non-stop routing, and takes what the instances share from the last run's image.
func (p *Protocols) inheritKept(now time.Time) {
	p.keeper = keeper{
		Keeping:   p.inherited.Keeping,
		writer:    kept.NewWriter(p.inherited.Keeping.Epoch),
		instances: map[igp.Owner]*instance{},
		labels:    p.inherited.Labels,
		restarts:  map[igp.Owner]*LastRestart{},
		heldBack:  map[igp.Owner]error{},
		lastPanic: map[igp.Owner]time.Time{},
	}
	k := &p.keeper
	p.inherited.Keeping = Keeping{}
	if k.Image.Written.IsZero() {
		return
	}
	k.inUse = k.Store != nil

	var sequence igp.SequenceClock
	var labels []labelRecord
	var addresses addressRecord
	var quarantined []inet.Exit
	var delays []delayRecord
	err := cmp.Or(
		k.Image.Decode(routerSection, sequenceKey, func(c *kept.Coder) { codeSequence(c, &sequence) }),
		k.Image.Decode(routerSection, labelsKey, func(c *kept.Coder) { codeLabels(c, &labels) }),
		k.Image.Decode(routerSection, addressesKey, func(c *kept.Coder) { codeAddresses(c, &addresses) }),
		k.Image.Decode(routerSection, quarantineKey, func(c *kept.Coder) { kept.List(c, &quarantined, codeExit) }),
		k.Image.Decode(routerSection, delaysKey, func(c *kept.Coder) { kept.List(c, &delays, codeDelay) }),
	)
	if err != nil {
		k.Image = kept.Image{}
		k.Problem = err
		return
	}

	if sequence.At(now) > p.inherited.Sequence.At(now) {
		p.inherited.Sequence = sequence
	}
	k.labels = assignmentsOf(labels)
	p.inherited.Labels = k.labels
	p.inherited.Addresses = addresses.choices()
	for _, exit := range quarantined {
		p.quarantine.Add(exit)
	}
	k.inheritedDelays = map[int]iface.Delay{}
	for _, record := range delays {
		k.inheritedDelays[record.index] = record.Delay
	}
}

// inheritDelays comes before the first configuration is applied. It takes the delays of the links that are still measured.
func (p *Protocols) inheritDelays(config *Config, interfaces iface.Table) {
	if len(p.keeper.inheritedDelays) == 0 {
		return
	}
	p.measurement.delays = map[int]iface.Delay{}
	for _, link := range interfaces {
		if link.Up && config.STAMP[link.Name].Sender != nil {
			p.measurement.delays[link.Index] = p.keeper.inheritedDelays[link.Index]
		}
	}
}

// startInstance returns the instance for a new configuration, which it has been given. An instance of the first
// configuration resumes if it can. The result is nil if it cannot, and must be held back.
func (p *Protocols) startInstance(now time.Time, config InstanceConfig) *instance {
	k := &p.keeper
	owner := config.Owner()
	cause := cmp.Or(k.Problem, kept.ErrMissing)
	if !p.configured && !k.Image.Written.IsZero() {
		var resumed *instance
		resumed, cause = p.resume(now, config, k.Image)
		if resumed != nil {
			return resumed
		}
	}
	nothingIsLost := errors.Is(cause, kept.ErrMissing) || errors.Is(cause, igp.ErrIdle) || errors.Is(cause, igp.ErrAlone)
	if !p.configured && k.HandedOver && !nothingIsLost {
		k.heldBack[owner] = cause
		return nil
	}

	delete(k.restarts, owner) // It may be of an instance of this name that has since been removed.
	in := p.newInstance(now, owner)
	in.guard(func() { in.engine.Configure(now, config.Config, p.interfaces.Table()) })
	switch {
	case !p.configured && (config.NonStop || !nothingIsLost):
		p.noteFallback(now, in, cause, !nothingIsLost || slices.Contains(p.inherited.Forwarding, owner.Protocol))
	case p.outages[owner] != nil && config.NonStop:
		p.noteFallback(now, in, errors.New("the instance failed, and could not go on from the kept state"), true)
	}
	return in
}

// noteFallback records why an instance that has just started did not resume. That is news unless it is a first start.
func (p *Protocols) noteFallback(now time.Time, in *instance, cause error, isNews bool) {
	last := &LastRestart{Outcome: ColdStart, At: now, Reason: cause.Error()}
	instead := "it starts cold"
	in.glance(func() {
		if in.engine.Restarting() {
			last.Outcome = GracefulRestart
			instead = "it restarts gracefully"
		}
	})
	p.keeper.restarts[in.owner] = last
	if isNews {
		in.log.Warn("the instance cannot resume, so "+instead, "reason", cause)
	}
}

// resume returns an instance that goes on from an image, or else the reason why there can be none.
func (p *Protocols) resume(now time.Time, config InstanceConfig, image kept.Image) (*instance, error) {
	in := p.newInstance(now, config.Owner())
	if in.resumer() == nil {
		return nil, kept.ErrMissing
	}
	var resumption igp.Resumption
	err := errors.New("resuming has met a fault in segue, which is in its log")
	in.guard(func() {
		resumption, err = in.resumer().Resume(now, config.Config, p.interfaces.Table(), image.Within(in.sections))
	})
	if err != nil {
		return nil, err
	}

	last := &LastRestart{Outcome: Resumed, At: now, Age: max(0, now.Sub(image.Written)), Adjacencies: resumption.Resumed}
	last.lose(resumption.Lapsed, "the hold time ran out")
	last.lose(resumption.Unfit, "the configuration or an interface has changed")
	in.glance(func() { in.resumedHops = firstHops(in.engine) })
	p.keeper.restarts[in.owner] = last
	in.log.Info("resumed from the kept state", "adjacencies", last.Adjacencies, "age", last.Age.Round(time.Millisecond))
	if last.Lost > 0 {
		in.log.Warn("some adjacencies have not outlasted the restart", "adjacencies", last.Lost, "reason", last.Reason)
	}
	return in, nil
}

// firstHop is a neighbour that traffic goes to, and the link by which it does.
type firstHop struct {
	neighbor spf.Key
	index    int
}

func firstHops(engine igp.Engine) map[firstHop]bool {
	found := map[firstHop]bool{}
	hops, _ := engine.Segments()
	for _, hop := range hops {
		for _, exit := range hop.Exits {
			if exit != nil {
				found[firstHop{neighbor: hop.Neighbor, index: exit.Index}] = true
			}
		}
	}
	return found
}

// reviewAftermath follows a change of adjacencies. It counts those that go down just after they have resumed.
func (p *Protocols) reviewAftermath(now time.Time) {
	for _, in := range p.instances {
		if len(in.resumedHops) == 0 {
			continue
		}
		last := p.keeper.restarts[in.owner]
		if now.Sub(last.At) > aftermath {
			in.resumedHops = nil
			continue
		}
		in.glance(func() {
			before := len(in.resumedHops)
			current := firstHops(in.engine)
			maps.DeleteFunc(in.resumedHops, func(hop firstHop, _ bool) bool { return !current[hop] })
			last.lose(before-len(in.resumedHops), "went down just after the restart")
		})
	}
}

// resumeCrashed replaces each instance that has panicked by one that goes on from its kept state, as the next daemon
// would. A second panic soon after may come from that state, and so has the instance start afresh.
func (p *Protocols) resumeCrashed(now time.Time) {
	for i, failed := range p.instances {
		if !p.mayResume(now, failed) {
			continue
		}
		k := &p.keeper
		k.lastPanic[failed.owner] = now
		image, err := kept.Read(k.Store.Log(), k.Epoch)
		config := p.config.Instance(failed.owner)
		if err != nil || config == nil {
			continue
		}
		in, _ := p.resume(now, *config, image)
		if in == nil {
			continue
		}

		p.adopt(in, *config)
		p.instances[i] = in
		delete(k.instances, in.owner) // Its state is written anew, in one batch that replaces the old.
		p.panics[in.owner]++
		p.pending.Restarted = true
		p.neighborsMayHaveChanged()
		p.sendWork(func(r *Routing) {
			r.remove(failed)
			r.restarting[in] = true
		})
	}
}

// mayResume reports whether an instance has panicked, and resumeCrashed is yet to try it.
func (p *Protocols) mayResume(now time.Time, in *instance) bool {
	if !in.crashed || !p.keeper.isKept(in) || p.shutdown != running {
		return false
	}
	last, hasPanicked := p.keeper.lastPanic[in.owner]
	return !hasPanicked || now.Sub(last) >= pauseResetTime
}

// ResumeFailure says why an instance could not resume from a run that has handed over to this one. Such an instance is
// silent until AcceptColdStart, so that the other run can still go on. The first Configure must have returned.
func (p *Protocols) ResumeFailure(time.Time) (failures error) {
	for _, owner := range slices.SortedFunc(maps.Keys(p.keeper.heldBack), igp.Owner.Compare) {
		failures = errors.Join(failures, instanceError(owner, p.keeper.heldBack[owner].Error()))
	}
	return failures
}

// AcceptColdStart starts the instances that ResumeFailure has named.
func (p *Protocols) AcceptColdStart(now time.Time) {
	heldBack := maps.Clone(p.keeper.heldBack)
	clear(p.keeper.heldBack)
	for _, config := range p.config.Instances {
		if cause := heldBack[config.Owner()]; cause != nil {
			p.configureInstance(now, config)
			p.noteFallback(now, p.find(config.Owner()), cause, true)
			p.pending.Restarted = true
		}
	}
}

func instanceError(owner igp.Owner, reason string) error {
	return fmt.Errorf("%s %s: %s", owner.Protocol, owner.Name, reason)
}
