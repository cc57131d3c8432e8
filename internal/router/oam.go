package router

import (
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/router/oamroute"
	"github.com/segue-routing/segue/internal/router/rib"
)

// OAM returns the routes and labels as LSP ping needs to know them. It must be called in Routing's goroutine, and the
// view is good until the next Process.
func (r *Routing) OAM() *oamroute.View {
	p := r.pipeline
	return &oamroute.View{
		Table:      p.table,
		Labels:     p.labels,
		IGPs:       p.resolver,
		Interfaces: &r.interfaces,
		RouterID:   r.config.RouterID,
		LDP:        p.ldp,
		LDPConfig:  r.config.LDP,
	}
}

// ProbeTarget returns where the probes of a request are to go, or else why there is nowhere. It must be called in
// Routing's goroutine.
func (r *Routing) ProbeTarget(request *oam.Request) (oam.Target, error) {
	if err := request.Check(); err != nil {
		return oam.Target{}, err
	}
	if request.Policy != "" {
		return r.OAM().PolicyTarget(request, r.Select(rib.Selection{SRPolicies: true}).SRPolicies)
	}
	return r.OAM().Target(request)
}
