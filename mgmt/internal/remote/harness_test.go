package remote

import (
	"bytes"
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"fmt"
	"log/slog"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/coverage"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/views"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/internal/control"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/metrics"
	"github.com/segue-routing/segue/mgmt/internal/model"
)

func TestMain(m *testing.M) {
	coverage.Main(m, coverage.OfManagement)
}

// patience is how long a test waits for something to happen. A test that passes never waits it out.
const patience = time.Minute

// Every secret has this in it, for tests to look for.
const secretMark = "s3cr3t"

// secrets matches a key, a password or a hash.
const secrets = secretMark + `|\$[156]\$`

const users = `
system:
  authentication:
    user-authentication-order: [local-users]
    user:
      - {name: admin, password: $0$admin-s3cr3t, authorized-key: {name: laptop, algorithm: ssh-ed25519, key-data: "%s"}}
      - {name: viewer, password: $0$viewer-s3cr3t}
key-chains:
  key-chain: {name: igp, key: {key-id: 1, crypto-algorithm: hmac-sha-256, key-string: {keystring: igp-s3cr3t}}}
nacm:
  groups:
    group: [{name: admins, user-name: admin}, {name: viewers, user-name: viewer}]
  rule-list:
    - {name: admins, group: admins, rule: {name: all, action: permit}}
    - name: viewers
      group: viewers
      rule: {name: read, access-operations: read, action: permit}
`

func sshKey(seed byte) ssh.Signer {
	signer, _ := ssh.NewSignerFromKey(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{seed}, ed25519.SeedSize)))
	return signer
}

// bench is r1 of a simulated network, with every transport on loopback.
type bench struct {
	*testing.T
	*Listeners
	server           *core.Server
	stream           core.Stream
	authority        *testenv.Certificate
	stateDir, socket string
	panicAt          atomic.Value // the name of a place that panics

	mutex          sync.Mutex
	network        *sim.Network
	log            bytes.Buffer
	daemonPanics   map[string]uint64    // what a real daemon would add to the state
	upgrades       router.Upgrades      // likewise
	instancePanics map[igp.Owner]uint64 // likewise
	selections     []rib.Selection      // what readers have fetched of the RIB
	tablesErr      error                // what they get in its place
}

// setting changes a bench before it starts. Each field is optional.
type setting struct {
	topology string // the text of a lab file
	limits   func(*core.Limits)
	yangDir  string
	alone    bool // keeps the test from being parallel
}

// start returns a bench, and makes the test parallel. It takes at most one setting.
// When the test ends, it fails it if the log shows a secret or a panic.
func start(t *testing.T, settings ...setting) *bench {
	t.Helper()
	var s setting
	if len(settings) > 0 {
		s = settings[0]
	}
	if !s.alone {
		t.Parallel()
	}
	b := &bench{
		T:         t,
		network:   sim.New(1),
		stateDir:  t.TempDir(),
		authority: testenv.NewCertificate(t, nil, pkix.Name{CommonName: "test authority"}),
	}
	t.Cleanup(func() { b.match(b.logged(), "!"+secrets, "!panic") })

	store := b.openStore(cmp.Or(s.topology, "links: [r1 r2]"))
	b.server = core.NewServer(store, core.Router{Stream: &b.stream, State: b.state, Clear: b.clear, ClearLDP: b.clearLDP})
	if s.limits != nil {
		s.limits(&b.server.Limits)
	}
	b.listen(s)
	return b
}

// openStore builds the network of a lab file, and returns the store of r1, to which it adds the users.
func (b *bench) openStore(lab string) *core.Store {
	plan, err := topology.Parse("test.yaml", []byte(lab))
	b.must(err)
	b.network.Build(plan)

	adminKey := base64.StdEncoding.EncodeToString(sshKey(1).PublicKey().Marshal())
	config, err := plan.Router("r1").Config.Set("/", fmt.Sprintf(users, adminKey))
	b.must(err)
	file := testenv.Write(b, "r1.json", config.Encode(mgmt.JSON))
	store, err := core.OpenStore(file, b.stateDir, slog.New(slog.NewTextHandler(logWriter{b}, nil)))
	b.must(err)

	store.Subscribe(func(*router.Config) {
		b.maybePanic("commit")
		running := new(mgmt.Document)
		northbound.SetContents(running, model.Contents{Document: store.Running()})
		b.simulate(func(r *sim.Router) { r.Configure(running) })
	})
	return store
}

// listen starts every transport, until the test ends.
func (b *bench) listen(s setting) {
	const anyPort = "127.0.0.1:0"
	options := northbound.Remote{
		NETCONF: anyPort, RESTCONF: anyPort, GNMI: anyPort, Metrics: anyPort,
		TLSCA: b.authority.File, YANGDir: s.yangDir,
	}
	var err error
	b.Listeners, err = Listen(options, b.stateDir, nil)
	b.must(err)
	b.Cleanup(b.Close)
	b.must(b.Prepare(&b.server.Store.Running().Config, b.server.Log))
	b.Serve(b.Context(), b.server, metrics.Router{State: b.state, Settled: b.settled})

	b.socket = filepath.Join(b.stateDir, "s")
	socket, err := control.Listen(b.socket)
	b.must(err)
	b.Cleanup(func() { _ = socket.Close() })
	go control.Serve(b.server, views.Tools{}, socket)
}

func (b *bench) clear(what igp.Clear) (err error) {
	b.simulate(func(r *sim.Router) { err = r.Clear(what) })
	return err
}

func (b *bench) settled(context.Context) (bool, error) {
	b.maybePanic("state")
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.network.Router("r1").Settled(), nil
}

// simulate does something to r1, lets the network converge, and publishes what r1 had to say.
func (b *bench) simulate(do func(*sim.Router)) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	r := b.network.Router("r1")
	do(r)
	b.network.Run(time.Minute)
	for _, n := range r.Notifications {
		n.Started = time.Now().Add(n.Started.Sub(n.Time))
		n.Time = time.Now()
		b.stream.Publish(n)
	}
	r.Notifications = nil
}

// maybePanic stands for a bug at some place in the daemon. It panics if the test has named that place.
func (b *bench) maybePanic(place string) {
	if b.panicAt.Load() == place {
		panic("on purpose")
	}
}

func (b *bench) state() (*router.State, error) {
	b.maybePanic("state")
	b.mutex.Lock()
	defer b.mutex.Unlock()
	state := b.network.Router("r1").Reading()
	if b.instancePanics != nil {
		state.Panics = b.instancePanics
	}
	state.Upgrades = b.upgrades
	unlocked := b.network.Router("r1").Source()
	state.ReadFrom(&router.Source{
		Tables: func(state *router.State, selection rib.Selection) error {
			b.mutex.Lock()
			defer b.mutex.Unlock()
			b.selections = append(b.selections, selection)
			state.DaemonPanics = b.daemonPanics
			return cmp.Or(b.tablesErr, unlocked.Tables(state, selection))
		},
		Traffic: func(indexes []int) map[int]iface.Traffic {
			b.mutex.Lock()
			defer b.mutex.Unlock()
			return unlocked.Traffic(indexes)
		},
		LDPBindings: func() ([]ldpdata.Binding, error) {
			b.mutex.Lock()
			defer b.mutex.Unlock()
			return unlocked.LDPBindings()
		},
	})
	return state, nil
}

// logWriter is where the server logs. A refused login is one of the places that can panic.
type logWriter struct{ *bench }

func (w logWriter) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte(`msg="a login is refused"`)) {
		w.maybePanic("login")
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.log.Write(line)
}

func (b *bench) logged() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.log.String()
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// match fails the test unless a text has every pattern, and none that starts with "!". It returns the text.
func (b *bench) match(text string, patterns ...string) string {
	b.Helper()
	if err := testenv.Match(text, patterns...); err != nil {
		b.Errorf("%.3000s", err)
	}
	return text
}

// eventually is match for a text that may take a while to come right.
func (b *bench) eventually(get func() string, patterns ...string) {
	b.Helper()
	deadline := time.Now().Add(patience)
	for testenv.Match(get(), patterns...) != nil && time.Now().Before(deadline) {
		time.Sleep(10 * time.Millisecond)
	}
	b.match(get(), patterns...)
}

// cli sends a request to the control socket. It matches and returns the reply, or "error: " and the error.
func (b *bench) cli(q command.Request, patterns ...string) string {
	b.Helper()
	reply, err := command.Call(b.Context(), b.socket, q)
	if err != nil {
		reply = []byte("error: " + err.Error())
	}
	return b.match(string(reply), patterns...)
}

func (b *bench) set(path, value string) {
	b.Helper()
	b.cli(command.Request{Verb: command.Set, Path: path, Data: []byte(value)}, "!error")
}

// running returns the running configuration as YAML, with its secrets.
func (b *bench) running() string { return string(b.server.Store.Running().Encode(core.YAML)) }

// login is what a client offers. The zero value is nothing.
type login struct {
	user, password string
	key            ssh.Signer
	certificate    *testenv.Certificate
}

var (
	admin  = login{user: "admin", password: "admin-s3cr3t"}
	viewer = login{user: "viewer", password: "viewer-s3cr3t"}
)

// tlsFor trusts only the certificate that the server has kept.
func (b *bench) tlsFor(l login) *tls.Config {
	config := &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "localhost"}
	config.RootCAs.AppendCertsFromPEM(testenv.Read(b, filepath.Join(b.stateDir, "tls_cert.pem")))
	if l.certificate != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return &l.certificate.Certificate, nil
		}
	}
	return config
}

var layout = regexp.MustCompile(`\n *`)

// oneLine takes the layout out of XML or JSON.
func oneLine(text string) string {
	return strings.ReplaceAll(layout.ReplaceAllString(text, ""), `": `, `":`)
}

// lint has yanglint judge some documents.
func (b *bench) lint(kind string, documents []string, options ...string) {
	b.Helper()
	for _, document := range documents {
		name := "data.xml"
		if strings.HasPrefix(document, "{") {
			name = "data.json"
		}
		options = append(options, testenv.Write(b, name, []byte(document)))
	}
	testenv.MustPassYanglintDeviated(b.T, kind, options...)
}

// between returns what is inside an element, or in JSON after a member's name.
func between(text, opener, closer string) string {
	_, rest, _ := strings.Cut(text, opener)
	if strings.HasPrefix(opener, "<") {
		_, rest, _ = strings.Cut(rest, ">")
	}
	return rest[:max(0, strings.LastIndex(rest, closer))]
}
