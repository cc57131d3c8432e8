package netconf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/mgmt/internal/tree"
)

// Why a session ends, besides mgmt's causes and a lost connection.
var (
	errClosed   = errors.New("the client closed the session")
	errIdle     = errors.New("the client was silent for too long")
	errStalled  = errors.New("the client has stopped reading")
	errBadHello = errors.New("the client's hello is wrong")
)

type session struct {
	*mgmt.Session
	transport *transport
	conn      net.Conn
	channel   ssh.Channel
	in        *frameReader
	idle      *time.Timer
	loginTime time.Time
	counters  counters

	sending    sync.Mutex // one message at a time
	subscribed atomic.Bool
}

// reply is the answer to a request that has succeeded.
type reply struct {
	body  func(io.Writer) error // nil for <ok/>
	after func()                // once it has been sent
}

// run reports whether the session ended as the client meant it to.
func (s *session) run() (clean bool) {
	t := s.transport
	t.statistics.sessions.Add(1)
	if err := s.greet(); err != nil {
		err = cmp.Or(context.Cause(s.Context()), err)
		s.announceEnd(err)
		fmt.Fprintf(s.channel.Stderr(), "segue: %s\n", mgmt.Explain(err)) // where ssh -s shows it
		return false
	}
	t.enlist(s)
	s.AnnounceStart()
	err := s.serve()
	if s.End(err); errors.Is(context.Cause(s.Context()), errClosed) {
		err = nil
	}
	t.delist(s)
	s.announceEnd(context.Cause(s.Context()))
	return err == nil || errors.Is(err, io.EOF)
}

func (s *session) announceEnd(cause error) {
	reason := "dropped"
	killed, wasKilled := errors.AsType[mgmt.Killed](cause)
	switch _, refused := errors.AsType[*tree.Error](cause); {
	case errors.Is(cause, errClosed):
		reason = "closed"
	case wasKilled:
		reason = "killed"
	case errors.Is(cause, errBadHello):
		reason = "bad-hello"
	case errors.Is(cause, errIdle):
		reason = "timeout"
	case refused || errors.Is(cause, errStalled) || errors.Is(cause, mgmt.ErrStalled):
		reason = "other"
	}
	if reason == "bad-hello" {
		s.transport.statistics.badHellos.Add(1)
	} else if reason != "closed" && reason != "killed" {
		s.transport.statistics.dropped.Add(1)
	}
	s.transport.Log.Info("a NETCONF session has ended", "session", s.ID, "user", s.User, "reason", reason, "detail", mgmt.Explain(cause))
	s.AnnounceEnd(reason, killed.By)
}

// greet exchanges hellos (RFC 6241 8.1), and chooses the framing.
func (s *session) greet() (err error) {
	defer s.transport.Recover(&err)
	err = s.send(func(w io.Writer) error {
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
	if s.in.chunked = slices.Contains(offered, base11); !s.in.chunked && !slices.Contains(offered, base10) {
		return fmt.Errorf("%w: it offers neither base:1.0 nor base:1.1", errBadHello)
	}
	return nil
}

func readEnvelope(message []byte, name string) (*tree.Element, *tree.Error) {
	top, fault := tree.ReadMessage(message, tree.XML)
	if fault != nil {
		return nil, fault
	}
	if roots := top.Children(); len(roots) == 1 && roots[0].Name() == "ietf-netconf:"+name {
		return roots[0], nil
	}
	return nil, tree.Refusal(tree.Malformed, fmt.Sprintf("the message is not one <%s>", name), "give it the namespace "+tree.NetconfNamespace)
}

func (s *session) serve() (err error) {
	defer s.transport.Recover(&err)
	for s.Context().Err() == nil {
		s.watchIdleness()
		message, err := s.in.next()
		if s.idle.Stop(); err == nil {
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
	if s.idle.Stop(); !s.subscribed.Load() {
		s.idle.Reset(s.transport.Limits.Idle)
	}
}

var messageID = regexp.MustCompile(`\smessage-id\s*=\s*["']([\w:.-]+)["']`)

// salvageID lets a client match the refusal to a request that cannot be parsed.
func salvageID(message []byte) string {
	if match := messageID.FindSubmatch(message[:min(len(message), 1024)]); match != nil {
		return fmt.Sprintf(" message-id=%q", match[1])
	}
	return ""
}

func (s *session) answer(message []byte) error {
	rpc, fault := readEnvelope(message, "rpc")
	if fault != nil {
		s.count(badRPCs)
		return s.sendErrors(salvageID(message), fault)
	}
	attributes := echo(rpc)
	if _, found := rpc.Attribute("message-id"); !found {
		fault = &tree.Error{Tag: tree.MissingAttribute, Info: tree.Info{Element: "rpc", Attribute: "message-id"}, Problem: "<rpc> has no message-id"}
	} else if len(rpc.Children()) != 1 {
		fault = &tree.Error{Tag: tree.BadElement, Info: tree.Info{Element: "rpc"}, Problem: "<rpc> must hold exactly one operation"}
	}
	if fault != nil {
		s.count(badRPCs)
		return s.sendErrors(attributes, fault)
	}
	s.count(goodRPCs)
	r, err := s.dispatch(rpc.Children()[0])
	if err != nil {
		return s.sendErrors(attributes, err)
	}
	if r.body == nil {
		r.body = verbatim("<ok/>\n")
	}
	if err = s.sendReply(attributes, r.body); err == nil && r.after != nil {
		r.after()
	}
	return err
}

// echo returns the attributes of a request, which its reply repeats (RFC 6241 4.2).
func echo(rpc *tree.Element) string {
	prefixes := map[string]string{"": "", "xmlns": "xmlns:", "http://www.w3.org/XML/1998/namespace": "xml:"}
	for _, a := range rpc.Attributes() {
		if a.Name.Space == "xmlns" && a.Value != "" {
			prefixes[a.Value] = a.Name.Local + ":"
		}
	}
	var attributes strings.Builder
	seen := map[string]bool{"xmlns": true}
	for _, a := range rpc.Attributes() {
		if prefix, declared := prefixes[a.Name.Space]; declared && !seen[prefix+a.Name.Local] {
			seen[prefix+a.Name.Local] = true
			fmt.Fprintf(&attributes, ` %s%s="%s"`, prefix, a.Name.Local, tree.EscapeXML(a.Value))
		}
	}
	return attributes.String()
}

func verbatim(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func (s *session) sendReply(attributes string, body func(io.Writer) error) error {
	return s.send(wrap(fmt.Sprintf("<rpc-reply xmlns=%q%s>\n", tree.NetconfNamespace, attributes), body, "</rpc-reply>\n"))
}

func wrap(before string, body func(io.Writer) error, after string) func(io.Writer) error {
	return func(w io.Writer) error { return errors.Join(verbatim(before)(w), body(w), verbatim(after)(w)) }
}

// sendErrors follows RFC 6241 4.3.
func (s *session) sendErrors(attributes string, err error) error {
	var b strings.Builder
	element := func(name, value string) string {
		if value == "" {
			return ""
		}
		return fmt.Sprintf("<%s>%s</%[1]s>\n", name, tree.EscapeXML(value))
	}
	for _, fault := range tree.Faults(err) {
		tag := fault.Tag
		if tag == tree.Malformed && !s.in.chunked {
			tag = tree.OperationFailed // base:1.0 lacks the tag (RFC 6241 A)
		}
		b.WriteString("<rpc-error>\n" + element("error-type", fault.Layer()) + element("error-tag", string(tag)) + element("error-severity", "error") + element("error-app-tag", fault.AppTag))
		if path, declarations := tree.XMLPath(fault.Path); path != "" {
			fmt.Fprintf(&b, "<error-path%s>%s</error-path>\n", declarations, tree.EscapeXML(path))
		}
		fmt.Fprintf(&b, "<error-message xml:lang=\"en\">%s</error-message>\n", tree.EscapeXML(fault.Message()))
		info := element("bad-attribute", fault.Info.Attribute) + element("bad-element", fault.Info.Element) + element("bad-namespace", fault.Info.Namespace)
		if tag == tree.LockDenied {
			info += element("session-id", fmt.Sprint(fault.Info.Session))
		}
		if info != "" {
			b.WriteString("<error-info>\n" + info + "</error-info>\n")
		}
		b.WriteString("</rpc-error>\n")
	}
	s.count(errorReplies)
	return s.sendReply(attributes, verbatim(b.String()))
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
