package netconf

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/mgmt/internal/core"
)

// These are the causes with which this package ends a session. Package core has others.
var (
	errClosed   = errors.New("the client closed the session")
	errIdle     = errors.New("the client was silent for too long")
	errStalled  = errors.New("the client has stopped reading")
	errCutShort = errors.New("the input ended inside a message, which was not run")
	errBadHello = errors.New("the client's hello is wrong")
)

// session is one NETCONF session, on one SSH channel.
type session struct {
	*core.Session
	transport   *transport
	conn        net.Conn
	channel     ssh.Channel
	intake      *core.Intake  // reads the channel, and makes large requests take turns
	reader      *frameReader  // reads intake, and knows which framing the session uses
	replyMemory *core.Holding // covers the reply that is being sent
	idleTimer   *time.Timer   // ends the session if the client stays silent
	loginTime   time.Time
	counters    counters

	sendMutex  sync.Mutex // keeps a reply and a notification from being mixed
	subscribed atomic.Bool
	closeOnce  sync.Once
}

// newSession returns a session whose idle timer is running. The caller must stop that timer in the end.
func (t *transport) newSession(coreSession *core.Session, conn net.Conn, channel ssh.Channel) *session {
	s := &session{
		Session:     coreSession,
		transport:   t,
		conn:        conn,
		channel:     channel,
		loginTime:   time.Now(),
		replyMemory: coreSession.Hold(),
	}
	s.idleTimer = time.AfterFunc(t.Limits.Login, func() { s.End(errIdle) })

	// Others wait while a large request has its turn, so the rest of it must come soon.
	onTurn := func() { s.idleTimer.Reset(t.Limits.Login) }
	s.intake = s.Intake(channel, onTurn)
	s.reader = newFrameReader(s.intake, t.Limits.MessageSize)
	return s
}

// run exchanges hellos and then answers requests until the session ends.
func (s *session) run() {
	t := s.transport
	t.statistics.inSessions.Add(1)
	defer s.intake.Done()

	if err := t.Guard(s.exchangeHellos); err != nil {
		cause := cmp.Or(context.Cause(s.Context()), err)
		s.recordEnd(cause)
		s.explainEnd(cause)
		return
	}

	t.addSession(s)
	defer t.removeSession(s)
	s.AnnounceStart()

	err := t.Guard(s.answerRequests)
	s.End(err)
	s.recordEnd(context.Cause(s.Context())) // This is not err if the session had ended already.
}

// endedByClient reports whether the client has ended the session in good order: with <close-session>, or by
// closing its side of the channel between two messages.
func (s *session) endedByClient() bool {
	cause := context.Cause(s.Context())
	return errors.Is(cause, errClosed) || errors.Is(cause, io.EOF)
}

// explainEnd says why the session ends, where a person who has run "ssh -s" sees it.
func (s *session) explainEnd(cause error) {
	fmt.Fprintf(s.channel.Stderr(), "segue: %s\n", core.Explain(cause))
}

// answerRequests answers one request after another, and returns why it had to stop.
func (s *session) answerRequests() error {
	for s.Context().Err() == nil {
		s.intake.Done()
		s.restartIdleTimer()
		message, err := s.reader.readMessage()
		s.idleTimer.Stop()

		if isRPCError(err) {
			// The start of the next message cannot be found, so the session ends whether or not this is sent.
			s.count(inBadRPCs)
			_ = s.sendErrors(salvageMessageID(message), err)
		}
		if errors.Is(err, io.EOF) && len(bytes.TrimSpace(message)) > 0 {
			s.explainEnd(errCutShort)
			return errCutShort
		}
		if err != nil {
			return err
		}
		if err := s.answer(message); err != nil {
			return err
		}
	}
	return context.Cause(s.Context())
}

// restartIdleTimer gives the client the full time for its next request. A client that has a subscription may
// stay silent for ever.
func (s *session) restartIdleTimer() {
	s.idleTimer.Stop()
	if !s.subscribed.Load() {
		s.idleTimer.Reset(s.transport.Limits.Idle)
	}
}

// terminationReason is a value of the leaf termination-reason in netconf-session-end (RFC 6470).
type terminationReason string

const (
	reasonClosed   terminationReason = "closed"
	reasonKilled   terminationReason = "killed"
	reasonDropped  terminationReason = "dropped"
	reasonTimeout  terminationReason = "timeout"
	reasonBadHello terminationReason = "bad-hello"
	reasonOther    terminationReason = "other"
)

func terminationReasonOf(cause error) terminationReason {
	_, killed := errors.AsType[core.Killed](cause)
	stalled := errors.Is(cause, errStalled) || errors.Is(cause, core.ErrStalled)
	switch {
	case errors.Is(cause, errClosed):
		return reasonClosed
	case killed:
		return reasonKilled
	case errors.Is(cause, errBadHello):
		return reasonBadHello
	case errors.Is(cause, errIdle):
		return reasonTimeout
	case isRPCError(cause), stalled, errors.Is(cause, core.ErrPanic):
		return reasonOther
	default:
		return reasonDropped
	}
}

// recordEnd counts and logs the end of the session, and sends the notification netconf-session-end.
func (s *session) recordEnd(cause error) {
	reason := terminationReasonOf(cause)
	switch reason {
	case reasonBadHello:
		s.transport.statistics.inBadHellos.Add(1)
	case reasonDropped, reasonTimeout, reasonOther:
		s.transport.statistics.droppedSessions.Add(1)
	}

	s.transport.Log.Info("a NETCONF session has ended",
		"session", s.ID, "user", s.User, "reason", string(reason), "detail", core.Explain(cause))

	killed, _ := errors.AsType[core.Killed](cause)
	s.AnnounceEnd(string(reason), killed.By)
}

// send frames and sends one message. Any goroutine may call it.
func (s *session) send(message content) error {
	s.sendMutex.Lock()
	defer s.sendMutex.Unlock()

	w := &frameWriter{out: timedWriter{session: s}, chunked: s.reader.chunked}
	if err := message(w); err != nil {
		return err
	}
	return w.endMessage()
}

// timedWriter writes to a session's channel, and ends the session if a write blocks for too long.
// It uses a timer because an SSH channel has no deadlines.
type timedWriter struct {
	session *session
}

func (w timedWriter) Write(data []byte) (int, error) {
	s := w.session
	timer := time.AfterFunc(s.transport.Limits.Stall, func() { s.End(errStalled) })
	defer timer.Stop()
	return s.channel.Write(data)
}
