package netconf

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/mgmttest"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func messagesIn(stream io.Reader, chunked bool, limit int) (messages []string) {
	r := newFrameReader(stream, limit)
	for r.chunked = chunked; ; {
		message, err := r.next()
		if err != nil {
			return messages
		}
		messages = append(messages, string(message))
	}
}

var (
	firstChunk = regexp.MustCompile(`^\n{1,8}#([1-9]\d{0,9})\n`)
	laterChunk = regexp.MustCompile(`^\n#([1-9]\d{0,9})\n`)
)

// naiveMessages is RFC 6242 4.2 and 4.3, with the blank lines that a person may type.
func naiveMessages(stream string, chunked bool, limit int) (messages []string) {
	for {
		message, rest, whole := strings.Cut(stream, endOfMessage)
		if chunked {
			message, rest = "", stream
			for match := firstChunk.FindStringSubmatch(rest); match != nil; match = laterChunk.FindStringSubmatch(rest) {
				size, _ := strconv.Atoi(match[1])
				rest = rest[len(match[0]):]
				if size > len(rest) {
					return messages
				}
				message = message + rest[:size]
				rest = rest[size:]
			}
			rest, whole = strings.CutPrefix(rest, endOfChunks)
		}
		if !whole || len(message) > limit || chunked && message == "" {
			return messages
		}
		messages = append(messages, message)
		stream = rest
	}
}

func FuzzFraming(f *testing.F) {
	f.Add("<a/>]]>]]>]]]>]]>]]>]]><b", false)
	f.Add("\n#2\n<a\n#2\n/>\n##\n\n\n#4\n\n##\n\n##\n\n#4294967295\n", true)
	f.Fuzz(func(t *testing.T, stream string, chunked bool) {
		const limit = 100
		want := naiveMessages(stream, chunked, limit)
		if got := messagesIn(iotest.OneByteReader(strings.NewReader(stream)), chunked, limit); !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
		var framed bytes.Buffer
		for _, message := range want {
			w := &frameWriter{out: &framed, chunked: chunked}
			_, _ = io.WriteString(w, message)
			_ = w.finish()
		}
		if again := messagesIn(&framed, chunked, limit); !slices.Equal(again, want) {
			t.Fatalf("%q comes back as %q", want, again)
		}
	})
}

// script is a channel whose client has said all that it will.
type script struct {
	ssh.Channel
	input  io.Reader
	output bytes.Buffer
}

func (s *script) Read(into []byte) (int, error)  { return s.input.Read(into) }
func (s *script) Write(data []byte) (int, error) { return s.output.Write(data) }
func (s *script) Stderr() io.ReadWriter          { return new(bytes.Buffer) }

const (
	base      = ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	ietf      = ` xmlns="urn:ietf:params:xml:ns:yang:ietf-`
	greeting  = `<hello` + base + `><capabilities><capability>` + base11 + `</capability></capabilities></hello>` + endOfMessage
	rpcOpener = `<rpc message-id="1"` + base + ` xmlns:y="` + tree.YANGNamespace + `" xmlns:d="urn:ietf:params:xml:ns:yang:ietf-datastores">`
)

// The requests are separated by bars. One that is only an operation is put in an <rpc>.
func FuzzSession(f *testing.F) {
	const port = `<interfaces` + ietf + `interfaces"><interface operation="merge"><name>lo</name><description>x</description></interface></interfaces>`
	for _, requests := range []string{
		`<rpc` + base + ` xmlns:x="urn:x" x:a="&lt;" xml:lang="en" message-id="7"><get><filter><system/></filter></get></rpc>|<close-session/>`,
		`<lock><target><candidate/></target></lock>|<edit-config><target><candidate/></target><config>` + port + `</config></edit-config>|<commit><confirmed/><persist>p</persist></commit>|<cancel-commit><persist-id>p</persist-id></cancel-commit>`,
		`<edit-config><target><running/></target><default-operation>none</default-operation><error-option>continue-on-error</error-option><config><nacm` + ietf + `netconf-acm"><rule-list operation="replace" y:insert="after" y:key="[name='admins']"><name>a</name></rule-list></nacm></config></edit-config>`,
		`<get-config><source><running/></source><filter type="subtree"><key-chains/>` + port + `</filter><with-defaults` + ietf + `netconf-with-defaults">report-all-tagged</with-defaults></get-config>`,
		`<get-data` + ietf + `netconf-nmda"><datastore>d:operational</datastore><subtree-filter><routing` + ietf + `routing"><ribs/></routing></subtree-filter><max-depth>3</max-depth><config-filter>false</config-filter><with-origin/></get-data>`,
		`<edit-data` + ietf + `netconf-nmda"><datastore>d:running</datastore><config>` + port + `</config></edit-data>|<rollback xmlns="urn:segue"><commit>1</commit></rollback>`,
		`<copy-config><target><candidate/></target><source><running/></source></copy-config>|<validate><source><config>` + port + `</config></source></validate>|<discard-changes/>|<unlock><target><running/></target></unlock>`,
		`<y:action><routing` + ietf + `routing"><ribs><rib><name>ipv4-master</name><active-route><destination-address` + ietf + `ipv4-unicast-routing">10.255.0.2</destination-address></active-route></rib></ribs></routing></y:action>`,
		`<create-subscription xmlns="` + core.NotificationNamespace + `"><startTime>2020-01-01T00:00:00Z</startTime><filter><netconf-config-change/></filter></create-subscription>|<kill-session><session-id>9</session-id></kill-session>`,
		`<get-schema` + ietf + `netconf-monitoring"><identifier>segue</identifier></get-schema>|<clear-adjacency` + ietf + `isis"><routing-protocol-instance-name>main</routing-protocol-instance-name></clear-adjacency>`,
	} {
		f.Add(requests, true)
		f.Add(requests, false)
	}
	server := mgmttest.New(f)
	transport := &transport{Server: server.Server}
	server.Report(transport.writeState)
	f.Fuzz(func(t *testing.T, requests string, mayWrite bool) {
		stream, sent := greeting, 0
		for request := range strings.SplitSeq(requests, "|") {
			if !strings.HasPrefix(request, "<rpc") {
				request = rpcOpener + request + "</rpc>"
			}
			stream = stream + fmt.Sprintf("\n#%d\n%s%s", len(request), request, endOfChunks)
			sent = sent + 1
		}
		server.Try(t, mayWrite, func(user string) []byte {
			output := converse(t, transport, user, stream)
			_, replies, _ := bytes.Cut(output, []byte(endOfMessage))
			for _, reply := range messagesIn(bytes.NewReader(replies), true, len(replies)) {
				if err := mgmttest.WellFormed([]byte(reply)); err != nil {
					t.Errorf("%v in\n%s", err, reply)
				} else if strings.HasPrefix(reply, "<rpc-reply") {
					sent--
				}
			}
			if sent != 0 && !strings.Contains(requests, "close-session") {
				t.Errorf("%d requests have no reply:\n%s", sent, replies)
			}
			return replies
		})
	})
}

func converse(t *testing.T, transport *transport, user, stream string) []byte {
	opened, err := transport.Open(t.Context(), core.Client{Transport: core.NETCONF, User: user})
	if err != nil {
		t.Fatal(err)
	}
	channel := &script{input: strings.NewReader(stream)}
	s := transport.newSession(opened, nil, channel)
	s.run()
	s.idle.Stop()
	s.Close()
	s.sending.Lock() // a subscription may still be writing
	defer s.sending.Unlock()
	return bytes.Clone(channel.output.Bytes())
}
