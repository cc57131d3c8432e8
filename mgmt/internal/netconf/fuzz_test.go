package netconf

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/fuzzserver"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// fakeChannel is an SSH channel whose input is known in advance, and whose output is kept.
type fakeChannel struct {
	ssh.Channel
	input  io.Reader
	output bytes.Buffer
}

func (c *fakeChannel) Read(into []byte) (int, error)  { return c.input.Read(into) }
func (c *fakeChannel) Write(data []byte) (int, error) { return c.output.Write(data) }
func (c *fakeChannel) Stderr() io.ReadWriter          { return new(bytes.Buffer) }

const (
	xmlnsBase = ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	// xmlnsIETF is completed by the rest of a module's name and a quotation mark.
	xmlnsIETF = ` xmlns="urn:ietf:params:xml:ns:yang:ietf-`

	clientHello = `<hello` + xmlnsBase + `><capabilities><capability>` + base11 + `</capability></capabilities></hello>`
	rpcStartTag = `<rpc message-id="1"` + xmlnsBase + ` xmlns:y="` + tree.YANGNamespace + `"` +
		` xmlns:d="urn:ietf:params:xml:ns:yang:ietf-datastores">`

	interfaceEdit = `<interfaces` + xmlnsIETF + `interfaces">` +
		`<interface operation="merge"><name>lo</name><description>x</description></interface></interfaces>`

	// requestSeparator lets one fuzzed string hold all the requests of a session.
	requestSeparator = "|"
)

// seedSessions holds the requests of some sessions. A request is a whole <rpc>, or only its operation.
var seedSessions = [][]string{
	{
		`<rpc` + xmlnsBase + ` xmlns:x="urn:x" x:a="&lt;" xml:lang="en" message-id="7">` +
			`<get><filter><system/></filter></get></rpc>`,
		`<close-session/>`,
	},
	{
		`<lock><target><candidate/></target></lock>`,
		`<edit-config><target><candidate/></target><config>` + interfaceEdit + `</config></edit-config>`,
		`<commit><confirmed/><persist>p</persist></commit>`,
		`<cancel-commit><persist-id>p</persist-id></cancel-commit>`,
	},
	{
		`<edit-config><target><running/></target><default-operation>none</default-operation>` +
			`<error-option>continue-on-error</error-option><config><nacm` + xmlnsIETF + `netconf-acm">` +
			`<rule-list operation="replace" y:insert="after" y:key="[name='admins']"><name>a</name></rule-list>` +
			`</nacm></config></edit-config>`,
	},
	{
		`<get-config><source><running/></source><filter type="subtree"><key-chains/>` + interfaceEdit + `</filter>` +
			`<with-defaults` + xmlnsIETF + `netconf-with-defaults">report-all-tagged</with-defaults></get-config>`,
	},
	{
		`<get-data` + xmlnsIETF + `netconf-nmda"><datastore>d:operational</datastore>` +
			`<subtree-filter><routing` + xmlnsIETF + `routing"><ribs/></routing></subtree-filter>` +
			`<max-depth>3</max-depth><config-filter>false</config-filter><with-origin/></get-data>`,
	},
	{
		`<edit-data` + xmlnsIETF + `netconf-nmda"><datastore>d:running</datastore>` +
			`<config>` + interfaceEdit + `</config></edit-data>`,
		`<rollback xmlns="urn:segue"><commit>1</commit></rollback>`,
	},
	{
		`<copy-config><target><candidate/></target><source><running/></source></copy-config>`,
		`<validate><source><config>` + interfaceEdit + `</config></source></validate>`,
		`<discard-changes/>`,
		`<unlock><target><running/></target></unlock>`,
	},
	{
		`<y:action><routing` + xmlnsIETF + `routing"><ribs><rib><name>ipv4-master</name><active-route>` +
			`<destination-address` + xmlnsIETF + `ipv4-unicast-routing">10.255.0.2</destination-address>` +
			`</active-route></rib></ribs></routing></y:action>`,
	},
	{
		`<create-subscription xmlns="` + core.NotificationNamespace + `"><startTime>2020-01-01T00:00:00Z</startTime>` +
			`<filter><netconf-config-change/></filter></create-subscription>`,
		`<kill-session><session-id>9</session-id></kill-session>`,
	},
	{
		`<get-schema` + xmlnsIETF + `netconf-monitoring"><identifier>segue</identifier></get-schema>`,
		`<clear-adjacency` + xmlnsIETF + `isis">` +
			`<routing-protocol-instance-name>main</routing-protocol-instance-name></clear-adjacency>`,
	},
}

// FuzzSession checks that every request gets a reply, and that all that the server sends is well-formed XML.
func FuzzSession(f *testing.F) {
	for _, requests := range seedSessions {
		joined := strings.Join(requests, requestSeparator)
		f.Add(joined, true)
		f.Add(joined, false)
	}
	server := fuzzserver.New(f)
	transport := &transport{Server: server.Server}
	server.Report(transport.writeState)

	f.Fuzz(func(t *testing.T, joined string, mayWrite bool) {
		requests := strings.Split(joined, requestSeparator)
		server.Try(t, mayWrite, func(user string) []byte {
			output := runSession(t, transport, user, clientStream(requests))
			_, afterHello, _ := bytes.Cut(output, []byte(endOfMessage))

			unanswered := len(requests)
			for _, message := range readMessages(bytes.NewReader(afterHello), true, len(afterHello)) {
				if err := fuzzserver.WellFormed([]byte(message)); err != nil {
					t.Errorf("%v in\n%s", err, message)
				} else if strings.HasPrefix(message, "<rpc-reply") {
					unanswered--
				}
			}
			if unanswered != 0 && !strings.Contains(joined, "close-session") {
				t.Errorf("%d requests have no reply:\n%s", unanswered, afterHello)
			}
			return afterHello
		})
	})
}

// clientStream returns what a client sends: its hello, and then each request as one chunk.
func clientStream(requests []string) string {
	stream := clientHello + endOfMessage
	for _, request := range requests {
		if !strings.HasPrefix(request, "<rpc") {
			request = rpcStartTag + request + "</rpc>"
		}
		stream += fmt.Sprintf("\n#%d\n%s%s", len(request), request, endOfChunks)
	}
	return stream
}

// runSession gives a stream to a new session, and returns all that the session sends.
func runSession(t *testing.T, transport *transport, user, stream string) []byte {
	coreSession, err := transport.Open(t.Context(), core.Client{Transport: core.NETCONF, User: user})
	if err != nil {
		t.Fatal(err)
	}
	channel := &fakeChannel{input: strings.NewReader(stream)}
	s := transport.newSession(coreSession, nil, channel)
	s.run()
	s.idleTimer.Stop()
	s.Close()

	s.sendMutex.Lock() // A subscription may still be writing.
	defer s.sendMutex.Unlock()
	return bytes.Clone(channel.output.Bytes())
}
