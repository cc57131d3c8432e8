package handover

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newEnds(t *testing.T) (ours, theirs *Channel) {
	ours, file, err := NewChannel()
	must(t, err)
	theirs = OpenChannel(file)
	t.Cleanup(ours.Close)
	t.Cleanup(theirs.Close)
	return ours, theirs
}

func TestALargeMessageArrivesWithEachFileUnderItsName(t *testing.T) {
	ours, theirs := newEnds(t)
	dir := t.TempDir()
	sent := Message{Step: Sessions, Sessions: bytes.Repeat([]byte("segue"), 1<<20), Files: Files{}}
	defer sent.Files.Close()
	for i := range 2*datagramFiles + 1 {
		file, err := os.Create(filepath.Join(dir, fmt.Sprint(i)))
		must(t, err)
		sent.Files[fmt.Sprint(i)] = file
	}

	sendErr := make(chan error)
	go func() { sendErr <- ours.Send(time.Time{}, sent) }()
	got, err := theirs.Expect(time.Time{}, Sessions)
	must(t, errors.Join(err, <-sendErr))
	defer got.Files.Close()

	if !bytes.Equal(got.Sessions, sent.Sessions) || len(got.Files) != len(sent.Files) {
		t.Fatalf("%d bytes and %d files have arrived", len(got.Sessions), len(got.Files))
	}
	for name, file := range got.Files {
		arrived, _ := file.Stat()
		if original, _ := sent.Files[name].Stat(); !os.SameFile(arrived, original) {
			t.Errorf("%s is another file", name)
		}
	}
}

func TestWhyThereIsNoAnswer(t *testing.T) {
	ours, theirs := newEnds(t)
	if _, err := ours.Receive(time.Now().Add(time.Millisecond)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("silence gives %v", err)
	}

	must(t, theirs.Send(time.Time{}, Message{Step: Refusal, Text: "the reason"}))
	theirs.Close()
	if _, err := ours.Ask(time.Time{}, Message{Step: Settings}, Prepared); fmt.Sprint(err) != "the reason" {
		t.Errorf("a refusal gives %v", err)
	}
	if _, err := ours.Receive(time.Time{}); !errors.Is(err, ErrClosed) {
		t.Errorf("the end gives %v", err)
	}
}

// Later releases must go on reading this.
func TestFormat1(t *testing.T) {
	const commit = `{"step": "commit", "has_relay": true, "upgrades": {"succeeded": 1}, "files": ["relay"], "later": 1,
		"packets": {"red": [{"protocol": "ospfv2", "interface": 2, "from": "10.0.0.1", "to": "224.0.0.5", "ttl": 1, "data": "Ag=="}]}}`
	got, err := decode([]byte(commit), 1)
	must(t, err)
	if got.Step != Commit || !got.HasRelay || fmt.Sprint(got.Packets) != "map[red:[{ospfv2 2 10.0.0.1 224.0.0.5 1 false [2]}]]" {
		t.Errorf("it is read as %+v", got)
	}
	if _, err := decode([]byte(commit), 0); err == nil {
		t.Error("a file is missing, and that is no error")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(`{"step": "hello", "formats": [1], "files": ["a"]}`), 1)
	f.Fuzz(func(t *testing.T, data []byte, files int) {
		if got, err := decode(data, files); err == nil && len(got.FileNames) != files {
			t.Errorf("%d names are accepted for %d files", len(got.FileNames), files)
		}
	})
}

func TestOnlyABinaryThatNoStrangerCanReplaceIsRun(t *testing.T) {
	for _, c := range []struct {
		folder, file os.FileMode
		refusal      string
	}{
		{0o755, 0o755, ""},
		{0o777 | os.ModeSticky, 0o755, ""},
		{0o777, 0o755, "anyone can write"},
		{0o755, 0o757, "anyone can write"},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "segue")
		must(t, os.WriteFile(path, []byte("#!/bin/sh\necho segue 1.2 go linux\n"), 0o700))
		must(t, errors.Join(os.Chmod(path, c.file), os.Chmod(dir, c.folder)))
		link := filepath.Join(t.TempDir(), "link")
		must(t, os.Symlink(path, link))

		binary, err := Examine(t.Context(), link)
		if c.refusal == "" && (err != nil || binary.Version != "1.2") || !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%s in %s gives %+v, %v", c.file, c.folder, binary, err)
		}
	}
}
