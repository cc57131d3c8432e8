package restconf

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// exchange is one request and its response.
type exchange struct {
	*transport
	request    *http.Request
	response   http.ResponseWriter
	controller *http.ResponseController
	session    *core.Session

	body       []byte
	parameters map[string]string // the query parameters that have not been taken yet

	format          tree.Format // the encoding of the response
	responseStarted bool        // once this is set, it is too late to send an error
}

// header returns all the values of a request header, joined by commas.
func (x *exchange) header(name string) string {
	return strings.Join(x.request.Header.Values(name), ",")
}

// setHeader sets a header of the response.
func (x *exchange) setHeader(name, value string) {
	x.response.Header().Set(name, value)
}

// setBodyDeadline limits the time, from now, that the client may take to send the rest of the body.
func (x *exchange) setBodyDeadline() {
	deadline := time.Now().Add(x.Limits.Login)
	_ = x.controller.SetReadDeadline(deadline) // Both HTTP/1.1 and HTTP/2 support deadlines.
}

// readBody reads the whole body into x.body, and then lifts the deadline for it.
func (x *exchange) readBody(body io.Reader) error {
	maxSize := int64(x.Limits.MessageSize)
	if x.request.ContentLength > maxSize {
		return bodyTooBig(maxSize)
	}

	var err error
	x.body, err = io.ReadAll(http.MaxBytesReader(x.response, io.NopCloser(body), maxSize))
	if _, exceeded := errors.AsType[*http.MaxBytesError](err); exceeded {
		return bodyTooBig(maxSize)
	}
	if err != nil {
		fault := tree.Refusal(tree.Malformed, "the body did not arrive whole and in time", "")
		return withStatus(http.StatusRequestTimeout, fault)
	}
	return x.controller.SetReadDeadline(time.Time{})
}

// checkBody refuses a body that would not be read as the client means it.
func (x *exchange) checkBody() error {
	method := x.request.Method
	takesNone := slices.Contains([]string{http.MethodGet, http.MethodHead, http.MethodDelete, http.MethodOptions}, method)
	switch coding := x.header("Content-Encoding"); {
	case len(bytes.TrimSpace(x.body)) == 0:
		return nil
	case takesNone: // A DELETE would otherwise remove all of its target, and not just what its body names.
		return invalidValue(method+" takes no body", "name the node in the URI")
	case x.header("Content-Range") != "": // RFC 9110 14.5
		return invalidValue("segue takes no Content-Range", "send the whole body")
	case coding != "" && !strings.EqualFold(coding, "identity"):
		err := invalidValue("segue reads no Content-Encoding", "send the body as it is")
		return withStatus(http.StatusUnsupportedMediaType, err)
	}
	return nil
}

func bodyTooBig(maxSize int64) error {
	problem := fmt.Sprintf("the message is larger than %d bytes", maxSize)
	return tree.Refusal(tree.TooBig, problem, "send the change in parts, to the candidate")
}

func noBody() error { return invalidValue("the request has no body", "send the data") }

// parseBody returns an element whose children are the top nodes of the body. An empty format stands for a
// Content-Type that segue cannot read.
func (x *exchange) parseBody(format tree.Format) (*tree.Element, error) {
	if len(x.body) == 0 {
		return nil, noBody()
	}
	if format == "" {
		err := invalidValue("segue cannot read this Content-Type", "use "+yangDataJSON+" or "+yangDataXML)
		return nil, withStatus(http.StatusUnsupportedMediaType, err)
	}

	body, fault := tree.ReadMessage(x.body, format)
	if fault != nil {
		return nil, fault
	}
	// The method says what is to be done, so NETCONF's "operation" attribute has no place in a body.
	return body, body.RefuseOperations()
}

// soleMember returns the only top node of a body, which must have the given name.
func soleMember(body *tree.Element, name string) (*tree.Element, error) {
	members := body.Children()
	if len(members) != 1 || members[0].Name() != name {
		return nil, tree.Refusal(tree.Malformed, "the body is not one "+name, "wrap its content in that")
	}
	return members[0], nil
}

// serveMethods calls serve if the request's method is one that the resource allows. It answers OPTIONS itself
// (RFC 8040 4.1), and refuses any other method.
func (x *exchange) serveMethods(allowed []string, serve func() error) error {
	if slices.Contains(allowed, x.request.Method) {
		return serve()
	}

	list := strings.Join(allowed, ", ")
	x.setHeader("Allow", list+", "+http.MethodOptions)
	if x.request.Method != http.MethodOptions {
		problem := fmt.Sprintf("this resource does not take %.20s", x.request.Method)
		return tree.Refusal(tree.NotSupported, problem, "use "+list)
	}
	if slices.Contains(allowed, http.MethodPatch) {
		x.setHeader("Accept-Patch", acceptedPatchTypes)
	}
	return x.refuseOtherParameters()
}

// readOnly serves a resource that allows only GET and HEAD, and has no entity tag. For HEAD, net/http drops the
// body (RFC 8040 4.2).
func (x *exchange) readOnly(get func() error) error {
	untagged := version{exists: true}
	serve := func() error { return x.getIfWanted(untagged, untagged, get) }
	return x.serveMethods([]string{http.MethodGet, http.MethodHead}, serve)
}

// content writes the body of a response, or a part of it. It is a function so that a large body is sent while
// it is encoded.
type content func(io.Writer) error

// verbatim returns content that writes text as it stands.
func verbatim(encoded string) content {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, encoded)
		return err
	}
}

// encodeNodes returns content that writes data nodes.
func encodeNodes(nodes []*tree.Node, style tree.Style) content {
	return func(w io.Writer) error { return style.Encode(w, nodes) }
}

// enclose puts content inside a top node that no datastore has, such as ietf-restconf:errors.
func (x *exchange) enclose(module, name string, inner content) content {
	opening := fmt.Sprintf(`{"%s:%s": `, module, name)
	closing := "}\n"
	if x.format == tree.XML {
		opening = fmt.Sprintf("<%s xmlns=%q>", name, schema.Load().Module(module).Namespace)
		closing = "</" + name + ">\n"
	}
	return func(w io.Writer) error {
		fmt.Fprint(w, opening)
		err := inner(w)
		fmt.Fprint(w, closing)
		return err
	}
}

// startResponse sends the status line and the headers.
func (x *exchange) startResponse(status int, mediaType string) {
	x.setHeader("Content-Type", mediaType)
	x.response.WriteHeader(status)
	x.responseStarted = true
}

// Write sends a part of the response's body. It fails if the client takes none of it for too long.
func (x *exchange) Write(data []byte) (int, error) {
	_ = x.controller.SetWriteDeadline(time.Now().Add(x.Limits.Stall))
	return x.response.Write(data)
}

// send sends a whole response.
func (x *exchange) send(status int, mediaType string, body content) error {
	x.startResponse(status, mediaType)
	return body(x)
}

// sendData sends a whole response of YANG data, which the caller has encoded in x.format.
func (x *exchange) sendData(status int, body content) error {
	return x.send(status, yangDataPrefix+string(x.format), body)
}

// jsonString returns a value as a JSON string, with its quotation marks.
func jsonString(value string) string {
	encoded, _ := json.Marshal(value) // A string can always be encoded.
	return string(encoded)
}

// jsonObject returns an object of members that are already encoded.
func jsonObject(members []string) string {
	return "{" + strings.Join(members, ", ") + "}"
}
