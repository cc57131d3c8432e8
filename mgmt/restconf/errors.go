package restconf

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// statusError is an error with another status than its tag has.
type statusError struct {
	status int
	error
}

func (e statusError) Unwrap() error { return e.error }

func notFound(problem string) error {
	return statusError{http.StatusNotFound, tree.Refusal(tree.InvalidValue, problem, "")}
}

// absent gives a target that is not there the tag that goes with its status (RFC 8040 7).
func absent(err error) error {
	faults := tree.Faults(err)
	faults[0].Tag = tree.InvalidValue
	return statusError{http.StatusNotFound, faults[:1]}
}

func invalid(problem, fix string) error { return tree.Refusal(tree.InvalidValue, problem, fix) }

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

func (x *exchange) fail(err error) error {
	return x.sendData(statusOf(err), x.wrapped("ietf-restconf", "errors", func(w io.Writer) error {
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
