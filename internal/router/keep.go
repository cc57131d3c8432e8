package router

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/srmpls"
)

// Keeping is what a router is given for non-stop routing. With the zero value it neither keeps nor resumes.
type Keeping struct {
	// Store is where this run keeps its state.
	Store kept.Store
	// Epoch is what the times in there count from.
	Epoch time.Time
	// Image is what the last run kept. Problem is nil unless it kept something that cannot be used.
	Image   kept.Image
	Problem error
	// HandedOver is set if the last run is still there, and can go on if this one fails: see ResumeFailure.
	HandedOver bool
}

// keeper is Protocols' part in non-stop routing.
type keeper struct {
	Keeping
	writer *kept.Writer
	// inUse is set while there is anything to keep, or the store may have something that must go.
	inUse bool
	// instances is those whose state is in the store.
	instances map[igp.Owner]*instance

	labels        srmpls.Assignments // the latest
	delaysChanged bool
	// inheritedDelays is those of the last run, until STAMP has been told of them.
	inheritedDelays map[int]iface.Delay

	restarts map[igp.Owner]*LastRestart
	// heldBack is the instances that have failed to resume from a run that is still there, with the reasons.
	heldBack map[igp.Owner]error
	// lastPanic is when each instance last resumed after a panic.
	lastPanic map[igp.Owner]time.Time
}

// sectionsOf returns the prefix of an instance's sections. No name has a NUL in it.
func sectionsOf(owner igp.Owner) string { return owner.Protocol.String() + " " + owner.Name + "\x00" }

// resumer returns the instance's engine, or nil if its protocol has no non-stop routing.
func (in *instance) resumer() igp.Resumer {
	resumer, _ := in.engine.(igp.Resumer)
	return resumer
}

// isKept reports whether an instance's state is in the store.
func (k *keeper) isKept(in *instance) bool { return k.instances[in.owner] == in }

// keep brings the store up to date. It ends each Poll, and so comes before that Poll's packets are sent.
func (p *Protocols) keep(now time.Time, out *Output) {
	k := &p.keeper
	if out.Labels != nil {
		k.labels = out.Labels
	}
	if !k.inUse || !p.configured || len(k.heldBack) > 0 {
		return
	}

	switch {
	case !slices.ContainsFunc(p.instances, func(in *instance) bool { return in.nonStop }):
		p.stopKeeping(now)
	case !k.Store.Active():
		clear(k.instances)
		k.writer.Begin(now)
		k.writer.DropAll()
		p.writeRouter(k.writer)
		first := slices.Clone(k.writer.Batch())
		k.Store.Begin(append(first, p.keepNewInstances(now)...))
	default:
		p.keepChanges(now, out)
	}
}

func (p *Protocols) stopKeeping(now time.Time) {
	k := &p.keeper
	for _, in := range k.instances {
		in.glance(func() { in.resumer().TrackChanges(false) })
	}
	clear(k.instances)
	k.inUse = false
	k.writer.Begin(now)
	k.writer.DropAll()
	k.Store.End(k.writer.Batch())
}

// keepChanges appends the router's own changes first, so that no LSP in the store has a label that is not there.
func (p *Protocols) keepChanges(now time.Time, out *Output) {
	k := &p.keeper
	k.writer.Begin(now)
	p.writeRouterChanges(k.writer, out)
	k.append(k.writer.Batch())

	for _, in := range k.instances {
		switch {
		case !in.nonStop || p.find(in.owner) != in:
			in.glance(func() { in.resumer().TrackChanges(false) })
			k.forget(now, in)
		case in.polled && !in.crashed:
			in.polled = false
			k.writer.Begin(now)
			k.writer.Within(in.sections)
			in.glance(func() { in.resumer().WriteChanges(now, k.writer) })
			if in.crashed {
				k.forget(now, in) // Its packets are about to acknowledge what has not been written.
			} else {
				k.append(k.writer.Batch())
			}
		}
	}
	k.append(p.keepNewInstances(now))
}

func (k *keeper) append(batches []byte) {
	if len(batches) > 0 {
		k.Store.Append(batches)
	}
}

// forget takes an instance's state out of the store.
func (k *keeper) forget(now time.Time, in *instance) {
	delete(k.instances, in.owner)
	k.writer.Begin(now)
	k.writer.Within(in.sections)
	k.writer.DropAll()
	k.append(k.writer.Batch())
}

// keepNewInstances returns the whole state of each instance that is to be kept and is not yet.
func (p *Protocols) keepNewInstances(now time.Time) (batches []byte) {
	k := &p.keeper
	for _, in := range p.instances {
		if !in.nonStop || k.isKept(in) {
			continue
		}
		in.glance(func() {
			in.resumer().TrackChanges(true)
			batches = append(batches, in.wholeBatch(now, k.writer)...)
			k.instances[in.owner] = in
		})
	}
	return batches
}

func (in *instance) wholeBatch(now time.Time, w *kept.Writer) []byte {
	w.Begin(now)
	w.Within(in.sections)
	w.DropAll()
	in.resumer().WriteAll(now, w)
	return w.Batch()
}

// Checkpoint returns a log from which another run can resume, whether or not the instances have non-stop routing on.
// It must follow a Poll directly, and is true for as long as no packet of a later Poll is sent. It fails if an
// instance that is running could not resume.
func (p *Protocols) Checkpoint(now time.Time) ([]byte, error) {
	w := kept.NewWriter(p.keeper.Epoch)
	w.Begin(now)
	p.writeRouter(w)
	log := append(kept.Preamble(), w.Batch()...)

	for _, in := range p.instances {
		reason := "the instance has failed"
		in.glance(func() {
			if in.resumer() == nil {
				reason = "the protocol has no non-stop routing"
				return
			}
			log = append(log, in.wholeBatch(now, w)...)
			reason = in.resumer().Exposure().Unresumable
		})
		if reason != "" {
			return nil, instanceError(in.owner, reason)
		}
	}
	return log, nil
}

// writeRouter writes all that the instances share.
func (p *Protocols) writeRouter(w *kept.Writer) {
	sequence := p.inherited.Sequence
	w.Put(routerSection, sequenceKey, func(c *kept.Coder) { codeSequence(c, &sequence) })
	p.keeper.delaysChanged = true
	labels := p.keeper.labels
	if labels == nil {
		labels = srmpls.Assignments{}
	}
	p.writeRouterChanges(w, &Output{Labels: labels, Addresses: &p.chooser.Choices, Neighbors: new([]iface.Neighbor)})
}

func (p *Protocols) writeRouterChanges(w *kept.Writer, out *Output) {
	if out.Labels != nil {
		w.Put(routerSection, labelsKey, func(c *kept.Coder) { codeLabels(c, new(listLabels(out.Labels))) })
	}
	if out.Addresses != nil {
		w.Put(routerSection, addressesKey, func(c *kept.Coder) { codeAddresses(c, new(newAddressRecord(out.Addresses))) })
	}
	if out.Neighbors != nil {
		w.Put(routerSection, quarantineKey, func(c *kept.Coder) { kept.List(c, new(p.quarantine.Exits()), codeExit) })
	}
	if p.keeper.delaysChanged {
		p.keeper.delaysChanged = false
		var delays []delayRecord
		for _, index := range slices.Sorted(maps.Keys(p.measurement.delays)) {
			delays = append(delays, delayRecord{index: index, Delay: p.measurement.delays[index]})
		}
		w.Put(routerSection, delaysKey, func(c *kept.Coder) { kept.List(c, &delays, codeDelay) })
	}
}
