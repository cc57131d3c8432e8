package router

import (
	"time"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/isis"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf"
)

// instance joins the two halves of a protocol instance. Each is touched only by its own side.
type instance struct {
	owner rib.Owner
	engine

	source *rib.Source // nil until Routing has had a job
	decide func() Feedback
}

// engine is what the protocols have in common.
type engine interface {
	Listening() []int
	Converged(time.Time) bool
	Neighbors() []iface.Neighbor
	Fail(now time.Time, failed iface.Exit, reason string)
	Recheck()

	poll(now time.Time, in *instance, out *Output) (changed bool, wake time.Time)
	stop(now time.Time, out *Output)
	snapshot(now time.Time, state *mgmt.State)
}

type isisEngine struct {
	*isis.Instance
	decider isis.Decider
}

func (e *isisEngine) poll(now time.Time, in *instance, out *Output) (bool, time.Time) {
	result := e.Poll(now)
	if out.ISIS = append(out.ISIS, result.Packets...); result.Job != nil {
		job := result.Job
		out.Work = append(out.Work, func(r *Routing) {
			e.decider.Apply(job)
			r.schedule(in, &e.decider.Network, job.Config.SR, job.Config.Preference, job.Held)
			in.decide = decision(e.decider.Decide, e.Decided)
		})
	}
	return result.Changed, result.Wake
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
	result := e.Poll(now)
	if out.OSPF = append(out.OSPF, result.Packets...); result.Job != nil {
		job := result.Job
		out.Work = append(out.Work, func(r *Routing) {
			e.decider.Apply(job)
			r.schedule(in, &e.decider.Network, job.Config.SR, job.Config.Preference, job.Held)
			in.decide = decision(e.decider.Decide, e.Decided)
		})
	}
	return result.Changed, result.Wake
}

func (e *ospfEngine) stop(now time.Time, out *Output) { out.OSPF = append(out.OSPF, e.Stop(now)...) }

func (e *ospfEngine) snapshot(now time.Time, state *mgmt.State) {
	state.OSPF = append(state.OSPF, e.Snapshot(now))
}

// decision pairs a computation with what takes its result, on the other side.
func decision[Derived any](decide func() Derived, decided func(time.Time, Derived)) func() Feedback {
	return func() Feedback {
		derived := decide()
		return func(now time.Time) { decided(now, derived) }
	}
}

// ReceiveISIS handles an Ethernet frame.
func (p *Protocols) ReceiveISIS(now time.Time, index int, data []byte) {
	frame, valid := isispacket.DecodeFrame(data)
	for _, in := range p.instances {
		if e, ok := in.engine.(*isisEngine); ok && valid {
			e.Receive(now, index, frame)
		}
	}
}

// ReceiveOSPF handles the payload of an IP datagram.
func (p *Protocols) ReceiveOSPF(now time.Time, received ospf.Packet) {
	for _, in := range p.instances {
		if e, ok := in.engine.(*ospfEngine); ok {
			e.Receive(now, received)
		}
	}
}
