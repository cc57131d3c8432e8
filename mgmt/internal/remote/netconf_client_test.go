package remote

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

var shorthand = regexp.MustCompile(` @([a-z0-9-]+)`)

// expand turns " @system" into the namespace of ietf-system.
func expand(xml string) string {
	return shorthand.ReplaceAllString(xml, ` xmlns="urn:ietf:params:xml:ns:yang:ietf-$1"`)
}

const envelope = `<rpc message-id="1" xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"
 xmlns:yang="urn:ietf:params:xml:ns:yang:1" xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores" xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">%s</rpc>`

// netconfClient is a NETCONF client that shows exactly what is on the wire. Real ones are used in test/kernel.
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
	config := &ssh.ClientConfig{
		User:              l.user,
		HostKeyCallback:   ssh.FixedHostKey(hostKey.PublicKey()),
		HostKeyAlgorithms: []string{ssh.KeyAlgoED25519},
	}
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

// subsystem returns a client that has read the server's hello, and has sent none yet.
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
	return `<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities>` +
		`<capability>urn:ietf:params:netconf:base:` + version + `</capability></capabilities></hello>`
}

// netconf returns a client whose session has started, with chunked framing.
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

// receive returns the next message, or "EOF" once the session has ended.
func (c *netconfClient) receive() string {
	if c.chunked {
		return c.receiveChunks()
	}
	var message bytes.Buffer
	for {
		piece, err := c.in.ReadString('>')
		if err != nil {
			return "EOF"
		}
		message.WriteString(piece)
		if text, whole := strings.CutSuffix(message.String(), "]]>]]>"); whole {
			return text
		}
	}
}

func (c *netconfClient) receiveChunks() string {
	var message bytes.Buffer
	for {
		blank, _ := c.in.ReadString('\n')
		header, err := c.in.ReadString('\n')
		if header == "##\n" {
			return message.String()
		}
		if err != nil || blank != "\n" {
			return "EOF"
		}
		var size int64
		if _, err := fmt.Sscanf(header, "#%d", &size); err != nil {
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
	return "<edit-config><target><" + target + "/></target>" +
		strings.Join(options, "") + "<config>" + config + "</config></edit-config>"
}

func getConfig(source, filter string, options ...string) string {
	return "<get-config><source><" + source + "/></source><filter>" + filter + "</filter>" +
		strings.Join(options, "") + "</get-config>"
}

func get(filter string) string { return `<get><filter type="subtree">` + filter + "</filter></get>" }

func hostname(name string) string {
	return "<system @system><hostname>" + name + "</hostname></system>"
}
