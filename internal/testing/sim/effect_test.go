package sim

// This file has the scripts' command vary, which shows that configuration leaves have an effect. It changes one
// leaf at a time, and puts two networks that differ in only that through the same events. Something other than
// the leaf's own echo must then differ between them: the packets, the forwarding tables, or the routes.

import (
	"errors"
	"fmt"
	"hash"
	"hash/fnv"
	"time"

	"github.com/segue-routing/segue/internal/testing/coverage"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
)

func init() { commands["vary"] = script.vary }

// vary ROUTER PATH VALUE takes what set does, and fails unless each leaf that it would add or change has an
// effect. It leaves the network as it is.
func (s script) vary(args []string) error {
	r := s.router(args[0])
	config, err := r.Config.Set(args[1], args[2])
	if err != nil {
		return err
	}
	leaves, err := coverage.ChangedLeaves(r.Config, config)
	if err != nil {
		return err
	}

	// The control shows that it is the leaf, and not chance, that makes a difference.
	original := newTrial(r, config)
	control := newTrial(r, config)
	for _, leaf := range leaves {
		err = errors.Join(err, showEffect(r, leaf, original, control))
	}
	return err
}

// showEffect tries the variants of a leaf until one makes a difference, and tells package coverage if one does.
func showEffect(r *Router, leaf coverage.ChangedLeaf, original, control *trial) error {
	tried := 0
	for variant := range leaf.Variants() {
		tried++
		changed := newTrial(r, variant)
		for step := range original.steps {
			switch seen := original.after(step); {
			case seen != control.after(step):
				return fmt.Errorf("two runs of one configuration differ after step %d", step)
			case seen != changed.after(step):
				coverage.SawEffect(leaf.Path)
				return nil
			}
		}
	}
	return fmt.Errorf("none of %d valid changes has an effect: %s", tried, leaf.Path)
}

// trial is a copy of a network that goes through a series of events, only as far as it is asked to.
type trial struct {
	*Network
	subject *Router // the router whose configuration is varied
	steps   []func()
	seen    hash.Hash64
	digests []uint64 // of all that had been seen after each step so far
}

// newTrial starts a copy of a router's network, in which that router has another configuration.
func newTrial(r *Router, config *mgmt.Document) *trial {
	own := r.Config
	r.Config = config
	t := &trial{Network: r.network.Restarted(), seen: fnv.New64a()}
	r.Config = own

	t.subject = t.Router(r.Name)
	t.Tap = func(from *Port, frame []byte) {
		fmt.Fprint(t.seen, t.Now.UnixNano(), from.MAC)
		t.seen.Write(frame)
	}
	t.planEvents()
	return t
}

// after returns a digest of all that could be seen up to the end of a step.
func (t *trial) after(step int) uint64 {
	for len(t.digests) <= step {
		t.steps[len(t.digests)]()
		t.observe()
		t.digests = append(t.digests, t.seen.Sum64())
	}
	return t.digests[step]
}

// observe adds the tables to the digest, and when they last changed. BFD's packets are not tapped, so it takes what
// the other routers have learned from them. It leaves out the log and the datastores, which repeat settings.
func (t *trial) observe() {
	fmt.Fprint(t.seen, t.activity.UnixNano())
	for _, r := range t.Routers {
		if !r.Running() {
			continue
		}
		view := "bfd"
		if r == t.subject {
			view = "route"
			fmt.Fprint(t.seen, r.tables(), len(r.FIB.Snapshot())) // The count has the held SIDs too.
			_ = show.Render(t.seen, r.State(), show.Request{View: "policies", JSON: true})
		}
		_ = show.Render(t.seen, r.State(), show.Request{View: view, JSON: true}) // A hash takes anything.
	}
}

// planEvents lists the steps. They give timers, repairs and restarts occasion to show.
func (t *trial) planEvents() {
	last := t.Routers[len(t.Routers)-1]
	farPort := last.Ports[len(last.Ports)-1]
	neighbor := t.Routers[1]

	t.plan(nil, time.Second, 10*time.Second, 20*time.Second)
	if prober := t.Router("prober"); prober != nil {
		t.plan(prober.probeAndTrace, 0)
	}
	for _, port := range []*Port{t.subject.Ports[1], farPort} {
		t.plan(func() { port.SetUp(false) }, 300*time.Millisecond, 2*time.Second, 8*time.Second)
		t.plan(func() { port.SetUp(true) }, 300*time.Millisecond, 2*time.Second, 15*time.Second)
	}
	for _, gap := range []time.Duration{100, 200, 300, 400, 1500, 2500} {
		t.plan(func() { farPort.SetUp(!farPort.AdminUp) }, gap*time.Millisecond)
	}

	t.plan(func() { t.ImpairAll(Impairment{Loss: 0.4, Delay: time.Millisecond}) }, 0)
	t.plan(func() { farPort.SetUp(false) }, 10*time.Second)
	t.plan(func() { farPort.SetUp(true) }, 15*time.Second)
	t.plan(func() { t.ImpairAll(Impairment{Delay: time.Millisecond}) }, 20*time.Second)

	// The topology changes while a neighbour restarts. Then the subject restarts, crashes, and loses a neighbour.
	t.plan(neighbor.Suspend, time.Second)
	t.plan(func() { farPort.SetUp(false) }, 2*time.Second)
	t.plan(neighbor.Start, 10*time.Second)
	t.plan(func() { farPort.SetUp(true) }, 15*time.Second)
	for _, end := range []func(){t.subject.Suspend, t.subject.Kill} {
		t.plan(end, time.Second)
		t.plan(t.subject.Start, 20*time.Second)
	}
	t.plan(neighbor.Kill, 30*time.Second, time.Minute, time.Minute)
}

// plan adds a step for each duration, which runs the network for that long. The first begins with the event, if
// there is one.
func (t *trial) plan(event func(), durations ...time.Duration) {
	for i, duration := range durations {
		t.steps = append(t.steps, func() {
			if i == 0 && event != nil {
				event()
			}
			t.Run(duration)
		})
	}
}
