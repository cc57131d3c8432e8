package fuzzserver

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
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/model"
)

// The network has a key that no reply may show, a user who may do anything, and one who may only read.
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

// errorLog collects what the server logs as errors, such as panics.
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

// take returns the lines that have been logged since it was last called.
func (l *errorLog) take() []string {
	l.Lock()
	defer l.Unlock()
	lines := l.lines
	l.lines = nil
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
		Stream:   new(core.Stream),
		State:    func() (*router.State, error) { return state, nil },
		Clear:    func(igp.Clear) error { return nil },
		ClearLDP: func(ldpdata.Clear) error { return nil },
	})
	return s
}

// Try calls client, which is to make some requests as the user that it is given, and return the replies.
// It fails the test if a reply shows a key, the server logs an error, a lock is left, a user who may not
// write makes a commit, or a commit would not load again. Then it puts the server back as it was.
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

	newest := s.Store.Newest().ID
	if newest == before {
		return
	}
	if !mayWrite {
		t.Error("a reader has made a commit")
	}
	stored, err := s.Store.Committed(newest)
	must(t, err)
	if !bytes.Equal(stored.Encode(core.JSON), s.Store.Running().Encode(core.JSON)) {
		t.Errorf("a restart would load\n%s", stored.Encode(core.JSON))
	}
}

// restore puts the original configuration back in running and candidate.
func (s *Server) restore(t *testing.T) {
	session, err := s.Open(t.Context(), core.Client{Transport: core.CommandLine})
	must(t, err)
	defer session.Close()
	_ = session.CancelCommit("") // Usually none waits.

	put := func(datastore core.Datastore) {
		must(t, session.Update(core.Update{Datastore: datastore, Edit: func(d *core.Draft) error {
			return d.Change(func(*core.Document) (*core.Document, error) { return s.original, nil })
		}}))
	}
	if s.Store.Running() != s.original {
		put(core.Running)
	}
	// The candidate can be locked only if it has no changes.
	if err := session.Lock(core.Candidate); err != nil {
		put(core.Candidate)
	} else {
		must(t, session.Unlock(core.Candidate))
	}
}

// WellFormed says why a reply is not XML.
func WellFormed(reply []byte) error {
	decoder := xml.NewDecoder(bytes.NewReader(reply))
	for {
		_, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}
