package router

import (
	"log/slog"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// instance joins the two halves of a protocol instance. Each is touched only by its own side.
type instance struct {
	owner      rib.Owner
	log        *slog.Logger
	supervised bool

	engine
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

// engine is what the protocols have in common.
type engine interface {
	Listening() []int
	Converged(time.Time) bool
	Neighbors() []iface.Neighbor
	Fail(now time.Time, failed inet.Exit, reason string)
	Recheck()
	Clear(time.Time, igp.Clear) (found bool)
	Import(time.Time, []igp.External)
	CanRestart() bool
	PrepareRestart(time.Time)
	ReadyToRestart() bool
	Restarting() bool
	// Segments returns the adjacencies with their labels, and the SRv6 SIDs, as they are now.
	Segments() ([]spf.Hop, *srv6.Local)

	poll(now time.Time, in *instance, out *Output) (changed bool, wake time.Time)
	stop(now time.Time, out *Output)
	snapshot(now time.Time, state *mgmt.State)
}

type isisEngine struct {
	*isis.Instance
	decider isis.Decider
}

func (e *isisEngine) poll(now time.Time, in *instance, out *Output) (bool, time.Time) {
	return relay(e.Poll(now), &out.ISIS, out, in, &e.decider, e.Decided)
}

func (e *isisEngine) stop(now time.Time, out *Output) { out.ISIS = append(out.ISIS, e.Stop(now)...) }

func (e *isisEngine) snapshot(now time.Time, state *mgmt.State) {
	state.ISIS = append(state.ISIS, e.Snapshot(now))
}

type ospfEngine struct {
	*ospf.Instance
	decider ospf.Decider
}

func (e *ospfEngine) poll(now time.Time, in *instance, out *Output) (bool, time.Time) {
	return relay(e.Poll(now), &out.OSPF, out, in, &e.decider, e.Decided)
}

func (e *ospfEngine) stop(now time.Time, out *Output) { out.OSPF = append(out.OSPF, e.Stop(now)...) }

func (e *ospfEngine) snapshot(now time.Time, state *mgmt.State) {
	state.OSPF = append(state.OSPF, e.Snapshot(now))
}

// decider is an engine's computing half.
type decider[Job any, Derived decision] interface {
	Apply(*Job) igp.Routes
	Decide() Derived
}

// decision is what it finds.
type decision interface{ CompletesRestart() bool }

// relay passes on what an engine has to do. The result of its job comes back to decided, on this side.
func relay[Packet, Job any, Derived decision](
	result igp.Output[Packet, Job], packets *[]Packet, out *Output, in *instance, d decider[Job, Derived], decided func(time.Time, Derived),
) (changed bool, wake time.Time) {
	for _, event := range result.Events {
		out.Notifications = append(out.Notifications, mgmt.Notification{Owner: in.owner, Event: event})
	}
	if result.Changed {
		in.announceSegments(out)
	}
	*packets = append(*packets, result.Packets...)
	if result.Job != nil {
		job := result.Job
		decide := func() Feedback {
			derived := d.Decide()
			return func(now time.Time) {
				in.deliver(now, derived, func(now time.Time) { in.guard(func() { decided(now, derived) }) })
			}
		}
		out.Work = append(out.Work, func(r *Routing) {
			r.guard(in, func() { r.schedule(in, d.Apply(job), decide) })
		})
	}
	return result.Changed, result.Wake
}

// ReceiveISIS handles an Ethernet frame.
func (p *Protocols) ReceiveISIS(now time.Time, index int, data []byte) {
	frame, valid := isispacket.DecodeFrame(data)
	for _, in := range p.instances {
		if e, ok := in.engine.(*isisEngine); ok && valid {
			in.guard(func() { e.Receive(now, index, frame) })
		}
	}
}

// ReceiveOSPF handles the payload of an IP datagram.
func (p *Protocols) ReceiveOSPF(now time.Time, received ospf.Packet) {
	for _, in := range p.instances {
		if e, ok := in.engine.(*ospfEngine); ok {
			in.guard(func() { e.Receive(now, received) })
		}
	}
}
