package netconf

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// These capabilities name the two versions of the protocol (RFC 6241 8.1).
const (
	base10 = "urn:ietf:params:netconf:base:1.0"
	base11 = "urn:ietf:params:netconf:base:1.1"
)

// capabilities returns the URIs that the server lists in its <hello> and in /netconf-state.
var capabilities = sync.OnceValue(func() []string {
	libraryRevision := schema.Load().Module("ietf-yang-library").Revision
	optional := []string{
		// RFC 6241 8.2 to 8.6, with the older versions that clients of base:1.0 look for
		"writable-running:1.0",
		"candidate:1.0",
		"confirmed-commit:1.0",
		"confirmed-commit:1.1",
		"rollback-on-error:1.0",
		"validate:1.0",
		"validate:1.1",
		// RFC 5277 3.1 and 6
		"notification:1.0",
		"interleave:1.0",
		// RFC 8526 3.1.1.2 and RFC 6243 4
		"with-operational-defaults:1.0",
		"with-defaults:1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim",
		// RFC 7950 5.6.4 and RFC 8526 2
		"yang-library:1.0?revision=" + libraryRevision + "&module-set-id=" + core.LibraryID(),
		"yang-library:1.1?revision=" + libraryRevision + "&content-id=" + core.LibraryID(),
	}

	uris := []string{base10, base11}
	for _, name := range optional {
		uris = append(uris, "urn:ietf:params:netconf:capability:"+name)
	}
	return append(uris, moduleCapabilities()...)
})

// moduleCapabilities returns a URI for each module in YANG 1.0. Modules in YANG 1.1 are announced only in the
// YANG library (RFC 7950 5.6.4).
func moduleCapabilities() []string {
	var uris []string
	for _, module := range schema.Load().Modules {
		if module.Version == "1.1" {
			continue
		}
		uri := fmt.Sprintf("%s?module=%s&revision=%s", module.Namespace, module.Name, module.Revision)
		if len(module.Features) > 0 {
			uri += "&features=" + strings.Join(module.Features, ",")
		}
		if len(module.DeviatedBy) > 0 {
			uri += "&deviations=" + strings.Join(module.DeviatedBy, ",")
		}
		uris = append(uris, uri)
	}
	return uris
}

// exchangeHellos sends the server's <hello> and reads the client's (RFC 6241 8.1). If the client offers
// base:1.1, all later messages use chunked framing (RFC 6242 4.1).
func (s *session) exchangeHellos() error {
	if err := s.send(s.writeHello); err != nil {
		return err
	}

	message, err := s.reader.readMessage()
	if err != nil {
		return err
	}
	offered, err := parseHello(message)
	if err != nil {
		return err
	}

	s.reader.chunked = slices.Contains(offered, base11)
	if !s.reader.chunked && !slices.Contains(offered, base10) {
		return fmt.Errorf("%w: it offers neither base:1.0 nor base:1.1", errBadHello)
	}
	return nil
}

// writeHello checks only its last write, because a frameWriter repeats its first error.
func (s *session) writeHello(w io.Writer) error {
	fmt.Fprintln(w, `<?xml version="1.0" encoding="UTF-8"?>`)
	fmt.Fprintf(w, "<hello xmlns=%q>\n<capabilities>\n", tree.NetconfNamespace)
	for _, capability := range capabilities() {
		fmt.Fprintf(w, "<capability>%s</capability>\n", tree.EscapeXML(capability))
	}
	_, err := fmt.Fprintf(w, "</capabilities>\n<session-id>%d</session-id>\n</hello>\n", s.ID)
	return err
}

// parseHello returns the capabilities in a client's <hello>, without their parameters.
func parseHello(message []byte) ([]string, error) {
	hello, fault := parseMessage(message, "hello")
	if fault != nil {
		return nil, fmt.Errorf("%w: %s", errBadHello, fault.Message())
	}

	if err := checkHelloElement(hello, "capabilities"); err != nil {
		return nil, err
	}
	var offered []string
	for _, child := range hello.Children() {
		if err := checkHelloElement(child, "capability"); err != nil {
			return nil, err
		}
		for _, capability := range child.Children() {
			if err := checkHelloElement(capability, ""); err != nil {
				return nil, err
			}
			uri, _, _ := strings.Cut(capability.Text(), "?")
			offered = append(offered, uri)
		}
	}
	return offered, nil
}

// checkHelloElement refuses attributes, and any child but those with one name. That covers session-id, which
// only a server may send.
func checkHelloElement(element *tree.Element, childName string) error {
	if fault := element.RefuseAttributes(); fault != nil {
		return fmt.Errorf("%w: %s", errBadHello, fault.Message())
	}
	for _, child := range element.Children() {
		if !isNamed(child, childName, tree.NetconfNamespace) {
			return fmt.Errorf("%w: it has a %.50s", errBadHello, child.Local())
		}
	}
	return nil
}

// isNamed reports whether an element has a name, in a namespace or, as common clients send it, in NETCONF's or none.
func isNamed(element *tree.Element, name, namespace string) bool {
	return element.Local() == name && slices.Contains([]string{namespace, tree.NetconfNamespace, ""}, element.Namespace())
}
