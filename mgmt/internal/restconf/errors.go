package restconf

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// statusError is an error that is sent with a given HTTP status, instead of the one for its error-tag.
type statusError struct {
	error
	status int
}

func (e statusError) Unwrap() error { return e.error }

func withStatus(status int, err error) error { return statusError{error: err, status: status} }

// invalidValue returns an error with the tag invalid-value, which is sent as "400 Bad Request".
func invalidValue(problem, fix string) error { return tree.Refusal(tree.InvalidValue, problem, fix) }

// notFound returns an error that is sent as "404 Not Found".
func notFound(problem string) error {
	return withStatus(http.StatusNotFound, invalidValue(problem, ""))
}

// asNotFound turns the first fault in err into a "404 Not Found", whose tag must be invalid-value (RFC 8040 7).
func asNotFound(err error) error {
	faults := tree.Faults(err)
	faults[0].Tag = tree.InvalidValue
	return withStatus(http.StatusNotFound, faults[:1])
}

// errorTag returns the error-tag of the first fault in err, which must not be nil.
func errorTag(err error) tree.Tag { return tree.Faults(err)[0].Tag }

// statusOf returns the HTTP status for an error, by the table in RFC 8040 7.
func statusOf(err error) int {
	if explicit, ok := errors.AsType[statusError](err); ok {
		return explicit.status
	}
	switch errorTag(err) {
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

// sendErrors sends an error response (RFC 8040 7.1).
func (x *exchange) sendErrors(err error) error {
	list := errorsXML(err)
	if x.format == tree.JSON {
		list = errorsJSON(err)
	}
	return x.sendData(statusOf(err), x.enclose("ietf-restconf", "errors", verbatim(list)))
}

// errorLeaf is one leaf of an entry in the "error" list.
type errorLeaf struct {
	name, value string
}

// errorLeaves returns the leaves that describe a fault, without those that would be empty.
func errorLeaves(fault *tree.Error) []errorLeaf {
	leaves := []errorLeaf{
		{"error-type", fault.Layer()},
		{"error-tag", string(fault.Tag)},
		{"error-app-tag", fault.AppTag},
		{"error-path", fault.ExistingPath()},
		{"error-message", fault.Message()},
	}
	return slices.DeleteFunc(leaves, func(leaf errorLeaf) bool { return leaf.value == "" })
}

// errorsJSON returns the value of an "errors" container in JSON.
func errorsJSON(err error) string {
	var entries []string
	for _, fault := range tree.Faults(err) {
		var members []string
		for _, leaf := range errorLeaves(fault) {
			members = append(members, jsonString(leaf.name)+": "+jsonString(leaf.value))
		}
		entries = append(entries, "{\n  "+strings.Join(members, ",\n  ")+"\n}")
	}
	return `{"error": [` + strings.Join(entries, ", ") + "]}"
}

// errorsXML returns what goes inside an <errors> element.
func errorsXML(err error) string {
	var out strings.Builder
	for _, fault := range tree.Faults(err) {
		out.WriteString("<error>\n")
		for _, leaf := range errorLeaves(fault) {
			value := leaf.value
			var namespaces string
			if leaf.name == "error-path" { // In XML a path has prefixes, which its element must declare.
				value, namespaces = tree.XMLPath(value)
			}
			fmt.Fprintf(&out, "  <%s%s>%s</%s>\n", leaf.name, namespaces, tree.EscapeXML(value), leaf.name)
		}
		out.WriteString("</error>")
	}
	return out.String()
}
