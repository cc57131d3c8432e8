package netconf

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// reply is the answer to a request that has succeeded.
type reply struct {
	body  func(io.Writer) error // nil for <ok/>
	after func()                // once it has been sent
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
	var r reply
	err := s.transport.Guard(func() (err error) { r, err = s.dispatch(rpc.Children()[0]); return err })
	s.intake.Done()
	if errors.Is(err, core.ErrPanic) {
		return errors.Join(err, s.sendErrors(attributes, err))
	} else if err != nil {
		return s.sendErrors(attributes, err)
	}
	if r.body == nil {
		r.body = verbatim("<ok/>\n")
	}
	err = s.sendReply(attributes, r.body)
	if err == nil && r.after != nil {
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
		if fault.Info.Choice != "" { // RFC 7950 15.6
			info += fmt.Sprintf("<missing-choice xmlns=%q>%s</missing-choice>\n", tree.YANGNamespace, fault.Info.Choice)
		}
		if info != "" {
			b.WriteString("<error-info>\n" + info + "</error-info>\n")
		}
		b.WriteString("</rpc-error>\n")
	}
	s.count(errorReplies)
	return s.sendReply(attributes, verbatim(b.String()))
}
