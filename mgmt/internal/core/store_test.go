package core

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

var quiet = slog.New(slog.DiscardHandler)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func setHostname(s *Store, name string) error {
	return set(s, "/system/hostname", name, 0)
}

// set does what segue set does, with --confirm if the timeout is not zero.
func set(s *Store, path, value string, timeout time.Duration) error {
	server := NewServer(s, Router{Stream: s.stream})
	session, err := server.Open(context.Background(), Client{Transport: CommandLine, User: "tester"})
	if err != nil {
		return err
	}
	defer session.Close()

	change := func(running *Document) (*Document, error) { return running.Set(path, value) }
	return session.Update(Update{
		Datastore:    Running,
		Summary:      "set",
		Confirmation: &Confirmation{Timeout: timeout},
		Edit:         func(d *Draft) error { return d.Change(change) },
	})
}

func wantHostname(t *testing.T, s *Store, name string) {
	t.Helper()
	if got := string(s.Running().Encode(YAML)); got != "ietf-system:system:\n  hostname: "+name+"\n" {
		t.Fatalf("want %s, got\n%s", name, got)
	}
}

func TestCommitsResumeUntilTheFileChanges(t *testing.T) {
	file := testenv.Write(t, "a.yaml", []byte("system: {hostname: first}"))
	dir := t.TempDir()
	reopen := func() *Store {
		s, err := OpenStore(file, dir, quiet)
		must(t, err)
		return s
	}
	must(t, setHostname(reopen(), "edited"))
	wantHostname(t, reopen(), "edited")

	must(t, os.WriteFile(file, []byte("system: {hostname: second}"), 0o644))
	s := reopen()
	wantHostname(t, s, "second")
	must(t, setHostname(s, "again"))
	must(t, s.Reload())
	wantHostname(t, reopen(), "second")
	if commits, _ := filepath.Glob(dir + "/commits/*.json"); len(commits) != 5 {
		t.Errorf("the commits are %v", commits)
	}
}

func TestAFailedCommitChangesNothing(t *testing.T) {
	file := testenv.Write(t, "a.yaml", []byte("system: {hostname: first}"))
	dir := t.TempDir()
	s, err := OpenStore(file, dir, quiet)
	must(t, err)
	applied := 0
	s.Subscribe(func(*router.Config) { applied++ })
	must(t, os.WriteFile(file, []byte("system: {hostnam: x}"), 0o644))
	if s.Reload() == nil || setHostname(s, "not a name") == nil {
		t.Error("a bad configuration was accepted")
	}
	must(t, os.RemoveAll(dir))
	if err := setHostname(s, "unsaved"); err == nil || !strings.Contains(err.Error(), "cannot be saved") {
		t.Errorf("without a state directory: %v", err)
	}
	wantHostname(t, s, "first")
	if applied != 1 {
		t.Errorf("applied %d times", applied)
	}
}

// The state directories that releases wrote must open for ever.
func TestStoredFormats(t *testing.T) {
	const digestOfFile = "44136fa355b3678a1146ad16f7e8649e94fb4fc21fe77e8310c060f61caaff8a"
	for content, wantError := range map[string]string{
		`{"format": 1, "id": 7, "time": "2026-12-21T00:00:00Z", "source": "set", "file_sha256": "` + digestOfFile + `",
		  "config": {"ietf-system:system": {"hostname": "stored"}}}`: "",
		`{"format": 2}`: "has format 2",
		`{"format": 1,`: "is damaged",
	} {
		dir := t.TempDir()
		must(t, os.Mkdir(dir+"/commits", 0o700))
		must(t, os.WriteFile(dir+"/commits/00000007.json", []byte(content), 0o600))
		s, err := OpenStore(testenv.Write(t, "a.json", []byte("{}")), dir, quiet)
		if wantError == "" {
			must(t, err)
			wantHostname(t, s, "stored")
		} else if err == nil || !strings.Contains(err.Error(), wantError) {
			t.Errorf("got %v, want %s", err, wantError)
		}
	}
}

func TestAnUnconfirmedCommitDoesNotSurviveARestart(t *testing.T) {
	file := testenv.Write(t, "a.yaml", []byte("system: {hostname: first}"))
	dir := t.TempDir()
	s, err := OpenStore(file, dir, quiet)
	must(t, err)
	// The commit to go back to is kept, however many come after it.
	for i := range keptCommits + 2 {
		must(t, set(s, "/system/hostname", fmt.Sprint("try", i), time.Hour))
	}
	// A commit that was being written has left this.
	must(t, os.WriteFile(dir+"/commits/.00000104.json.partial", []byte(`{"format": 1, "id`), 0o600))
	for range 2 {
		s, err = OpenStore(file, dir, quiet)
		must(t, err)
		wantHostname(t, s, "first")
	}
	if history := s.History(); len(history) != keptCommits || history[0].User != "tester" {
		t.Errorf("the history is %v", history)
	}
	if source := s.Newest().Source; source != "rollback to 1: the daemon restarted" {
		t.Errorf("the newest commit is from %q", source)
	}
}

func TestARollbackNeedsNoDisk(t *testing.T) {
	dir := t.TempDir()
	s, err := OpenStore(testenv.Write(t, "a.yaml", []byte("system: {hostname: first}")), dir, quiet)
	must(t, err)
	must(t, set(s, "/system/hostname", "second", time.Hour))
	must(t, os.RemoveAll(dir))
	s.expire(s.trial)
	wantHostname(t, s, "first")
}

func TestAKeyChainKnowsWhenItLastChanged(t *testing.T) {
	const key = "key: {key-id: 1, crypto-algorithm: md5, key-string: {keystring: a}}"
	file := testenv.Write(t, "a.yaml", []byte("key-chains: {key-chain: [{name: a, "+key+"}, {name: b, "+key+"}]}"))
	dir := t.TempDir()
	s, err := OpenStore(file, dir, quiet)
	must(t, err)
	first := s.Newest().Time
	must(t, set(s, "/key-chains/key-chain[name=b]/key/key-string/keystring", "b", 0))
	second := s.Newest().Time
	must(t, setHostname(s, "unrelated"))
	s, err = OpenStore(file, dir, quiet)
	must(t, err)
	must(t, setHostname(s, "restarted"))
	if changed := s.running.Load().ChainsChanged; !changed["a"].Equal(first) || !changed["b"].Equal(second) {
		t.Errorf("want %v and %v, got %v", first, second, changed)
	}
}

func TestPasswords(t *testing.T) {
	const password = "pass wörd"
	withHash := func(hash string) string {
		return fmt.Sprintf("system: {authentication: {user: {name: u, password: %q}}}", hash)
	}
	for _, scheme := range []string{
		"-1", "-5", "-6", "-6 -salt a", "-5 -salt rounds=5000$abc", "-6 -salt rounds=1234$0123456789abcdef",
	} {
		args := append(strings.Fields("passwd "+scheme), password)
		hash, err := exec.Command(testenv.Tool(t, "openssl"), args...).Output()
		must(t, err)
		d, err := Parse("", []byte(withHash(strings.TrimSpace(string(hash)))))
		must(t, err)

		accepts := d.policy.HasPassword
		if !accepts("u", password) || accepts("u", password+" ") || accepts("u", "") || accepts("v", password) {
			t.Errorf("%s is checked wrongly", hash)
		}
	}

	// Clear text is never stored, and loading it again is no change.
	dir := t.TempDir()
	s, err := OpenStore(testenv.Write(t, "a.yaml", []byte(withHash("$0$"+password))), dir, quiet)
	must(t, err)
	must(t, s.Reload())
	stored := string(testenv.Read(t, dir+"/commits/00000001.json"))
	if s.Newest().ID != 1 || strings.Contains(stored, password) || !s.Running().policy.HasPassword("u", password) {
		t.Errorf("after %d commits, the first is %s", s.Newest().ID, stored)
	}
}

func TestErrorsHoldNoSecret(t *testing.T) {
	const chain = "key-chains: {key-chain: {name: a, key: {key-id: 1, crypto-algorithm: md5, key-string: %s}}}"
	for _, file := range []string{
		fmt.Sprintf(chain, "s3cr3t"),
		fmt.Sprintf(chain, "{keystring s3cr3t}"),
		fmt.Sprintf(chain, "{keystring: *s3cr3t}"),
		fmt.Sprintf(chain, "{hexadecimal-string: s3cr3t}"),
		fmt.Sprintf(chain, "{keystring: [s3cr3t]}"),
		fmt.Sprintf(chain, `{keystring: "s3cr3t\x01"}`),
		fmt.Sprintf(chain, "{keystring: a,s3cr3t}"),
		"system: {authentication: {user: {name: u, password: s3cr3t}}}",
		"system: {authentication: {user: {name: u, password: $6$rounds=1$s3cr3t$" + strings.Repeat("a", 86) + "}}}",
		"system: {authentication: {user: {name: u, password:s3cr3t}}}",
		"system: {authentication: {user: {name: u, password $0$s3cr3t}}}",
		`<key-chains xmlns="urn:ietf:params:xml:ns:yang:ietf-key-chain"><key-chain><key><key-string><keystring>a&s3cr3t</keystring>`,
		`<key-chains xmlns="urn:ietf:params:xml:ns:yang:ietf-key-chain"><key-chain><key><key-string><keystring>a<s3cr3t></keystring>`,
	} {
		if _, err := Parse("", []byte(file)); err == nil || strings.Contains(err.Error(), "s3cr3t") {
			t.Errorf("%s gives %v", file, err)
		}
	}
}
