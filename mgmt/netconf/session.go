package netconf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Why a session ends, besides mgmt's causes and a lost connection.
var (
	errClosed   = errors.New("the client closed the session")
	errIdle     = errors.New("the client was silent for too long")
	errStalled  = errors.New("the client has stopped reading")
	errBadHello = errors.New("the client's hello is wrong")
)

type session struct {
	*core.Session
	transport *transport
	conn      net.Conn
	channel   ssh.Channel
	intake    *core.Intake
	in        *frameReader
	idle      *time.Timer
	loginTime time.Time
	counters  counters

	sending    sync.Mutex // one message at a time
	subscribed atomic.Bool
}

func (t *transport) newSession(opened *core.Session, conn net.Conn, channel ssh.Channel) *session {
	s := &session{Session: opened, transport: t, channel: channel, conn: conn, loginTime: time.Now()}
	s.idle = time.AfterFunc(t.Limits.Login, func() { s.End(errIdle) })
	s.intake = s.Intake(channel, func() { s.idle.Reset(t.Limits.Login) })
	s.in = newFrameReader(s.intake, t.Limits.MessageSize)
	return s
}

// run reports whether the session ended as the client meant it to.
func (s *session) run() (clean bool) {
	t := s.transport
	t.statistics.sessions.Add(1)
	defer s.intake.Done()
	if err := t.Guard(s.greet); err != nil {
		err = cmp.Or(context.Cause(s.Context()), err)
		s.announceEnd(err)
		fmt.Fprintf(s.channel.Stderr(), "segue: %s\n", core.Explain(err)) // where ssh -s shows it
		return false
	}
	t.enlist(s)
	defer t.delist(s)
	s.AnnounceStart()
	err := t.Guard(s.serve)
	s.End(err)
	if errors.Is(context.Cause(s.Context()), errClosed) {
		err = nil
	}
	s.announceEnd(context.Cause(s.Context()))
	return err == nil || errors.Is(err, io.EOF)
}

func (s *session) announceEnd(cause error) {
	reason := "dropped"
	killed, wasKilled := errors.AsType[core.Killed](cause)
	switch _, refused := errors.AsType[*tree.Error](cause); {
	case errors.Is(cause, errClosed):
		reason = "closed"
	case wasKilled:
		reason = "killed"
	case errors.Is(cause, errBadHello):
		reason = "bad-hello"
	case errors.Is(cause, errIdle):
		reason = "timeout"
	case refused || errors.Is(cause, errStalled) || errors.Is(cause, core.ErrStalled) || errors.Is(cause, core.ErrPanic):
		reason = "other"
	}
	if reason == "bad-hello" {
		s.transport.statistics.badHellos.Add(1)
	} else if reason != "closed" && reason != "killed" {
		s.transport.statistics.dropped.Add(1)
	}
	s.transport.Log.Info("a NETCONF session has ended", "session", s.ID, "user", s.User, "reason", reason, "detail", core.Explain(cause))
	s.AnnounceEnd(reason, killed.By)
}

// greet exchanges hellos (RFC 6241 8.1), and chooses the framing.
func (s *session) greet() error {
	err := s.send(func(w io.Writer) error {
		fmt.Fprintf(w, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<hello xmlns=%q>\n<capabilities>\n", tree.NetconfNamespace)
		for _, capability := range capabilities() {
			fmt.Fprintf(w, "<capability>%s</capability>\n", tree.EscapeXML(capability))
		}
		_, err := fmt.Fprintf(w, "</capabilities>\n<session-id>%d</session-id>\n</hello>\n", s.ID)
		return err
	})
	if err != nil {
		return err
	}
	message, err := s.in.next()
	if err != nil {
		return err
	}
	hello, fault := readEnvelope(message, "hello")
	if fault != nil {
		return fmt.Errorf("%w: %s", errBadHello, fault.Message())
	}
	var offered []string
	for _, child := range hello.Children() {
		if child.Local() == "session-id" {
			return fmt.Errorf("%w: it has a session-id", errBadHello)
		}
		for _, capability := range child.Children() {
			name, _, _ := strings.Cut(capability.Text(), "?")
			offered = append(offered, name)
		}
	}
	s.in.chunked = slices.Contains(offered, base11)
	if !s.in.chunked && !slices.Contains(offered, base10) {
		return fmt.Errorf("%w: it offers neither base:1.0 nor base:1.1", errBadHello)
	}
	return nil
}

func (s *session) serve() error {
	for s.Context().Err() == nil {
		s.intake.Done()
		s.watchIdleness()
		message, err := s.in.next()
		s.idle.Stop()
		if err == nil {
			err = s.answer(message)
		} else if _, refused := errors.AsType[*tree.Error](err); refused {
			s.count(badRPCs)
			_ = s.sendErrors(salvageID(message), err) // the session ends anyway
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(s.Context())
}

// watchIdleness spares a session that is waiting for notifications.
func (s *session) watchIdleness() {
	s.idle.Stop()
	if !s.subscribed.Load() {
		s.idle.Reset(s.transport.Limits.Idle)
	}
}

func (s *session) send(message func(io.Writer) error) error {
	s.sending.Lock()
	defer s.sending.Unlock()
	w := &frameWriter{out: stallWatch{s}, chunked: s.in.chunked}
	if err := message(w); err != nil {
		return err
	}
	return w.finish()
}

// stallWatch ends a session whose client takes nothing for too long.
type stallWatch struct{ *session }

func (w stallWatch) Write(data []byte) (int, error) {
	defer time.AfterFunc(w.transport.Limits.Stall, func() { w.End(errStalled) }).Stop()
	return w.channel.Write(data)
}
