package router

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldproute"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// ldpRoutes is Routing's part of LDP. It outlives a damaged pipeline, since the peers do not tell their labels twice.
type ldpRoutes struct {
	routes *ldproute.Routes // nil without LDP
	// inherited is the local labels of the last run, until the first configuration takes them.
	inherited map[netip.Prefix]mpls.Label
	// recovered is set from the end of LDP's own graceful restart until the IGPs have ended theirs.
	recovered bool
	// restarting is set during LDP's own graceful restart, in which no change goes to the data plane.
	restarting bool
	// run leads to the engine.
	run *ldpRun
}

// inheritLDP has the FECs given the labels that they had before a graceful restart (RFC 3478 3.1).
func (r *Routing) inheritLDP(labels map[netip.Prefix]mpls.Label) { r.ldp.inherited = labels }

// configureLDP starts, changes or stops LDP's part in the pipeline.
func (r *Routing) configureLDP() {
	config := r.config.LDP
	inherited := r.ldp.inherited
	r.ldp.inherited = nil

	switch {
	case config != nil && r.ldp.routes == nil:
		r.ldp.routes = ldproute.New(inherited, r.log)
		r.pipeline.attachLDP(r.ldp.routes)
	case config == nil && r.ldp.routes != nil:
		stopped := r.ldp.routes
		r.ldp.routes = nil
		r.pipeline.attachLDP(nil)
		stopped.Stop()
	}
	if config != nil {
		r.ldp.routes.Configure(config, r.config.SRLB, r.config.StaticLabels)
	}
}

// attachLDP makes LDP's routes part of the pipeline, or with nil takes them out.
func (p *pipeline) attachLDP(routes *ldproute.Routes) {
	p.ldp = routes
	p.resolver.SetLDP(routes != nil)
	p.static.IGPs = p.resolver
	if routes != nil {
		routes.Attach(ldproute.RIB{Table: p.table, Labels: p.labels, IGPs: p.resolver})
		p.static.IGPs = routes
	}
}

// learnLDP takes in what the engine has heard from its peers.
func (r *Routing) learnLDP(learnt ldp.Learnt) {
	if r.ldp.routes != nil {
		r.ldp.routes.Learn(learnt)
		r.ldp.recovered = r.ldp.recovered || learnt.Recovered
	}
}

// SetForeignLabels takes all the labels that other programs hold in the data plane, in order. LDP makes way for them,
// which Segment Routing cannot.
func (p *Protocols) SetForeignLabels(labels []mpls.Label) {
	if p.ldp == nil {
		return
	}
	p.sendWork(func(r *Routing) {
		if r.ldp.routes != nil {
			r.ldp.routes.AvoidLabels(labels)
		}
	})
}

// freezeLDP keeps LDP from binding new labels for as long as the data plane is not written.
func (r *Routing) freezeLDP() {
	if r.ldp.routes != nil {
		r.ldp.routes.Freeze(r.withholds())
	}
}

// relabel gives LDP's labels to changes that are on their way to the data plane.
func (r *Routing) relabel(changes []rib.Change) {
	if r.pipeline.ldp != nil {
		r.pipeline.ldp.Relabel(changes)
	}
}

// passOnLDP ends a computation. It hands the local labels and the PQ nodes to the engine, and returns the events.
func (r *Routing) passOnLDP() (feedback []Feedback) {
	if r.ldp.routes == nil {
		return nil
	}
	if r.ldp.recovered && len(r.restarting) == 0 {
		r.ldp.recovered = false
		r.ldp.routes.Recovered()
	}

	output := r.ldp.routes.TakeOutput()
	if len(output.Bindings) > 0 || output.Targets != nil {
		feedback = append(feedback, r.ldp.run.advertise(output.Bindings, output.Targets))
	}
	if len(output.Events) == 0 {
		return feedback
	}
	notify := r.notify
	owner := igp.Owner{Protocol: igp.LDP, Name: r.config.LDP.Name}
	return append(feedback, func(time.Time) {
		for _, event := range output.Events {
			notify(Notification{Owner: owner, Event: event})
		}
	})
}

// notify queues a notification for the next Poll.
func (p *Protocols) notify(n Notification) {
	p.pending.Notifications = append(p.pending.Notifications, n)
}
