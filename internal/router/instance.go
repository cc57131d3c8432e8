package router

import (
	"log/slog"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// instance joins the two halves of a protocol instance. Each is touched only by its own side.
type instance struct {
	owner      rib.Owner
	log        *slog.Logger
	supervised bool

	igp.Engine
	crashed     bool
	notify      func(igp.Event)
	labels      []mpls.Label // the Adj-SIDs that Routing knows of
	sids        *srv6.Local  // likewise
	recomputeAt time.Time
	handover

	source    *rib.Source // without a network until Routing has had a job
	decide    func() Feedback
	abandoned bool // after a panic
}

// announceSegments has new SIDs installed at once, and not with the next computation: other routers may use them before that.
func (in *instance) announceSegments(out *Output) {
	hops, sids := in.Segments()
	var labels []mpls.Label
	for _, hop := range hops {
		for _, sid := range hop.AdjSIDs {
			labels = append(labels, sid.Label)
		}
	}
	if sids != in.sids || slices.ContainsFunc(labels, func(label mpls.Label) bool { return !slices.Contains(in.labels, label) }) {
		out.Work = append(out.Work, func(*Routing) { in.source.Adjacent, in.source.SRv6 = hops, sids })
	}
	in.labels, in.sids = labels, sids
}

// poll adds to out what the engine has to do. It returns the engine's own Changed and Wake.
func (in *instance) poll(now time.Time, out *Output) (changed bool, wake time.Time) {
	result := in.Poll(now)
	for _, event := range result.Events {
		out.Notifications = append(out.Notifications, Notification{Owner: in.owner, Event: event})
	}
	if result.Changed {
		in.announceSegments(out)
	}
	out.Packets = append(out.Packets, result.Packets...)
	if result.Job != nil {
		out.Work = append(out.Work, in.workFor(result.Job))
	}
	return result.Changed, result.Wake
}

// workFor has Routing do a job. The decision comes back to the engine as Feedback.
func (in *instance) workFor(job igp.Job) Work {
	decide := func() Feedback {
		decision := job.Decide()
		give := func(now time.Time) {
			in.guard(func() { decision.Deliver(now) })
		}
		return func(now time.Time) { in.deliver(now, decision, give) }
	}
	return func(r *Routing) {
		r.guard(in, func() { r.schedule(in, job.Apply(), decide) })
	}
}

// Receive gives a packet to every instance of its protocol. Each ignores what is not for it.
func (p *Protocols) Receive(now time.Time, packet igp.Packet) {
	for _, in := range p.instances {
		if in.owner.Protocol == packet.Protocol {
			in.guard(func() { in.Receive(now, packet) })
		}
	}
}
