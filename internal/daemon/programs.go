package daemon

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/router/rib"
)

const (
	// secondLook is when the other programs are looked for again. At boot most start after segue.
	secondLook = 30 * time.Second
	// removalsGather is how long removals are counted before they are logged, and removalsRest the time until the next line.
	removalsGather = 200 * time.Millisecond
	removalsRest   = 10 * time.Second
)

// openPlanes reads which protocol numbers the last run gave its routes. configured is the appearance in the
// configuration file, which counts if no run has left a record.
func openPlanes(stateDir string, configured rib.Appearance, log *slog.Logger) (*kernel.Planes, error) {
	exists := func(name string) bool {
		_, err := os.Stat(filepath.Join(stateDir, name))
		return err == nil
	}
	const name = "kernel.json"
	presumed := []rib.Appearance{configured}
	if exists("restart.json") && !exists(name) {
		presumed = append(presumed, rib.Appearance{}) // The last run was of a release that knew no other.
	}
	return kernel.NewPlanes(filepath.Join(stateDir, name), presumed, log)
}

// setAppearance returns once the kernel's routes have an appearance. It comes before the rest of a commit, which
// may remove the address that they have had as their source.
func (d *daemon) setAppearance(ctx context.Context, appearance rib.Appearance) {
	d.planes.Configure(ctx, appearance)
	d.appearances.Put(appearance)
}

// programWatch is the state of the loop that tells the log of the host's other programs.
type programWatch struct {
	log        *slog.Logger
	appearance rib.Appearance
	advice     []host.Advice // from the last look
}

// watchPrograms looks at the other programs after each commit, and whenever one has deleted or written routes of ours.
func (d *daemon) watchPrograms(ctx context.Context) {
	w := programWatch{log: d.log}
	lookAgain := time.After(secondLook)
	var rested <-chan time.Time
	for {
		removals := d.planes.Removals.Ready()
		if rested != nil {
			removals = nil
		}
		select {
		case <-ctx.Done():
			return
		case <-d.appearances.Ready():
			for _, appearance := range d.appearances.Take() {
				w.appearance = appearance
			}
			w.look()
		case <-d.planes.Forgeries:
			if lookAgain == nil {
				lookAgain = time.After(removalsRest)
			}
		case <-lookAgain:
			lookAgain = nil
			w.look()
		case <-rested:
			rested = nil
		case <-removals:
			if logged := w.logRemovals(d.planes.Removals.Take); logged {
				rested = time.After(removalsRest)
				w.look()
			}
		}
	}
}

// look logs the fixes that the last look did not call for.
func (w *programWatch) look() {
	before := w.advice
	w.advice = nil
	for _, program := range host.RoutePrograms() {
		advice := host.Advise(program, w.appearance)
		w.advice = append(w.advice, advice)
		switch {
		case advice.Fix == "" || slices.Contains(before, advice):
		case advice.Harmful:
			w.log.Warn(advice.Detail, "fix", advice.Fix)
		default:
			w.log.Info(advice.Detail, "fix", advice.Fix)
		}
	}
}

// logRemovals writes one line for the removals that are waiting, and for the rest of their burst.
func (w *programWatch) logRemovals(take func() []kernel.Removal) (logged bool) {
	removals := take()
	if len(removals) == 0 {
		return false
	}
	first := removals[0]
	sender := host.Sender(first.Port) // It may be about to exit.
	time.Sleep(removalsGather)

	count := 0
	for _, removal := range append(removals, take()...) {
		count += removal.Count
	}
	w.log.Warn("another program has deleted routes of segue's, which are put back",
		"count", count, "first", first.First, "by", sender)
	return true
}
