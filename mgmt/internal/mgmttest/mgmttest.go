package mgmttest

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/model"
)

const (
	secret  = "s3cr3t"
	network = `
links: [r1 r2]
every-router:
  config:
    key-chains:
      key-chain: {name: igp, key: {key-id: 1, crypto-algorithm: md5, key-string: {keystring: ` + secret + `}}}
    nacm:
      groups: {group: [{name: admins, user-name: admin}, {name: viewers, user-name: viewer}]}
      rule-list:
        - {name: admins, group: admins, rule: {name: all, action: permit}}
        - {name: viewers, group: viewers, rule: {name: hide, path: "/interfaces/interface[name=lo]", action: deny}}
`
)

// Server manages a router whose state stands still.
type Server struct {
	*core.Server
	original *core.Document
	errors   errorLog
}

type errorLog struct {
	sync.Mutex
	lines []string
}

func (l *errorLog) Write(line []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	l.lines = append(l.lines, string(line))
	return len(line), nil
}

func (l *errorLog) take() (lines []string) {
	l.Lock()
	defer l.Unlock()
	lines, l.lines = l.lines, nil
	return lines
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// New returns a server with an adjacency up.
func New(t testing.TB) *Server {
	plan, err := topology.Parse("fuzz.yaml", []byte(network))
	must(t, err)
	simulated := sim.New(1)
	simulated.Build(plan)
	simulated.Run(time.Minute)
	state := simulated.Router("r1").State()

	s := &Server{original: northbound.ContentsOf(plan.Router("r1").Config).(model.Contents).Document}
	log := slog.New(slog.NewTextHandler(&s.errors, &slog.HandlerOptions{Level: slog.LevelError}))
	store, err := core.OpenStore(testenv.Write(t, "r1.json", s.original.Encode(core.JSON)), t.TempDir(), log)
	must(t, err)
	s.Server = core.NewServer(store, core.Router{
		Stream: new(core.Stream), State: func() (*router.State, error) { return state, nil }, Clear: func(igp.Clear) error { return nil },
	})
	return s
}

// Try has a client who may do anything, or one who may only read, make some requests and return the replies.
// Then it judges them, and puts the server back as it was.
func (s *Server) Try(t *testing.T, mayWrite bool, client func(user string) (replies []byte)) {
	before := s.Store.Newest().ID
	user := "viewer"
	if mayWrite {
		user = "admin"
	}
	defer s.restore(t)
	if replies := client(user); bytes.Contains(replies, []byte(secret)) {
		t.Errorf("a key is shown:\n%s", replies)
	}
	if logged := s.errors.take(); len(logged) > 0 {
		t.Error(strings.Join(logged, ""))
	}
	if locks := s.Store.Locks(); len(locks) > 0 {
		t.Errorf("locks outlive their session: %v", locks)
	}
	switch newest := s.Store.Newest().ID; {
	case newest == before:
	case !mayWrite:
		t.Error("a reader has made a commit")
	default:
		stored, err := s.Store.Committed(newest)
		must(t, err)
		if !bytes.Equal(stored.Encode(core.JSON), s.Store.Running().Encode(core.JSON)) {
			t.Errorf("a restart would load\n%s", stored.Encode(core.JSON))
		}
	}
}

func (s *Server) restore(t *testing.T) {
	session, err := s.Open(t.Context(), core.Client{Transport: core.CommandLine})
	must(t, err)
	defer session.Close()
	_ = session.CancelCommit("") // usually none waits
	put := func(datastore core.Datastore) {
		must(t, session.Update(core.Update{Datastore: datastore, Edit: func(d *core.Draft) error {
			return d.Change(func(*core.Document) (*core.Document, error) { return s.original, nil })
		}}))
	}
	if s.Store.Running() != s.original {
		put(core.Running)
	}
	if session.Lock(core.Candidate) != nil { // it has changes
		put(core.Candidate)
	} else {
		must(t, session.Unlock(core.Candidate))
	}
}

// WellFormed says why a reply is not XML.
func WellFormed(reply []byte) error {
	for decoder := xml.NewDecoder(bytes.NewReader(reply)); ; {
		if _, err := decoder.Token(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}
