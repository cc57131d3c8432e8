package restconf

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// hostMetaPath is where a client finds the document hostMeta, which tells it the root (RFC 8040 3.1).
const hostMetaPath = "/.well-known/host-meta"

const hostMeta = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Link rel="restconf" href="` + root + `"/>
</XRD>
`

func (x *exchange) getHostMeta() error {
	if err := x.refuseOtherParameters(); err != nil {
		return err
	}
	return x.send(http.StatusOK, "application/xrd+xml", verbatim(hostMeta))
}

// getAPIResource answers a GET of {+restconf} (RFC 8040 3.3).
func (x *exchange) getAPIResource() error {
	depth, err := x.takeDepth()
	if err != nil {
		return err
	}
	children := []struct{ name, asJSON, asXML string }{
		{name: "data", asJSON: "{}"},
		{name: "operations", asJSON: "{}"},
		{name: "yang-library-version", asJSON: jsonString(libraryVersion()), asXML: libraryVersion()},
	}
	var names []string
	for _, child := range children {
		names = append(names, child.name)
	}
	selected, err := x.takeAPIFields(names)
	if err != nil {
		return err
	}
	if depth == 1 && len(selected) == 0 { // The API resource itself is the first level, as is what fields selects.
		children = nil
	}

	var members, elements []string
	for _, child := range children {
		if len(selected) == 0 || slices.Contains(selected, child.name) {
			members = append(members, jsonString(child.name)+": "+child.asJSON)
			elements = append(elements, fmt.Sprintf("<%s>%s</%s>", child.name, child.asXML, child.name))
		}
	}
	return x.sendAPINode("restconf", jsonObject(members), strings.Join(elements, ""))
}

// takeAPIFields takes the "fields" parameter of the API resource, given the names of that resource's children.
func (x *exchange) takeAPIFields(names []string) (selected []string, err error) {
	fields, given := x.takeParameter("fields")
	if !given {
		return nil, nil
	}
	for field := range strings.SplitSeq(fields, ";") {
		name := strings.TrimPrefix(field, "ietf-restconf:")
		if !slices.Contains(names, name) {
			problem := fmt.Sprintf("fields: the API resource has no %.50q", field)
			return nil, invalidValue(problem, "use "+strings.Join(names, ", "))
		}
		selected = append(selected, name)
	}
	return selected, nil
}

// getOperations answers a GET of {+restconf}/operations with the list of RPCs (RFC 8040 3.3.2).
func (x *exchange) getOperations() error {
	var members, elements []string
	for _, rpc := range core.RPCs {
		module, name, _ := strings.Cut(rpc, ":")
		members = append(members, jsonString(rpc)+": [null]")
		elements = append(elements, fmt.Sprintf("<%s xmlns=%q/>", name, schema.Load().Module(module).Namespace))
	}
	return x.sendAPINode("operations", jsonObject(members), strings.Join(elements, ""))
}

// getLibraryVersion answers a GET of {+restconf}/yang-library-version (RFC 8040 3.3.3).
func (x *exchange) getLibraryVersion() error {
	version := libraryVersion()
	return x.sendAPINode("yang-library-version", jsonString(version), version)
}

func libraryVersion() string { return schema.Load().Module("ietf-yang-library").Revision }

// sendAPINode sends the API resource or one of its children, given the node's content in both encodings. It
// refuses the request if any query parameter is left.
func (x *exchange) sendAPINode(name, asJSON, asXML string) error {
	if err := x.refuseOtherParameters(); err != nil {
		return err
	}
	encoded := asXML
	if x.format == tree.JSON {
		encoded = asJSON
	}
	return x.sendData(http.StatusOK, x.enclose("ietf-restconf", name, verbatim(encoded)))
}
