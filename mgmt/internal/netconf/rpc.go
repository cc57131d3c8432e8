package netconf

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// maxAttributesSize limits what a reply repeats of its <rpc>, which is held until the client has read it.
const maxAttributesSize = 64 << 10

// content writes a message, or a part of one. It is a function so that a large reply is sent while it is encoded.
type content func(io.Writer) error

// verbatim returns content that writes XML as it stands.
func verbatim(xml string) content {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, xml)
		return err
	}
}

// enclose returns content that writes a body between two tags.
func enclose(startTag string, body content, endTag string) content {
	return func(w io.Writer) error {
		_, startErr := io.WriteString(w, startTag)
		bodyErr := body(w)
		_, endErr := io.WriteString(w, endTag)
		return errors.Join(startErr, bodyErr, endErr)
	}
}

// encodeXML returns content that writes data nodes as XML.
func encodeXML(nodes []*tree.Node, style tree.Style) content {
	style.Format = tree.XML
	return func(w io.Writer) error { return style.Encode(w, nodes) }
}

// xmlnsOf returns the attribute, with a space before it, that puts an element in a module's namespace.
func xmlnsOf(module string) string {
	return fmt.Sprintf(" xmlns=%q", schema.Load().Module(module).Namespace)
}

// reply is the result of an operation that has succeeded. The zero value is sent as <ok/> (RFC 6241 4.4).
type reply struct {
	body      content // what goes inside <rpc-reply>
	afterSend func()  // if set, it is called once the reply has been sent
}

// answer runs the request in a message, and sends its <rpc-reply>. A request that fails is answered with
// <rpc-error>; answer itself returns an error only if the session must end.
func (s *session) answer(message []byte) error {
	defer s.replyMemory.Release()
	rpc, fault := parseMessage(message, "rpc")
	if fault != nil {
		s.count(inBadRPCs)
		return s.sendErrors(salvageMessageID(message), fault)
	}
	attributes := replyAttributes(rpc)
	if len(attributes) > maxAttributesSize {
		s.count(inBadRPCs)
		problem := fmt.Sprintf("the attributes of <rpc> take more than %d bytes", maxAttributesSize)
		return s.sendErrors(salvageMessageID(message), tree.Refusal(tree.TooBig, problem, ""))
	}
	operation, fault := operationIn(rpc)
	if fault != nil {
		s.count(inBadRPCs)
		return s.sendErrors(attributes, fault)
	}
	s.count(inRPCs)

	var result reply
	err := s.transport.Guard(func() (err error) {
		result, err = s.dispatch(operation)
		return err
	})
	s.intake.Done()
	if errors.Is(err, core.ErrPanic) {
		sendErr := s.sendErrors(attributes, err)
		return errors.Join(err, sendErr)
	}
	if err != nil {
		return s.sendErrors(attributes, err)
	}

	if result.body == nil {
		result.body = verbatim("<ok/>\n")
	}
	if err := s.sendReply(attributes, result.body); err != nil {
		return err
	}
	if result.afterSend != nil {
		result.afterSend()
	}
	return nil
}

// parseMessage returns the top element of a message, which must have the given name in NETCONF's namespace.
func parseMessage(message []byte, name string) (*tree.Element, *tree.Error) {
	document, fault := tree.ReadMessage(message, tree.XML)
	if fault != nil {
		return nil, fault
	}
	top := document.Children()
	if len(top) != 1 || top[0].Name() != "ietf-netconf:"+name {
		problem := fmt.Sprintf("the message is not one <%s>", name)
		return nil, tree.Refusal(tree.Malformed, problem, "give it the namespace "+tree.NetconfNamespace)
	}
	return top[0], nil
}

// operationIn checks an <rpc> element (RFC 6241 4.1), and returns the operation that it holds.
func operationIn(rpc *tree.Element) (*tree.Element, *tree.Error) {
	if _, found := rpc.Attribute("message-id"); !found {
		return nil, &tree.Error{
			Tag:     tree.MissingAttribute,
			Info:    tree.Info{Element: "rpc", Attribute: "message-id"},
			Problem: "<rpc> has no message-id",
		}
	}
	if len(rpc.Children()) != 1 {
		return nil, &tree.Error{
			Tag:     tree.BadElement,
			Info:    tree.Info{Element: "rpc"},
			Problem: "<rpc> must hold exactly one operation",
		}
	}
	return rpc.Children()[0], nil
}

// replyAttributes returns the attributes of an <rpc> as text, for its <rpc-reply> to repeat (RFC 6241 4.2).
func replyAttributes(rpc *tree.Element) string {
	// The parser has replaced each prefix with its namespace, so the prefixes have to be found again.
	prefixByNamespace := map[string]string{
		"":                                     "",
		"xmlns":                                "xmlns:",
		"http://www.w3.org/XML/1998/namespace": "xml:",
	}
	for _, attribute := range rpc.Attributes() {
		if attribute.Name.Space == "xmlns" && attribute.Value != "" {
			prefixByNamespace[attribute.Value] = attribute.Name.Local + ":"
		}
	}

	var attributes strings.Builder
	written := map[string]bool{"xmlns": true} // The reply declares its own default namespace.
	for _, attribute := range rpc.Attributes() {
		prefix, declared := prefixByNamespace[attribute.Name.Space]
		name := prefix + attribute.Name.Local
		if declared && !written[name] {
			written[name] = true
			fmt.Fprintf(&attributes, ` %s="%s"`, name, tree.EscapeXML(attribute.Value))
		}
	}
	return attributes.String()
}

var messageIDPattern = regexp.MustCompile(`\smessage-id\s*=\s*["']([\w:.-]+)["']`)

// salvageMessageID stands in for replyAttributes when a message cannot be parsed. It returns the message-id
// attribute if there is one near the start, so that the client can match the error to its request.
func salvageMessageID(message []byte) string {
	const searchedBytes = 1024
	start := message[:min(len(message), searchedBytes)]
	match := messageIDPattern.FindSubmatch(start)
	if match == nil {
		return ""
	}
	return fmt.Sprintf(" message-id=%q", match[1])
}

// sendReply sends an <rpc-reply> (RFC 6241 4.2).
func (s *session) sendReply(attributes string, body content) error {
	startTag := fmt.Sprintf("<rpc-reply xmlns=%q%s>\n", tree.NetconfNamespace, attributes)
	return s.send(enclose(startTag, body, "</rpc-reply>\n"))
}
