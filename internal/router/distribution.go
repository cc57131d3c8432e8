package router

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
)

// Distribution is the part of a router that runs LDP. It may have a goroutine of its own, so that no flood of labels
// delays a hello of an IGP, and no computation one of LDP's. All its dealings are with Protocols: Output.LDP is work
// for it, and its Poll returns Feedback. The zero value is ready for use.
type Distribution struct {
	// Engine is nil unless LDP is configured. The caller gives it what the sockets receive.
	Engine *ldp.Engine

	run    *ldpRun
	config *ldpdata.Config
	// pending is the output of the engines that have stopped since the last Poll.
	pending []LDPOutput
}

// LDPWork is a message from Protocols to Distribution. The caller runs each in Distribution's goroutine, in order, and
// then calls Poll.
type LDPWork func(now time.Time, d *Distribution)

// LDPOutput is what a poll of LDP leaves to its caller. That is the transport's part of the engine's output, its Record
// and its Wake. The rest has been made into Feedback, to be run where Protocols runs.
type LDPOutput struct {
	ldp.Output
	Feedback []Feedback
}

// Poll runs the timers that are due, and returns what there is to do, in order. There is more than one part only if an
// engine has stopped and another has started.
func (d *Distribution) Poll(now time.Time) []LDPOutput {
	outputs := d.pending
	d.pending = nil
	if d.Engine != nil {
		outputs = append(outputs, d.poll(now))
	}
	return outputs
}

func (d *Distribution) poll(now time.Time) LDPOutput {
	out := LDPOutput{Output: d.Engine.Poll(now)}
	if !out.Learnt.Empty() || len(out.Links) > 0 || len(out.Events) > 0 {
		run, owner := d.run, igp.Owner{Protocol: igp.LDP, Name: d.config.Name}
		learnt, links, events := out.Learnt, out.Links, out.Events
		out.Feedback = append(out.Feedback, func(now time.Time) { run.hear(now, owner, learnt, links, events) })
	}
	return out
}

func (d *Distribution) configure(now time.Time, config *ldpdata.Config, interfaces iface.Table) {
	if d.Engine != nil {
		d.config = config
		d.Engine.Configure(now, config, interfaces)
	}
}

// CanRestart reports whether LDP runs, and has graceful restart on.
func (d *Distribution) CanRestart() bool { return d.Engine != nil && d.config.Restart.Enabled }

// Stop has the engine, if there is one, say goodbye to its peers. The next Poll returns that.
func (d *Distribution) Stop(now time.Time) { d.end(now, (*ldp.Engine).Stop) }

func (d *Distribution) end(now time.Time, how func(*ldp.Engine, time.Time)) {
	if d.Engine == nil {
		return
	}
	run := d.run
	how(d.Engine, now)
	last := d.poll(now)
	last.Feedback = append(last.Feedback, func(time.Time) { run.ended = true })
	d.pending = append(d.pending, last)
	d.Engine = nil
}

// discardRecord is for what the last run has stored, if this one has no use for it. It would mislead the next.
func (d *Distribution) discardRecord() {
	d.pending = append(d.pending, LDPOutput{Output: ldp.Output{Record: &ldp.Record{}}})
}

// Recover is for a caller that has survived a panic in the engine. All sessions start afresh.
func (d *Distribution) Recover(now time.Time) {
	if d.Engine != nil {
		d.Engine = d.Engine.Rebuild(now)
	}
}

// Snapshot returns State.LDP.
func (d *Distribution) Snapshot(now time.Time) *ldpdata.Snapshot {
	if d.Engine == nil {
		return nil
	}
	return d.Engine.Snapshot(now)
}

// Bindings returns the label information base, for Source.LDPBindings.
func (d *Distribution) Bindings(time.Time) []ldpdata.Binding {
	if d.Engine == nil {
		return nil
	}
	return d.Engine.Bindings()
}

// Clear has sessions, adjacencies or counters start afresh. It fails if what is named is not there.
func (d *Distribution) Clear(now time.Time, what ldpdata.Clear) error {
	if d.Engine == nil {
		return errNoLDP
	}
	return d.Engine.Clear(now, what)
}

// LDPBindings returns LDP's label information base, in order of prefix. It is fetched for the first call.
func (s *State) LDPBindings() []ldpdata.Binding {
	if s.reading == nil || s.LDP == nil {
		return s.ldpBindings
	}
	if s.reading.ldpBindings == nil {
		bindings, err := s.reading.source.LDPBindings()
		s.reading.err = cmp.Or(s.reading.err, err)
		slices.SortFunc(bindings, func(a, b ldpdata.Binding) int { return a.Prefix.Compare(b.Prefix) })
		s.reading.ldpBindings = bindings
	}
	return s.reading.ldpBindings
}

var errNoLDP = errors.New("LDP is not configured")
