package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/segue-routing/segue/internal/durable"
	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/mailbox"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/srmpls"
)

// ErrShutdown is a cause to end the context of Run with. The router then leaves the network, even if graceful restart is on.
var ErrShutdown = errors.New("shut down")

const (
	legacyFormat = 1
	// sequenceLease is how far ahead of the sequence numbers in use the stored bound is kept.
	sequenceLease = time.Hour
)

// legacy is the file restart.json: what the next run needs to know of this one, however it ends.
type legacy struct {
	Format    int                `json:"format"`
	Suspended time.Time          `json:"suspended,omitzero"`
	Sequence  uint64             `json:"sequence_bound"`
	Labels    srmpls.Assignments `json:"labels,omitempty"`
}

// keeper is the goroutine that writes it.
type keeper struct {
	legacy
	path     string
	log      *slog.Logger
	sequence igp.SequenceClock
	labels   *mailbox.Box[srmpls.Assignments]
}

// openKeeper does without a file that it cannot read: that costs at most some labels and a slower start.
func openKeeper(stateDir string, log *slog.Logger) *keeper {
	k := &keeper{path: filepath.Join(stateDir, "restart.json"), log: log, labels: mailbox.New[srmpls.Assignments]()}
	data, err := os.ReadFile(k.path)
	if err == nil {
		if err = json.Unmarshal(data, &k.legacy); err == nil && k.Format != legacyFormat {
			err = fmt.Errorf("it has format %d, and this segue reads format %d", k.Format, legacyFormat)
		}
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		k.legacy = legacy{}
		log.Warn("nothing is known of the last run", "file", k.path, "error", err)
	}
	return k
}

// begin returns what the last run left. The new bound is on disk before any packet is signed.
func (k *keeper) begin(now time.Time) router.Inheritance {
	k.sequence = igp.NewSequenceClock(now, k.Sequence)
	inherited := router.Inheritance{Suspended: k.Suspended, Labels: k.Labels, Sequence: k.sequence}
	k.Suspended = time.Time{}
	k.save(sequenceLease)
	return inherited
}

func (k *keeper) save(lease time.Duration) {
	if labels := k.labels.Take(); len(labels) > 0 {
		k.Labels = labels[len(labels)-1]
	}
	k.Format, k.Sequence = legacyFormat, k.sequence.At(time.Now().Add(lease))
	data, err := json.MarshalIndent(k.legacy, "", "  ")
	if err == nil {
		err = durable.Write(k.path, append(data, '\n'))
	}
	if err != nil {
		k.log.Warn("labels and sequence numbers cannot be saved for the next run", "error", err)
	}
}

func (k *keeper) run(ctx context.Context) {
	const gather = 200 * time.Millisecond
	for {
		select {
		case <-ctx.Done():
			return
		case <-k.labels.Ready():
			time.Sleep(gather)
		case <-time.After(sequenceLease / 2):
		}
		k.save(sequenceLease)
	}
}

// suspend announces a graceful restart, if any instance is set up for one, and returns when it did.
func (d *daemon) suspend(ctx context.Context) (since time.Time) {
	since = time.Now()
	if restarting, _ := within(ctx, d, d.protocols.Suspend); !restarting {
		return time.Time{}
	}
	for time.Since(since) < router.SuspendPatience {
		if ready, _ := within(ctx, d, func(time.Time) bool { return d.protocols.Suspended() }); ready {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	// The instances that do not restart have left, and their routes must go.
	_, _ = within(ctx, d, func(time.Time) bool { return true })
	d.awaitRouting(ctx)
	d.fib.Retain()
	d.log.Info("restarting gracefully: the routes stay in the kernel")
	return since
}
