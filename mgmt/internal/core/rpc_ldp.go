package core

import (
	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ldpRPC runs one of binding.LDPRPCs.
func (s *Session) ldpRPC(name string, input tree.View) error {
	what, err := binding.ReadLDPClear(name, input, s.server.Store.Running().Config.LDP)
	if err != nil {
		return err
	}
	if err := s.ClearLDP(what); err != nil {
		return binding.NothingToClear(err.Error())
	}
	return nil
}

// ClearLDP starts LDP's sessions, adjacencies or counters afresh, and logs who asked. It checks no rights: Invoke does.
func (s *Session) ClearLDP(what ldpdata.Clear) error {
	if err := s.server.router.ClearLDP(what); err != nil {
		return err
	}
	logging.Audit(s.server.Log, "cleared", s.logAttrs("protocol", "ldp", "what", what.String())...)
	return nil
}
