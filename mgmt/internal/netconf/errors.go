package netconf

import (
	"errors"
	"fmt"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// isRPCError reports whether an error is one to tell the client of, unlike a failure of the connection.
func isRPCError(err error) bool {
	_, ok := errors.AsType[*tree.Error](err)
	return ok
}

// sendErrors sends an <rpc-reply> that has an <rpc-error> for each fault in err.
func (s *session) sendErrors(attributes string, err error) error {
	var body strings.Builder
	for _, fault := range tree.Faults(err) {
		tag := fault.Tag
		// A client of base:1.0 must not be sent malformed-message (RFC 6241 Appendix A).
		if tag == tree.Malformed && !s.reader.chunked {
			tag = tree.OperationFailed
		}
		writeRPCError(&body, tag, fault)
	}

	s.count(outRPCErrors)
	return s.sendReply(attributes, verbatim(body.String()))
}

// writeRPCError writes one <rpc-error> (RFC 6241 4.3).
func writeRPCError(out *strings.Builder, tag tree.Tag, fault *tree.Error) {
	out.WriteString("<rpc-error>\n")
	writeLeaf(out, "error-type", fault.Layer())
	writeLeaf(out, "error-tag", string(tag))
	writeLeaf(out, "error-severity", "error")
	writeLeaf(out, "error-app-tag", fault.AppTag)
	if path, namespaces := tree.XMLPath(fault.Path); path != "" {
		fmt.Fprintf(out, "<error-path%s>%s</error-path>\n", namespaces, tree.EscapeXML(path))
	}
	fmt.Fprintf(out, "<error-message xml:lang=\"en\">%s</error-message>\n", tree.EscapeXML(fault.Message()))
	if info := errorInfo(fault); info != "" {
		fmt.Fprintf(out, "<error-info>\n%s</error-info>\n", info)
	}
	out.WriteString("</rpc-error>\n")
}

// errorInfo returns what goes inside <error-info> (RFC 6241 Appendix A), which may be nothing.
func errorInfo(fault *tree.Error) string {
	var info strings.Builder
	writeLeaf(&info, "bad-attribute", fault.Info.Attribute)
	writeLeaf(&info, "bad-element", fault.Info.Element)
	writeLeaf(&info, "bad-namespace", fault.Info.Namespace)
	if fault.Tag == tree.LockDenied {
		writeLeaf(&info, "session-id", fmt.Sprint(fault.Info.Session))
	}
	if fault.Info.Choice != "" { // RFC 7950 15.6
		fmt.Fprintf(&info, "<missing-choice xmlns=%q>%s</missing-choice>\n", tree.YANGNamespace, fault.Info.Choice)
	}
	return info.String()
}

// writeLeaf writes an element that holds a value, or nothing if the value is empty.
func writeLeaf(out *strings.Builder, name, value string) {
	if value != "" {
		fmt.Fprintf(out, "<%s>%s</%s>\n", name, tree.EscapeXML(value), name)
	}
}

// parameterErrors rewrites the faults in an operation's parameters so that they describe the XML message rather
// than the YANG model. A path then starts at <rpc>, and has no "input" step.
func parameterErrors(err error) error {
	faults := tree.Faults(err)
	for _, fault := range faults {
		fault.Path = "/ietf-netconf:rpc" + strings.Replace(fault.Path, "/input", "", 1)

		// To the client, an empty mandatory choice, as in <target/>, is an element that is missing.
		if fault.AppTag == "missing-choice" {
			fault.Tag = tree.MissingElement
			fault.AppTag = ""
			fault.Info.Choice = ""
		}
	}
	return faults
}
