package daemon

import (
	"log/slog"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/spf/inet"
)

// bfdSockets is the sockets of one VRF's BFD sessions. Each is opened with the first packet that needs it, so
// that BFD's port stays free for another daemon until we have a session.
type bfdSockets struct {
	log       *slog.Logger
	vrf       string
	port      *link.BFDPort
	receivers [2]*link.Receiver // by family
	senders   map[sessionID]*link.BFDSender
	warned    bool
}

type sessionID struct {
	index   int
	gateway netip.Addr
}

func sessionTo(exit inet.Exit) sessionID { return sessionID{index: exit.Index, gateway: exit.Gateway} }

// send sends a packet, but only if we would hear the answer.
func (s *bfdSockets) send(p bfd.Packet) error {
	if err := s.listen(inet.FamilyOf(p.To.Gateway)); err != nil {
		return err
	}
	sender, err := s.senderTo(p.To)
	if err != nil {
		return err
	}
	return sender.Send(p.Data)
}

// listen opens BFD's port unless it is open. It logs only its first failure.
func (s *bfdSockets) listen(family inet.Family) (err error) {
	if s.receivers[family] != nil {
		return nil
	}
	s.receivers[family], err = s.port.Listen(family, s.vrf)
	if err != nil && !s.warned {
		s.warned = true
		s.log.Error("BFD cannot run", "error", err)
	}
	return err
}

// senderTo returns a session's socket. It opens a new one if there is none, or if our own address has changed.
func (s *bfdSockets) senderTo(neighbor iface.Neighbor) (*link.BFDSender, error) {
	id := sessionTo(neighbor.Exit)
	if sender := s.senders[id]; sender != nil && sender.From(neighbor.Local) {
		return sender, nil
	}

	s.closeSender(id)
	sender, err := link.DialBFD(neighbor)
	if err != nil {
		return nil, err
	}
	s.senders[id] = sender
	return sender, nil
}

func (s *bfdSockets) closeSender(id sessionID) {
	if sender := s.senders[id]; sender != nil {
		sender.Close()
		delete(s.senders, id)
	}
}

func (s *bfdSockets) closeSenders() {
	for id := range s.senders {
		s.closeSender(id)
	}
}

func (s *bfdSockets) close() {
	s.closeSenders()
	for _, receiver := range s.receivers {
		if receiver != nil {
			receiver.Close()
		}
	}
}
