package mgmt

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testenv"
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

func set(s *Store, path, value string, confirm time.Duration) error {
	session, _ := NewServer(s, Router{Stream: s.stream}).Open(context.Background(), Client{Transport: CommandLine, User: "tester"})
	defer session.Close()
	return session.Update(Update{Datastore: Running, Summary: "set", Confirmation: &Confirmation{Timeout: confirm}, Edit: func(d *Draft) error {
		return d.Change(func(running *Document) (*Document, error) { return running.Set(path, value) })
	}})
}

func wantHostname(t *testing.T, s *Store, name string) {
	t.Helper()
	if got := string(s.Running().Encode(YAML)); got != "ietf-system:system:\n  hostname: "+name+"\n" {
		t.Fatalf("want %s, got\n%s", name, got)
	}
}

func TestCommitsResumeUntilTheFileChanges(t *testing.T) {
	file, dir := testenv.Write(t, "a.yaml", []byte("system: {hostname: first}")), t.TempDir()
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
	file, dir := testenv.Write(t, "a.yaml", []byte("system: {hostname: first}")), t.TempDir()
	s, err := OpenStore(file, dir, quiet)
	must(t, err)
	applied := 0
	s.Subscribe(func(*Config) { applied++ })
	must(t, os.WriteFile(file, []byte("system: {hostnam: x}"), 0o644))
	if s.Reload() == nil || setHostname(s, "not a name") == nil {
		t.Error("a bad configuration was accepted")
	}
	must(t, os.RemoveAll(dir))
	if err := setHostname(s, "unsaved"); err == nil || !strings.Contains(err.Error(), "cannot be saved") {
		t.Errorf("without a state directory: %v", err)
	}
	if wantHostname(t, s, "first"); applied != 1 {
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
