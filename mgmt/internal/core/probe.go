package core

import (
	"errors"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/protocol/oam"
)

// Probe runs a ping or a traceroute for as long as the session lasts, and logs who asked. Probes can carry any labels or
// SIDs into the network, so only the control socket offers this, whose users may change the routes anyway.
func (s *Session) Probe(request oam.Request, report func(oam.Progress) error) error {
	if s.server.router.Probe == nil {
		return errors.New("this router sends no probes")
	}
	return s.server.router.Probe(s.ctx, request, func(step oam.Progress) error {
		if step.Result == nil {
			logging.Audit(s.server.Log, "probing", s.logAttrs("to", step.Subject, "traceroute", request.IsTraceroute())...)
		}
		return report(step)
	})
}
