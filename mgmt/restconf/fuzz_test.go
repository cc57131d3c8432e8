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

	"github.com/segue-routing/segue/mgmt/internal/mgmttest"
)

// recorder is a client who leaves a stream as soon as it has started.
type recorder struct {
	*httptest.ResponseRecorder
	leave func()
}

func (recorder) SetReadDeadline(time.Time) error  { return nil }
func (recorder) SetWriteDeadline(time.Time) error { return nil }
func (r recorder) Flush()                         { r.leave() }

func FuzzRequest(f *testing.F) {
	const (
		port   = "/data/ietf-interfaces:interfaces/interface=to-r2"
		rules  = "/data/ietf-netconf-acm:nacm"
		asJSON = "Content-Type: application/yang-data+json"
	)
	for _, seed := range [][4]string{
		{"GET", port + "?depth=2&fields=name;ipv4(address/ip)&content=all&with-defaults=report-all-tagged", "Accept: application/yang-data+xml;q=0.5, */*"},
		{"GET", "/ds/ietf-datastores:operational/routing/ribs/rib=ipv4-master?with-origin", `If-None-Match: "1"`},
		{"HEAD", "/ds/ietf-datastores:running/key-chains", ""},
		{"GET", "/data/routing/control-plane-protocols/control-plane-protocol=ietf-isis%3Aisis,main/isis/area-address=49.0001", ""},
		{"GET", "?depth=1", ""},
		{"OPTIONS", "/operations", ""},
		{"GET", "/streams/NETCONF/json?start-time=2020-01-01T00:00:00Z", ""},
		{"PUT", port + "/description", asJSON, `{"ietf-interfaces:description": "x"}`},
		{"PATCH", "/ds/ietf-datastores:candidate", "Content-Type: application/xml", `<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system"><hostname>a</hostname></system>`},
		{"POST", rules + "?insert=after&point=%2Fnacm%2Frule-list%3Dadmins", asJSON, `{"rule-list": [{"name": "a", "rule": [{"name": "r", "path": "/system", "action": "deny"}]}]}`},
		{"DELETE", port + "/ipv4/address=10.0.1.1", "If-Match: *"},
		{"POST", "/operations/ietf-netconf:commit", asJSON, `{"input": {"confirmed": [null], "persist": "p"}}`},
		{"POST", "/data/routing/ribs/rib=ipv4-master/active-route", asJSON, `{"input": {"ietf-ipv4-unicast-routing:destination-address": "10.255.0.2"}}`},
		{"PATCH", rules, "Content-Type: application/yang-patch+json", `{"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": [
			{"edit-id": "1", "operation": "insert", "target": "/rule-list=a", "where": "before", "point": "/rule-list=viewers", "value": {"rule-list": [{"name": "a"}]}},
			{"edit-id": "2", "operation": "move", "target": "/rule-list=a", "where": "first"}, {"edit-id": "3", "operation": "remove", "target": "/groups/group=a"}]}}`},
	} {
		f.Add(seed[0], seed[1], seed[2], seed[3], true)
		f.Add(seed[0], seed[1], seed[2], seed[3], false)
	}
	server := mgmttest.New(f)
	transport := &transport{Server: server.Server, address: "localhost"}
	server.Report(transport.writeState)
	f.Fuzz(func(t *testing.T, method, path, header, body string, mayWrite bool) {
		text := fmt.Sprintf("%s %s%s HTTP/1.1\nHost: localhost\nContent-Length: %d\n%s\n\n%s", method, root, path, len(body), header, body)
		request, err := http.ReadRequest(bufio.NewReader(strings.NewReader(text)))
		if err != nil {
			return
		}
		server.Try(t, mayWrite, func(user string) []byte {
			ctx, leave := context.WithCancel(t.Context())
			defer leave()
			request.TLS = &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{{Subject: pkix.Name{CommonName: user}}}}}
			w := recorder{httptest.NewRecorder(), leave}
			func() {
				defer func() {
					if fault := recover(); fault != nil && ctx.Err() == nil { // a stream is broken off when its client leaves
						panic(fault)
					}
				}()
				transport.ServeHTTP(w, request.WithContext(ctx))
			}()
			reply := w.Body.Bytes()
			kind := w.Header().Get("Content-Type")
			if strings.HasSuffix(kind, "json") && !json.Valid(reply) || strings.HasSuffix(kind, "xml") && mgmttest.WellFormed(reply) != nil {
				t.Errorf("this is not %s:\n%s", kind, reply)
			}
			return reply
		})
	})
}
