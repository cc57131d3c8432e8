package router

import (
	"log/slog"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// instance is one protocol instance. Both halves of the router refer to it, and need no lock, because each touches
// only its own part. The other fields never change.
type instance struct {
	owner      igp.Owner
	sections   string // the prefix of its sections in the kept state
	log        *slog.Logger
	supervised bool

	protocolsPart
	routingPart
}

// protocolsPart is the part of an instance that belongs to Protocols.
type protocolsPart struct {
	engine  igp.Engine
	crashed bool // It has panicked, in either half.
	pacer   *pacer

	// owedPoll is set if the engine has been called since its last poll, at which it asked for the next at wake.
	owedPoll bool
	wake     time.Time

	// knownAdjSIDs and knownSRv6 are the segments that Routing has been told of.
	knownAdjSIDs []mpls.Label
	knownSRv6    *srv6.Local
	// recomputeAt is when Routing wants to run even if there is no work. Zero is never.
	recomputeAt time.Time

	// nonStop is set if its state is to be kept, and polled if that may have changed since it was last written.
	nonStop, polled bool
	// silent is set if it leaves at a shutdown without a word, for the next run to resume.
	silent bool
	// resumedHops is those that it has resumed with and still has, for a short while.
	resumedHops map[firstHop]bool

	restartEnd restartEnd
	// bypasses is those of the engine's environment.
	bypasses igp.Bypasses
}

// routingPart is the part of an instance that belongs to Routing.
type routingPart struct {
	resolved *resolve.Instance
	// border lists what the policies between its levels or areas judge. It is nil for a protocol that has none.
	border policy.Border
	// decide computes the shortest paths for the latest job.
	decide func() Feedback
	// problems has what was last logged of each Flexible Algorithm: why it does not take part, or "" if it does.
	problems  map[participation]string
	abandoned bool // Its computation has panicked.
	// knownBypasses is those that the engine has been told of.
	knownBypasses igp.Bypasses
}

// inPipeline reports whether Routing has had a job of the instance's, with the first of which it adds the instance.
func (p *routingPart) inPipeline() bool { return p.resolved.Network != nil }

// poll adds to out what the engine has to do. It returns the engine's own Changed and Wake.
func (in *instance) poll(now time.Time, out *Output) (changed bool, wake time.Time) {
	result := in.engine.Poll(now)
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

// announceSegments has new SIDs installed at once, and not with the next computation, since other routers may use
// them before that. An Adj-SID that has gone can wait.
func (in *instance) announceSegments(out *Output) {
	hops, srv6SIDs := in.engine.Segments()
	var adjSIDs []mpls.Label
	for _, hop := range hops {
		for _, sid := range hop.AdjSIDs {
			adjSIDs = append(adjSIDs, sid.Label)
		}
	}

	isNew := func(label mpls.Label) bool { return !slices.Contains(in.knownAdjSIDs, label) }
	if srv6SIDs != in.knownSRv6 || slices.ContainsFunc(adjSIDs, isNew) {
		segments := resolve.Segments{Adjacent: hops, SRv6: srv6SIDs}
		out.Work = append(out.Work, func(*Routing) { in.resolved.Segments = segments })
	}
	in.knownAdjSIDs = adjSIDs
	in.knownSRv6 = srv6SIDs
}

// workFor has Routing apply a job at once, and decide after all the other work that is waiting. The decision comes
// back to the engine as Feedback.
func (in *instance) workFor(job igp.Job) Work {
	decide := func() Feedback {
		decision := job.Decide()
		return func(now time.Time) { in.receiveDecision(now, decision) }
	}
	border, _ := job.(policy.Border)
	return func(r *Routing) {
		in.border = border
		r.guard(in, func() { r.schedule(in, job.Apply(), decide) })
	}
}

func (in *instance) deliver(now time.Time, decision igp.Decision) {
	in.guard(func() { decision.Deliver(now) })
}
