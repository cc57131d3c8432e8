package restconf

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/fuzzserver"
)

// recorder records a response. It stands for a client that leaves an event stream as soon as that has started.
type recorder struct {
	*httptest.ResponseRecorder
	leave func()
}

func (recorder) SetReadDeadline(time.Time) error  { return nil }
func (recorder) SetWriteDeadline(time.Time) error { return nil }
func (r recorder) Flush()                         { r.leave() }

const (
	interfacePath = "/data/ietf-interfaces:interfaces/interface=to-r2"
	nacmPath      = "/data/ietf-netconf-acm:nacm"
	jsonBody      = "Content-Type: application/yang-data+json"
)

var seedRequests = []struct{ method, path, header, body string }{
	{
		method: "GET",
		path:   interfacePath + "?depth=2&fields=name;ipv4(address/ip)&content=all&with-defaults=report-all-tagged",
		header: "Accept: application/yang-data+xml;q=0.5, */*",
	},
	{
		method: "GET",
		path:   "/ds/ietf-datastores:operational/routing/ribs/rib=ipv4-master?with-origin",
		header: `If-None-Match: "1"`,
	},
	{method: "HEAD", path: "/ds/ietf-datastores:running/key-chains"},
	{
		method: "GET",
		path:   "/data/routing/control-plane-protocols/control-plane-protocol=ietf-isis%3Aisis,main/isis/area-address=49.0001",
	},
	{method: "GET", path: "?depth=1"},
	{method: "OPTIONS", path: "/operations"},
	{method: "GET", path: "/streams/NETCONF/json?start-time=2020-01-01T00:00:00Z"},
	{
		method: "PUT",
		path:   interfacePath + "/description",
		header: jsonBody,
		body:   `{"ietf-interfaces:description": "x"}`,
	},
	{
		method: "PATCH",
		path:   "/ds/ietf-datastores:candidate",
		header: "Content-Type: application/xml",
		body:   `<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system"><hostname>a</hostname></system>`,
	},
	{
		method: "POST",
		path:   nacmPath + "?insert=after&point=%2Fnacm%2Frule-list%3Dadmins",
		header: jsonBody,
		body:   `{"rule-list": [{"name": "a", "rule": [{"name": "r", "path": "/system", "action": "deny"}]}]}`,
	},
	{method: "DELETE", path: interfacePath + "/ipv4/address=10.0.1.1", header: "If-Match: *"},
	{
		method: "POST",
		path:   "/operations/ietf-netconf:commit",
		header: jsonBody,
		body:   `{"input": {"confirmed": [null], "persist": "p"}}`,
	},
	{
		method: "POST",
		path:   "/data/routing/ribs/rib=ipv4-master/active-route",
		header: jsonBody,
		body:   `{"input": {"ietf-ipv4-unicast-routing:destination-address": "10.255.0.2"}}`,
	},
	{
		method: "PATCH",
		path:   nacmPath,
		header: "Content-Type: application/yang-patch+json",
		body: `{"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": [
			{"edit-id": "1", "operation": "insert", "target": "/rule-list=a", "where": "before",
				"point": "/rule-list=viewers", "value": {"rule-list": [{"name": "a"}]}},
			{"edit-id": "2", "operation": "move", "target": "/rule-list=a", "where": "first"},
			{"edit-id": "3", "operation": "remove", "target": "/groups/group=a"}]}}`,
	},
}

// FuzzRequest checks that the body of every response is in the encoding that its Content-Type names.
func FuzzRequest(f *testing.F) {
	for _, seed := range seedRequests {
		f.Add(seed.method, seed.path, seed.header, seed.body, true)
		f.Add(seed.method, seed.path, seed.header, seed.body, false)
	}
	server := fuzzserver.New(f)
	transport := &transport{Server: server.Server, address: "localhost"}
	server.Report(transport.writeState)

	f.Fuzz(func(t *testing.T, method, path, header, body string, mayWrite bool) {
		const layout = "%s %s HTTP/1.1\nHost: localhost\nContent-Length: %d\n%s\n\n%s"
		message := fmt.Sprintf(layout, method, root+path, len(body), header, body)
		request, err := http.ReadRequest(bufio.NewReader(strings.NewReader(message)))
		if err != nil {
			return
		}

		server.Try(t, mayWrite, func(user string) []byte {
			response := httptest.NewRecorder()
			serveAs(t, transport, user, request, response)

			reply := response.Body.Bytes()
			mediaType := response.Header().Get("Content-Type")
			badJSON := strings.HasSuffix(mediaType, "json") && !json.Valid(reply)
			badXML := strings.HasSuffix(mediaType, "xml") && fuzzserver.WellFormed(reply) != nil
			if badJSON || badXML {
				t.Errorf("this is not %s:\n%s", mediaType, reply)
			}
			return reply
		})
	})
}

// serveAs has the transport answer a request that comes with a user's certificate.
func serveAs(t *testing.T, transport *transport, user string, request *http.Request, response *httptest.ResponseRecorder) {
	certificate := &x509.Certificate{Subject: pkix.Name{CommonName: user}}
	request.TLS = &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{certificate}}}

	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	defer func() {
		// ServeHTTP aborts a stream with a panic when its client leaves. Any other panic is a fault.
		if fault := recover(); fault != nil && ctx.Err() == nil {
			panic(fault)
		}
	}()
	transport.ServeHTTP(recorder{ResponseRecorder: response, leave: leave}, request.WithContext(ctx))
}
