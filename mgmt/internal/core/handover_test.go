package core

import (
	"fmt"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestAnUpgradeLosesNothingThatASessionHolds(t *testing.T) {
	file := testenv.Write(t, "a.yaml", []byte("system: {hostname: first}"))
	dir := t.TempDir()
	s, err := OpenStore(file, dir, quiet)
	must(t, err)
	open := func(s *Store) *Session {
		session, err := NewServer(s, Router{Stream: &Stream{}}).Open(t.Context(), Client{Transport: NETCONF, User: "alice"})
		must(t, err)
		return session
	}
	refuses := func(reason string) {
		t.Helper()
		_, _, err := s.Hold()
		must(t, testenv.Match(fmt.Sprint(err), reason))
	}

	session := open(s)
	must(t, session.Lock(Candidate))
	refuses(`candidate is locked by alice`)
	must(t, session.Unlock(Candidate))

	second, err := Parse("", []byte("system: {hostname: second}"))
	must(t, err)
	must(t, s.commitWithConfirmation(session.proposal(second, "test"), Confirmation{Timeout: time.Hour}))
	refuses(`a commit by alice .* would be rolled back`)

	must(t, session.Confirm(Confirmation{Timeout: time.Minute, Persist: "id"}))
	held, release, err := s.Hold()
	must(t, err)
	defer release()
	next, err := TakeOverStore(file, dir, held, quiet)
	must(t, err)
	next.ResumeTrial()
	wantHostname(t, next, "second")
	if moved := next.trial.deadline.Sub(s.trial.deadline); moved < 0 || moved > 30*time.Second {
		t.Errorf("the deadline has moved by %s", moved)
	}
	must(t, testenv.Match(fmt.Sprint(open(next).CancelCommit("")), `a commit by alice`))
	must(t, open(next).CancelCommit("id"))
	wantHostname(t, next, "first")
}
