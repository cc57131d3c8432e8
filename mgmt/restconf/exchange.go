package restconf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

const (
	dataType  = "application/yang-data+"
	patchType = "application/yang-patch+"
)

// exchange is one request and its response.
type exchange struct {
	*transport
	w          http.ResponseWriter
	r          *http.Request
	connection *http.ResponseController
	session    *core.Session

	body       []byte
	parameters map[string]string // those that have not been taken
	format     tree.Format       // of the response
	answered   bool
}

// formatOf also takes the plain types, which many tools send.
func formatOf(mediaType string) tree.Format {
	for _, format := range []tree.Format{tree.JSON, tree.XML} {
		if mediaType == dataType+string(format) || mediaType == "application/"+string(format) {
			return format
		}
	}
	return ""
}

// negotiate chooses the format of the response: the one that is accepted, or else that of the request (RFC 8040 5.2).
func (x *exchange) negotiate() error {
	x.format = tree.JSON
	if strings.HasSuffix(x.contentType(), "xml") {
		x.format = tree.XML
	}
	accept := strings.Join(x.r.Header.Values("Accept"), ",")
	fallback, best := x.format, 0.0
	for offer := range strings.SplitSeq(accept, ",") {
		mediaType, parameters, _ := mime.ParseMediaType(offer) // one that cannot be read matches nothing
		quality, _ := strconv.ParseFloat(cmp.Or(parameters["q"], "1"), 64)
		format := formatOf(mediaType)
		if mediaType == "*/*" || mediaType == "application/*" {
			format, quality = fallback, quality*0.99 // a type that is named comes first
		}
		if format != "" && quality > best {
			x.format, best = format, quality
		}
	}
	if best == 0 && accept != "" {
		return statusError{http.StatusNotAcceptable, invalid("segue has none of the accepted media types", "accept "+dataType+"json or "+dataType+"xml")}
	}
	return nil
}

func (x *exchange) contentType() string {
	mediaType, _, _ := mime.ParseMediaType(x.r.Header.Get("Content-Type"))
	return mediaType
}

func (x *exchange) awaitBody() {
	_ = x.connection.SetReadDeadline(time.Now().Add(x.Limits.Login)) // both versions of HTTP can
}

func (x *exchange) readBody(body io.Reader) (err error) {
	limit := int64(x.Limits.MessageSize)
	if x.r.ContentLength <= limit {
		x.body, err = io.ReadAll(http.MaxBytesReader(x.w, io.NopCloser(body), limit))
	}
	if _, exceeded := errors.AsType[*http.MaxBytesError](err); exceeded || x.r.ContentLength > limit {
		return tree.Refusal(tree.TooBig, fmt.Sprintf("the message is larger than %d bytes", limit), "send the change in parts, to the candidate")
	} else if err != nil {
		return statusError{http.StatusRequestTimeout, tree.Refusal(tree.Malformed, "the body did not arrive whole and in time", "")}
	}
	return x.connection.SetReadDeadline(time.Time{})
}

// parsedBody returns an element that holds the top nodes of the body.
func (x *exchange) parsedBody(format tree.Format) (*tree.Element, error) {
	if len(x.body) == 0 {
		return nil, invalid("the request has no body", "send the data")
	} else if format == "" {
		return nil, statusError{http.StatusUnsupportedMediaType, invalid("segue cannot read this Content-Type", "use "+dataType+"json or "+dataType+"xml")}
	}
	body, fault := tree.ReadMessage(x.body, format)
	if fault != nil {
		return nil, fault
	}
	return body, body.RefuseOperations()
}

// unwrap returns the one member of a body, which has a known name.
func unwrap(body *tree.Element, name string) (*tree.Element, error) {
	if members := body.Children(); len(members) == 1 && members[0].Name() == name {
		return members[0], nil
	}
	return nil, tree.Refusal(tree.Malformed, "the body is not one "+name, "wrap its content in that")
}

// allow answers OPTIONS, and refuses a method that is not listed. It reports whether the request is still to be answered.
func (x *exchange) allow(methods ...string) (bool, error) {
	if slices.Contains(methods, x.r.Method) {
		return true, nil
	}
	x.w.Header().Set("Allow", strings.Join(append(methods, http.MethodOptions), ", "))
	if x.r.Method != http.MethodOptions {
		return false, tree.Refusal(tree.NotSupported, fmt.Sprintf("this resource does not take %.20s", x.r.Method), "use "+strings.Join(methods, ", "))
	}
	if slices.Contains(methods, http.MethodPatch) {
		x.w.Header().Set("Accept-Patch", dataType+"json, "+dataType+"xml, "+patchType+"json, "+patchType+"xml")
	}
	return false, nil
}

func (x *exchange) readOnly(get func() error) error {
	if allowed, err := x.allow(http.MethodGet, http.MethodHead); !allowed {
		return err
	}
	return get()
}

// Write gives a client that has stopped reading only so long.
func (x *exchange) Write(data []byte) (int, error) {
	_ = x.connection.SetWriteDeadline(time.Now().Add(x.Limits.Stall))
	return x.w.Write(data)
}

func (x *exchange) start(status int, mediaType string) {
	x.w.Header().Set("Content-Type", mediaType)
	x.w.WriteHeader(status)
	x.answered = true
}

func (x *exchange) send(status int, mediaType, body string) error {
	x.start(status, mediaType)
	_, err := io.WriteString(x, body)
	return err
}

func (x *exchange) sendData(status int, body func(io.Writer) error) error {
	x.start(status, dataType+string(x.format))
	return body(x)
}

// wrapped puts content in a node that is not in any datastore.
func (x *exchange) wrapped(module, name string, content func(io.Writer) error) func(io.Writer) error {
	before := fmt.Sprintf(`{"%s:%s": `, module, name)
	after := "}\n"
	if x.format == tree.XML {
		before = fmt.Sprintf("<%s xmlns=%q>", name, schema.Load().Module(module).Namespace)
		after = "</" + name + ">\n"
	}
	return func(w io.Writer) error {
		fmt.Fprint(w, before)
		err := content(w)
		fmt.Fprint(w, after)
		return err
	}
}
