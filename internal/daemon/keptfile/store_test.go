package keptfile

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
)

var quiet = slog.New(slog.DiscardHandler)

// counter writes rising numbers to a store, each with enough bytes to fill a file soon.
type counter struct {
	store  *Store
	writer *kept.Writer
	latest uint64
}

func newCounter(path string) *counter {
	return &counter{store: New(path, quiet), writer: kept.NewWriter(time.Time{})}
}

func (c *counter) next() {
	c.latest++
	c.writer.Begin(time.Time{})
	if !c.store.Active() {
		c.writer.DropAll()
	}
	c.writer.Put("filler", fmt.Sprint(c.latest%10), func(coder *kept.Coder) { coder.Array(make([]byte, 4000)) })
	c.writer.Put("count", "", func(coder *kept.Coder) { kept.Number(coder, &c.latest) })
	if c.store.Active() {
		c.store.Append(c.writer.Batch())
	} else {
		c.store.Begin(c.writer.Batch())
	}
}

// countIn returns the number that another process would find.
func countIn(path string) (count uint64, err error) {
	log, err := read(path)
	if err != nil {
		return 0, err
	}
	image, err := kept.Read(log, time.Time{})
	if err != nil {
		return 0, err
	}
	return count, image.Decode("count", "", func(c *kept.Coder) { kept.Number(c, &count) })
}

func (c *counter) expectKept(t *testing.T) {
	t.Helper()
	if count, err := countIn(c.store.path); count != c.latest || c.store.Problem() != "" {
		t.Fatalf("the file has %d and not %d: %v; %s", count, c.latest, err, c.store.Problem())
	}
}

func startedCounter(t *testing.T) *counter {
	c := newCounter(filepath.Join(t.TempDir(), "nsr"))
	c.next()
	c.store.tend()
	c.expectKept(t)
	return c
}

func TestAFileThatHasMissedABatchSaysSo(t *testing.T) {
	c := startedCounter(t)
	for c.store.Problem() == "" {
		c.next()
	}
	if _, err := countIn(c.store.path); err == nil || !strings.Contains(err.Error(), "incomplete") {
		t.Errorf("got %v", err)
	}
	c.store.tend()
	c.expectKept(t)
}

func TestTheLogOutlastsAFileSystemThatTakesNoFiles(t *testing.T) {
	c := startedCounter(t)
	dir := filepath.Dir(c.store.path)
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	for range 3 {
		for range 500 {
			c.next()
		}
		c.store.tend()
	}
	if problem := c.store.Problem(); !strings.Contains(problem, "no such file") || len(c.store.Log()) > 100_000 {
		t.Errorf("the problem is %q, and the log has %d bytes", problem, len(c.store.Log()))
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	c.store.tend()
	c.expectKept(t)
}

func TestAFileThatAnotherProgramSpoilsIsWrittenAnew(t *testing.T) {
	for name, spoil := range map[string]func(string) error{
		"removed":   os.Remove,
		"truncated": func(path string) error { return os.Truncate(path, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			c := startedCounter(t)
			if err := spoil(c.store.path); err != nil {
				t.Fatal(err)
			}
			for range 3 {
				c.next()
				c.store.tend()
			}
			c.expectKept(t)
		})
	}
}

func TestAnEndedLogLeavesNoFile(t *testing.T) {
	c := startedCounter(t)
	c.writer.Begin(time.Time{})
	c.writer.DropAll()
	c.store.End(c.writer.Batch())
	if _, err := countIn(c.store.path); err == nil {
		t.Error("the state can still be read")
	}
	c.store.Close()
	if left, _ := os.ReadDir(filepath.Dir(c.store.path)); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

const childsPath = "KEPTFILE_TEST_PATH"

// A child process counts as fast as its file can be replaced, and prints each number that the store has taken.
// Wherever it is killed, the file has the last of those or a later one.
func TestNothingIsForgottenAtAKill(t *testing.T) {
	if path := os.Getenv(childsPath); path != "" {
		c := newCounter(path)
		go c.store.Run(context.Background())
		for c.next(); ; c.next() {
			for c.store.Problem() != "" || c.store.isNearlyFull() {
				time.Sleep(time.Millisecond)
			}
			fmt.Println(c.latest)
		}
	}

	random := rand.New(rand.NewPCG(1, 1))
	for range 10 {
		path := filepath.Join(t.TempDir(), "nsr")
		acknowledged := countUntilKilled(t, path, 1+random.IntN(600))
		if count, err := countIn(path); err != nil || count < acknowledged {
			t.Fatalf("the file has %d after %d was acknowledged: %v", count, acknowledged, err)
		}
	}
}

func (s *Store) isNearlyFull() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return 10*s.current.length > 9*s.current.room()
}

// countUntilKilled kills a child once it has printed some numbers, and returns the last that it printed.
func countUntilKilled(t *testing.T, path string, numbers int) (last uint64) {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^TestNothingIsForgottenAtAKill$")
	child.Env = append(os.Environ(), childsPath+"="+path)
	output, err := child.StdoutPipe()
	if err == nil {
		err = child.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(output); lines.Scan(); numbers-- {
		last, _ = strconv.ParseUint(lines.Text(), 10, 64)
		if numbers == 1 {
			_ = child.Process.Kill()
		}
	}
	_ = child.Wait()
	return last
}

func FuzzReadLog(f *testing.F) {
	ours := make([]byte, headerSize)
	copy(ours, kept.Preamble())
	f.Add(ours)
	f.Fuzz(func(t *testing.T, file []byte) {
		if log, _ := readLog(bytes.NewReader(file), int64(len(file)), ours); len(log) > len(file) {
			t.Errorf("a file of %d bytes has a log of %d", len(file), len(log))
		}
	})
}
