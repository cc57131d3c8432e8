package restconf

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// listOperations follows RFC 8040 3.3.2.
func (x *exchange) listOperations() error {
	var asJSON, asXML []string
	for _, rpc := range core.RPCs {
		module, name, _ := strings.Cut(rpc, ":")
		asJSON = append(asJSON, quoted(rpc)+": [null]")
		asXML = append(asXML, fmt.Sprintf("<%s xmlns=%q/>", name, schema.Load().Module(module).Namespace))
	}
	return x.sendOwn("operations", "{"+strings.Join(asJSON, ", ")+"}", strings.Join(asXML, ""))
}

func (x *exchange) rpc(escaped string) error {
	name, _ := url.PathUnescape(escaped) // the server has checked the escapes
	if !slices.Contains(core.RPCs, name) {
		return notFound("there is no such operation: see " + root + "/operations")
	}
	return x.invoke(nil, schema.Load().Operations.Child(name))
}

// invoke follows RFC 8040 3.6.
func (x *exchange) invoke(at tree.Path, operation *schema.Node) error {
	if allowed, err := x.allow(http.MethodPost); !allowed {
		return err
	} else if err := x.noMoreParameters(); err != nil {
		return err
	}
	var input *tree.Element
	if len(x.body) > 0 {
		body, err := x.parsedBody(formatOf(x.contentType()))
		if err != nil {
			return err
		}
		input, _ = unwrap(body, "input")
		if input == nil { // as many clients write it
			input, err = unwrap(body, operation.Module+":input")
			if err != nil {
				return err
			}
		}
	}
	call, err := core.ReadCall(at, operation, input)
	if err != nil {
		return err
	}
	output, err := x.session.Invoke(call)
	if err != nil {
		return err
	}
	if len(output.Children) == 0 {
		x.w.WriteHeader(http.StatusNoContent)
		return nil
	}
	return x.sendData(http.StatusOK, func(w io.Writer) error { return tree.Style{Format: x.format}.Encode(w, []*tree.Node{output}) })
}
