//go:build kernel

package kernel

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/daemon"
	"github.com/segue-routing/segue/internal/daemon/handover"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/testing/labtest"
)

// With this variable set to a router's folder, the test binary is that router's daemon, with a trapped log.
const trappedRouter = "SEGUE_TRAPPED_ROUTER"

func TestMain(m *testing.M) {
	dir := os.Getenv(trappedRouter)
	if dir == "" {
		os.Exit(m.Run())
	}
	// It can be the new binary of an upgrade too.
	if slices.Contains(os.Args, "version") {
		fmt.Println("segue trapped")
		return
	}
	role, hasRole := strings.CutPrefix(os.Args[len(os.Args)-1], "--"+handover.RoleFlag+"=")
	if !hasRole {
		role = ""
	}

	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt)
	err := daemon.Run(ctx, daemon.Options{
		ConfigFile: filepath.Join(dir, "config.yaml"),
		Socket:     filepath.Join(dir, "socket"),
		StateDir:   filepath.Join(dir, "state"),
		Remote:     northbound.Remote{Metrics: "127.0.0.1:9100"},
		Log:        slog.New(trappedLog{slog.NewTextHandler(os.Stderr, nil), dir}),
		Role:       handover.Role(role),
	})
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// trap is what happens to code that logs a certain message. So a test puts a fault in the middle of
// the daemon's own work, and the daemon needs no switch for it.
type trap string

const (
	hang  trap = "hang"  // until the trap is lifted
	crash trap = "crash" // each time, until then
)

// caughtFile appears in the router's folder when something begins to hang.
const caughtFile = "caught"

type trappedLog struct {
	slog.Handler
	dir string
}

func (l trappedLog) WithAttrs(attrs []slog.Attr) slog.Handler {
	return trappedLog{l.Handler.WithAttrs(attrs), l.dir}
}

func (l trappedLog) Handle(ctx context.Context, record slog.Record) error {
	caught := func(kind trap) bool {
		message, _ := os.ReadFile(filepath.Join(l.dir, string(kind)))
		return len(message) > 0 && strings.HasPrefix(record.Message, string(message))
	}
	if caught(hang) {
		_ = os.WriteFile(filepath.Join(l.dir, caughtFile), nil, 0o644) // A test that needs it waits for it.
	}
	for caught(hang) {
		time.Sleep(10 * time.Millisecond)
	}
	if caught(crash) {
		panic("trapped at " + record.Message)
	}
	return l.Handler.Handle(ctx, record)
}

// set lays the trap for r1's messages that start so, until lift is called.
func (kind trap) set(l *labtest.Lab, message string) (lift func()) {
	l.Must(os.WriteFile(l.File("r1", string(kind)), []byte(message), 0o644))
	return func() { l.Must(os.Remove(l.File("r1", string(kind)))) }
}

// withTraps returns the adjustment that runs this test binary as r1's daemon: see TestMain.
func withTraps(l *labtest.Lab) func(*exec.Cmd) {
	self, err := os.Executable()
	l.Must(err)
	return func(c *exec.Cmd) {
		c.Path = self
		c.Args = []string{self}
		c.Err = nil
		c.Env = append(c.Environ(), trappedRouter+"="+l.File("r1", ""))
	}
}
