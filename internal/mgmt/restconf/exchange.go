package restconf

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/mgmt/internal/tree"
	"github.com/segue-routing/segue/internal/schema"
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
	session    *mgmt.Session

	body       []byte
	parameters map[string]string // those that have not been taken
	format     tree.Format       // of the response
	answered   bool
}

// statusError is an error with another status than its tag has.
type statusError struct {
	status int
	error
}

func (e statusError) Unwrap() error { return e.error }

func notFound(problem string) error {
	return statusError{http.StatusNotFound, tree.Refusal(tree.InvalidValue, problem, "")}
}

func invalid(problem, fix string) error { return tree.Refusal(tree.InvalidValue, problem, fix) }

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
	if x.format = tree.JSON; strings.HasSuffix(x.contentType(), "xml") {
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

func (x *exchange) readBody() (err error) {
	limit := int64(x.Limits.MessageSize)
	if x.r.ContentLength <= limit {
		x.body, err = io.ReadAll(http.MaxBytesReader(x.w, x.r.Body, limit))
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
	return body, nil
}

// unwrap returns the one member of a body, which has a known name.
func unwrap(body *tree.Element, name string) (*tree.Element, error) {
	if members := body.Children(); len(members) == 1 && members[0].Name() == name {
		return members[0], nil
	}
	return nil, tree.Refusal(tree.Malformed, "the body is not one "+name, "wrap its content in that")
}

// readParameters does not use url.ParseQuery, which refuses the semicolons of fields and takes the plus of a time zone for a space.
func (x *exchange) readParameters() error {
	x.parameters = map[string]string{}
	for pair := range strings.FieldsFuncSeq(x.r.URL.RawQuery, func(c rune) bool { return c == '&' }) {
		name, escaped, _ := strings.Cut(pair, "=")
		value, err := url.PathUnescape(escaped)
		if _, twice := x.parameters[name]; twice || err != nil {
			return invalid(fmt.Sprintf("the parameter %.50q is given twice, or wrongly escaped", name), "")
		}
		x.parameters[name] = value
	}
	return nil
}

func (x *exchange) take(name string) (value string, given bool) {
	value, given = x.parameters[name]
	delete(x.parameters, name)
	return value, given
}

// choose takes a parameter that has one of a few values, or is absent.
func (x *exchange) choose(name string, allowed ...string) (string, error) {
	value, given := x.take(name)
	if given && !slices.Contains(allowed, value) {
		return "", invalid(fmt.Sprintf("%s cannot be %.50q", name, value), "use "+strings.Join(allowed, " or "))
	}
	return value, nil
}

// depth returns zero for unbounded.
func (x *exchange) depth() (int, error) {
	value, given := x.take("depth")
	depth, err := strconv.ParseUint(value, 10, 16)
	if !given || value == "unbounded" {
		return 0, nil
	} else if err != nil || depth == 0 {
		return 0, invalid(fmt.Sprintf("depth cannot be %.50q", value), "use 1 to 65535, or unbounded")
	}
	return int(depth), nil
}

func (x *exchange) noMoreParameters() error {
	if names := slices.Sorted(maps.Keys(x.parameters)); len(names) > 0 {
		return invalid(fmt.Sprintf("this request has no parameter %.50q", names[0]), "remove it")
	}
	return nil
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
	before, after := fmt.Sprintf(`{"%s:%s": `, module, name), "}\n"
	if x.format == tree.XML {
		before, after = fmt.Sprintf("<%s xmlns=%q>", name, schema.Load().Module(module).Namespace), "</"+name+">\n"
	}
	return func(w io.Writer) error {
		fmt.Fprint(w, before)
		err := content(w)
		fmt.Fprint(w, after)
		return err
	}
}

// statusOf follows RFC 8040 7.
func statusOf(err error) int {
	if own, ok := errors.AsType[statusError](err); ok {
		return own.status
	}
	switch tree.Faults(err)[0].Tag {
	case tree.InUse, tree.LockDenied, tree.ResourceDenied, tree.DataExists, tree.DataMissing:
		return http.StatusConflict
	case tree.TooBig:
		return http.StatusRequestEntityTooLarge
	case tree.AccessDenied:
		return http.StatusForbidden
	case tree.NotSupported:
		return http.StatusMethodNotAllowed
	case tree.OperationFailed:
		return http.StatusInternalServerError
	}
	return http.StatusBadRequest
}

func (x *exchange) fail(err error) {
	_ = x.sendData(statusOf(err), x.wrapped("ietf-restconf", "errors", func(w io.Writer) error { // there is nobody else to tell
		_, err := io.WriteString(w, x.errorList(err))
		return err
	}))
}

// errorList returns the content of an errors container (RFC 8040 7.1).
func (x *exchange) errorList(err error) string {
	var entries []string
	for _, fault := range tree.Faults(err) {
		path := fault.ExistingPath()
		var leaves []string
		for _, leaf := range [][2]string{{"error-type", fault.Layer()}, {"error-tag", string(fault.Tag)}, {"error-app-tag", fault.AppTag}, {"error-path", path}, {"error-message", fault.Message()}} {
			switch name, value := leaf[0], leaf[1]; {
			case value == "":
			case x.format == tree.JSON:
				leaves = append(leaves, quoted(name)+": "+quoted(value))
			case name == "error-path":
				prefixed, declarations := tree.XMLPath(value)
				leaves = append(leaves, "<error-path"+declarations+">"+tree.EscapeXML(prefixed)+"</error-path>")
			default:
				leaves = append(leaves, "<"+name+">"+tree.EscapeXML(value)+"</"+name+">")
			}
		}
		if x.format == tree.JSON {
			entries = append(entries, "{\n  "+strings.Join(leaves, ",\n  ")+"\n}")
		} else {
			entries = append(entries, "<error>\n  "+strings.Join(leaves, "\n  ")+"\n</error>")
		}
	}
	if x.format == tree.JSON {
		return `{"error": [` + strings.Join(entries, ", ") + "]}"
	}
	return strings.Join(entries, "")
}

func quoted(text string) string {
	encoded, _ := json.Marshal(text) // any string can be
	return string(encoded)
}
