package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/srmpls"
)

const (
	legacyFormat = 1
	// sequenceLease is how far ahead of the sequence numbers in use the stored bound is kept.
	sequenceLease = time.Hour
	saveRetry     = 2 * time.Second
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
	unsaved  bool
}

// openKeeper does without a file that it cannot read: that costs at most some labels and a slower start.
// A newer segue's is refused, as it would be overwritten.
func openKeeper(stateDir string, log *slog.Logger) (*keeper, error) {
	k := &keeper{path: filepath.Join(stateDir, "restart.json"), log: log, labels: mailbox.New[srmpls.Assignments]()}
	found, err := durable.ReadJSON[legacy](k.path, legacyFormat)
	switch _, newer := errors.AsType[*durable.FormatError](err); {
	case newer:
		return nil, err
	case err == nil:
		k.legacy = *found
	case !errors.Is(err, fs.ErrNotExist):
		log.Warn("nothing is known of the last run", "error", err)
	}
	return k, nil
}

// begin returns what the last run left. The new bound is on disk before any packet is signed.
func (k *keeper) begin(now time.Time) router.Inheritance {
	k.sequence = igp.NewSequenceClock(now, k.Sequence)
	inherited := router.Inheritance{Labels: k.Labels, Sequence: k.sequence}
	if !k.Suspended.IsZero() {
		// It cannot be in the future, and from here on it is a time of the monotonic clock.
		inherited.Suspended = now.Add(-max(0, now.Sub(k.Suspended)))
	}
	k.Suspended = time.Time{}
	k.save(sequenceLease)
	return inherited
}

func (k *keeper) save(lease time.Duration) {
	if labels := k.labels.Take(); len(labels) > 0 {
		k.Labels = labels[len(labels)-1]
	}
	k.Format = legacyFormat
	k.Sequence = k.sequence.At(time.Now().Add(lease))
	data, err := json.MarshalIndent(k.legacy, "", "  ")
	if err == nil {
		err = durable.Write(k.path, append(data, '\n'))
	}
	if err != nil && !k.unsaved {
		k.log.Warn("labels and sequence numbers cannot be saved for the next run", "error", err)
	} else if err == nil && k.unsaved {
		k.log.Info("the state directory can be written again")
	}
	k.unsaved = err != nil
}

func (k *keeper) run(ctx context.Context) {
	const gather = 200 * time.Millisecond
	for {
		next := sequenceLease / 2
		if k.unsaved {
			next = saveRetry
		}
		select {
		case <-ctx.Done():
			return
		case <-k.labels.Ready():
			time.Sleep(gather)
		case <-time.After(next):
		}
		k.save(sequenceLease)
	}
}
