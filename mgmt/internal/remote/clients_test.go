package remote

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"golang.org/x/crypto/ssh"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// These clients show exactly what is on the wire. Real ones are in test/kernel.

var shorthand = regexp.MustCompile(` @([a-z0-9-]+)`)

// expand turns " @system" into the namespace of ietf-system.
func expand(xml string) string {
	return shorthand.ReplaceAllString(xml, ` xmlns="urn:ietf:params:xml:ns:yang:ietf-$1"`)
}

const envelope = `<rpc message-id="1" xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"
 xmlns:yang="urn:ietf:params:xml:ns:yang:1" xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores" xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">%s</rpc>`

type netconfClient struct {
	*bench
	conn          *ssh.Client
	in            *bufio.Reader
	out           io.WriteCloser
	chunked       bool
	hello, id     string
	notifications []string // that came while a reply was awaited
}

func (b *bench) dialSSH(l login) (*ssh.Client, error) {
	hostKey, err := ssh.ParsePrivateKey(testenv.Read(b, filepath.Join(b.stateDir, "ssh_host_ed25519_key")))
	b.must(err)
	config := &ssh.ClientConfig{User: l.user, HostKeyCallback: ssh.FixedHostKey(hostKey.PublicKey()), HostKeyAlgorithms: []string{ssh.KeyAlgoED25519}}
	if l.key != nil {
		config.Auth = append(config.Auth, ssh.PublicKeys(l.key))
	} else if l.password != "" {
		config.Auth = append(config.Auth, ssh.Password(l.password))
	}
	conn, err := ssh.Dial("tcp", b.NETCONF.Addr().String(), config)
	if err == nil {
		watchdog := time.AfterFunc(2*patience, func() { _ = conn.Close() })
		b.Cleanup(func() { watchdog.Reset(0) })
	}
	return conn, err
}

// subsystem has read the server's hello, and sent none.
func (b *bench) subsystem(l login) *netconfClient {
	b.Helper()
	conn, err := b.dialSSH(l)
	b.must(err)
	session, err := conn.NewSession()
	b.must(err)
	c := &netconfClient{bench: b, conn: conn}
	in, _ := session.StdoutPipe()
	c.out, _ = session.StdinPipe()
	b.must(session.RequestSubsystem("netconf"))
	c.in = bufio.NewReader(in)
	c.hello = c.receive()
	c.id = between(c.hello, "<session-id", "</session-id>")
	return c
}

func hello(version string) string {
	return `<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities><capability>urn:ietf:params:netconf:base:` + version + `</capability></capabilities></hello>`
}

func (b *bench) netconf(l login) *netconfClient {
	b.Helper()
	c := b.subsystem(l)
	c.send(hello("1.1"))
	c.chunked = true
	c.ok(`<validate><source><running/></source></validate>`) // so that the session has started
	return c
}

func (c *netconfClient) send(message string) {
	half := len(message) / 2
	if c.chunked {
		message = fmt.Sprintf("\n#%d\n%s\n#%d\n%s\n##\n", half, message[:half], len(message)-half, message[half:])
	} else {
		message += "]]>]]>"
	}
	_, _ = io.WriteString(c.out, message) // the server may hang up first
}

// receive returns "EOF" once the session has ended.
func (c *netconfClient) receive() string {
	var message bytes.Buffer
	for !c.chunked {
		piece, err := c.in.ReadString('>')
		message.WriteString(piece)
		if err != nil {
			return "EOF"
		} else if text, whole := strings.CutSuffix(message.String(), "]]>]]>"); whole {
			return text
		}
	}
	for {
		blank, _ := c.in.ReadString('\n')
		header, err := c.in.ReadString('\n')
		var size int64
		if header == "##\n" {
			return message.String()
		} else if _, unreadable := fmt.Sscanf(header, "#%d", &size); err != nil || unreadable != nil || blank != "\n" {
			return "EOF"
		}
		_, _ = io.CopyN(&message, c.in, size)
	}
}

// rpc returns the reply as it came, and matches it on one line.
func (c *netconfClient) rpc(operation string, patterns ...string) string {
	c.Helper()
	c.send(fmt.Sprintf(envelope, expand(operation)))
	for {
		reply := c.receive()
		if !strings.HasPrefix(reply, "<notification") {
			c.match(oneLine(reply), patterns...)
			return reply
		}
		c.notifications = append(c.notifications, reply)
	}
}

func (c *netconfClient) ok(operation string) {
	c.Helper()
	c.rpc(operation, "<ok/>")
}

func (c *netconfClient) refused(operation, tag string, patterns ...string) {
	c.Helper()
	c.rpc(operation, append(patterns, "<error-tag>"+tag+"<")...)
}

// await skips to the notification that matches.
func (c *netconfClient) await(patterns ...string) (message string) {
	c.Helper()
	for message != "EOF" {
		if len(c.notifications) > 0 {
			message = c.notifications[0]
			c.notifications = c.notifications[1:]
		} else {
			message = c.receive()
		}
		if testenv.Match(oneLine(message), patterns...) == nil {
			return message
		}
	}
	c.Fatalf("no notification matches %q", patterns)
	return ""
}

func subscribe(parameters string) string {
	return `<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">` + parameters + `</create-subscription>`
}

func editConfig(target, config string, options ...string) string {
	return "<edit-config><target><" + target + "/></target>" + strings.Join(options, "") + "<config>" + config + "</config></edit-config>"
}

func getConfig(source, filter string, options ...string) string {
	return "<get-config><source><" + source + "/></source><filter>" + filter + "</filter>" + strings.Join(options, "") + "</get-config>"
}

func get(filter string) string { return `<get><filter type="subtree">` + filter + "</filter></get>" }

func hostname(name string) string {
	return "<system @system><hostname>" + name + "</hostname></system>"
}

type restconfClient struct {
	*bench
	login
	web     *http.Client
	headers []string
}

func (b *bench) restconf(l login) restconfClient {
	transport := &http.Transport{TLSClientConfig: b.tlsFor(l), ForceAttemptHTTP2: l == admin}
	b.Cleanup(transport.CloseIdleConnections)
	return restconfClient{bench: b, login: l, web: &http.Client{Transport: transport, Timeout: 2 * patience}}
}

func (c restconfClient) with(headers ...string) restconfClient {
	c.headers = slices.Concat(c.headers, headers)
	return c
}

// open takes "METHOD path", where a path without a slash at its start is under /restconf/data.
func (c restconfClient) open(line, body string) (*http.Response, error) {
	method, path, _ := strings.Cut(line, " ")
	if !strings.HasPrefix(path, "/") {
		path = "/restconf/data/" + path
	}
	request, err := http.NewRequestWithContext(c.Context(), method, "https://"+c.RESTCONF.Addr().String()+path, strings.NewReader(expand(body)))
	c.must(err)
	request.Header.Set("Content-Type", "application/yang-data+json")
	if strings.HasPrefix(body, "<") {
		request.Header.Set("Content-Type", "application/yang-data+xml")
	}
	for _, header := range c.headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	if c.user != "" {
		request.SetBasicAuth(c.user, c.password)
	}
	return c.web.Do(request)
}

// do returns the body, and matches the status, the headers and the body on one line.
func (c restconfClient) do(line, body string, patterns ...string) string {
	c.Helper()
	response, err := c.open(line, body)
	if err != nil {
		return c.match("error: "+err.Error(), patterns...)
	}
	defer response.Body.Close()
	var head strings.Builder
	_ = response.Header.Write(&head)
	content, _ := io.ReadAll(response.Body)
	c.match(fmt.Sprintf("%d\n%s\n%s", response.StatusCode, strings.ReplaceAll(head.String(), "\r", ""), oneLine(string(content))), patterns...)
	return string(content)
}

type gnmiClient struct {
	*bench
	api pb.GNMIClient
	ctx context.Context
}

func (b *bench) gnmi(l login) gnmiClient {
	conn, err := grpc.NewClient("passthrough:///"+b.GNMI.Addr().String(), grpc.WithNoProxy(), grpc.WithAuthority("localhost"),
		grpc.WithTransportCredentials(credentials.NewTLS(b.tlsFor(l))), grpc.WithStaticStreamWindowSize(1<<16))
	b.must(err)
	ctx, cancel := context.WithTimeout(b.Context(), 2*patience)
	b.Cleanup(func() {
		cancel()
		_ = conn.Close()
	})
	if l.user != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "username", l.user, "password", l.password)
	}
	return gnmiClient{b, pb.NewGNMIClient(conn), ctx}
}

var (
	pathElement = regexp.MustCompile(`([^/\[]+)((?:\[[^\]]*\])*)`)
	pathKey     = regexp.MustCompile(`\[([^=]*)=([^\]]*)\]`)
)

func pathOf(text string) *pb.Path {
	path := &pb.Path{}
	for _, match := range pathElement.FindAllStringSubmatch(text, -1) {
		e := &pb.PathElem{Name: match[1], Key: map[string]string{}}
		for _, key := range pathKey.FindAllStringSubmatch(match[2], -1) {
			e.Key[key[1]] = key[2]
		}
		path.Elem = append(path.Elem, e)
	}
	return path
}

func updates(path, value string) []*pb.Update {
	return []*pb.Update{{Path: pathOf(path), Val: &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: []byte(value)}}}}
}

// describe gives a line for each update, deletion or error.
func describe(err error, notifications ...*pb.Notification) (lines string) {
	if err != nil {
		return status.Code(err).String() + ": " + status.Convert(err).Message()
	}
	text := func(path *pb.Path) (text string) {
		for _, e := range path.GetElem() {
			text += "/" + e.GetName()
			if len(e.GetKey()) > 0 {
				text += strings.TrimPrefix(fmt.Sprint(e.GetKey()), "map")
			}
		}
		return text
	}
	for _, n := range notifications {
		for _, update := range n.GetUpdate() {
			lines += fmt.Sprintf("%s = %s\n", text(update.GetPath()), update.GetVal().GetJsonIetfVal())
		}
		for _, path := range n.GetDelete() {
			lines += "deleted " + text(path) + "\n"
		}
	}
	return lines
}

func (c gnmiClient) get(kind pb.GetRequest_DataType, path string, patterns ...string) string {
	c.Helper()
	response, err := c.api.Get(c.ctx, &pb.GetRequest{Type: kind, Path: []*pb.Path{pathOf(path)}, Encoding: pb.Encoding_JSON_IETF})
	return c.match(describe(err, response.GetNotification()...), patterns...)
}

func (c gnmiClient) set(request *pb.SetRequest, patterns ...string) string {
	c.Helper()
	_, err := c.api.Set(c.ctx, request)
	if err == nil {
		return c.match("OK", patterns...)
	}
	return c.match(describe(err), patterns...)
}

type gnmiStream struct {
	*bench
	pb.GNMI_SubscribeClient
}

func (c gnmiClient) subscribe(list *pb.SubscriptionList) gnmiStream {
	c.Helper()
	stream, err := c.api.Subscribe(c.ctx)
	c.must(err)
	list.Encoding = pb.Encoding_JSON_IETF
	_ = stream.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: list}}) // Recv says why
	return gnmiStream{c.bench, stream}
}

func watching(mode pb.SubscriptionList_Mode, paths ...string) *pb.SubscriptionList {
	list := &pb.SubscriptionList{Mode: mode}
	for _, path := range paths {
		list.Subscription = append(list.Subscription, &pb.Subscription{Path: pathOf(path), Mode: pb.SubscriptionMode_ON_CHANGE})
	}
	return list
}

// until gathers lines, with "sync" for a sync response, until they match a pattern. Then it checks the others.
func (s gnmiStream) until(end string, patterns ...string) {
	s.Helper()
	var lines string
	for testenv.Match(lines, end) != nil {
		response, err := s.Recv()
		lines += describe(err, response.GetUpdate())
		if response.GetSyncResponse() {
			lines += "sync\n"
		} else if err != nil {
			break
		}
	}
	s.match(lines, append(patterns, end)...)
}
