package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"path/filepath"
	"time"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/srmpls"
)

const (
	restartFormat = 1
	// sequenceLease is how far the stored bound is kept ahead of the cryptographic sequence numbers in use. The
	// numbers rise with time, and the next run starts from the bound, so they rise across a crash too.
	sequenceLease = time.Hour
	// exitLease takes its place at a clean stop, after which nothing more is signed.
	exitLease = time.Second

	saveRetry = 2 * time.Second
	// saveDelay gathers a burst of new labels into one write.
	saveDelay = 200 * time.Millisecond
)

// restartState is the content of restart.json: what the next run needs to know of this one, however it ends.
type restartState struct {
	Format        int                `json:"format"`
	Suspended     time.Time          `json:"suspended,omitzero"` // when a graceful restart was announced, if one was
	SequenceBound uint64             `json:"sequence_bound"`
	Labels        srmpls.Assignments `json:"labels,omitempty"`
	// Addresses is nil in the file of a release that did not record them, and empty until the first are chosen.
	Addresses *iface.Choices `json:"addresses,omitempty"`
	// Delays is those that have been measured, by the index of the interface.
	Delays map[int]iface.Delay `json:"delays,omitempty"`
	// VRFs has those that were running, by name. The fields above are of the default one.
	VRFs map[string]storedVRF `json:"vrfs,omitempty"`
}

// storedVRF is what the next run needs to know of a VRF.
type storedVRF struct {
	// Table is where it may have left routes, or zero if it has left none.
	Table     dataplane.TableID `json:"table,omitempty"`
	Addresses *iface.Choices    `json:"addresses,omitempty"`
}

// restartFile keeps restart.json up to date. While run runs, others may only put to its mailboxes, and read
// what begin has set.
type restartFile struct {
	path       string
	log        *slog.Logger
	state      restartState
	sequence   igp.SequenceClock
	labels     *mailbox.Box[srmpls.Assignments]
	addresses  *mailbox.Box[*iface.Choices]
	delays     *mailbox.Box[map[int]iface.Delay]
	vrfEdits   *mailbox.Box[func(map[string]storedVRF)]
	ldp        *mailbox.Box[*ldp.Record]
	errands    chan func() // for hold
	saveFailed bool
	// inherited is the part of what begin returns that is about addresses and LDP.
	inherited router.Inheritance

	// begin sets these for the VRFs, which start later.
	lastVRFs      map[string]storedVRF
	lastSuspended time.Time
}

// openRestartFile reads what the last run left. It does without a file that it cannot read, which costs at most
// some labels and a slower start. It refuses the file of a newer segue, which it would overwrite.
func openRestartFile(stateDir string, log *slog.Logger) (*restartFile, error) {
	f := &restartFile{
		path:      filepath.Join(stateDir, "restart.json"),
		log:       log,
		state:     restartState{Addresses: &iface.Choices{}},
		labels:    mailbox.New[srmpls.Assignments](),
		addresses: mailbox.New[*iface.Choices](),
		delays:    mailbox.New[map[int]iface.Delay](),
		ldp:       mailbox.New[*ldp.Record](),
		vrfEdits:  mailbox.New[func(map[string]storedVRF)](),
		errands:   make(chan func()),
	}
	found, err := durable.ReadJSON[restartState](f.path, restartFormat)
	switch _, newer := errors.AsType[*durable.FormatError](err); {
	case newer:
		return nil, err
	case err == nil:
		f.state = *found
		f.inherited = router.Inheritance{Addresses: found.Addresses, Upgraded: found.Addresses == nil}
	case !errors.Is(err, fs.ErrNotExist):
		log.Warn("nothing is known of the last run", "error", err)
	}
	return f, f.readLDP()
}

// begin returns what the last run left, and saves a new sequence bound. It must be called before any packet is signed.
func (f *restartFile) begin(now time.Time) router.Inheritance {
	f.sequence = igp.NewSequenceClock(now, f.state.SequenceBound)
	inherited := f.inherited
	f.inherited.LDP = nil // It may be large.
	inherited.Labels = f.state.Labels
	inherited.Delays = f.state.Delays
	inherited.Sequence = f.sequence
	if !f.state.Suspended.IsZero() {
		// The wall clock may have been set back since. Counting back from now also gives a time on the
		// monotonic clock, which later steps do not disturb.
		age := max(0, now.Sub(f.state.Suspended))
		inherited.Suspended = now.Add(-age)
	}

	f.lastSuspended = inherited.Suspended
	f.lastVRFs = f.state.VRFs
	f.state.VRFs = map[string]storedVRF{}
	maps.Copy(f.state.VRFs, f.lastVRFs)

	f.state.Suspended = time.Time{}
	f.save(sequenceLease)
	return inherited
}

// editVRF changes what is stored of a VRF.
func (f *restartFile) editVRF(name string, edit func(*storedVRF)) {
	f.vrfEdits.Put(func(vrfs map[string]storedVRF) {
		stored := vrfs[name]
		edit(&stored)
		vrfs[name] = stored
	})
}

// forgetVRF is for a VRF that has stopped, and has left no routes.
func (f *restartFile) forgetVRF(name string) {
	f.vrfEdits.Put(func(vrfs map[string]storedVRF) { delete(vrfs, name) })
}

// run is the loop that saves the file when anything in it changes, and before the sequence bound is reached.
func (f *restartFile) run(ctx context.Context) {
	for {
		next := sequenceLease / 2
		if f.saveFailed {
			next = saveRetry
		}
		select {
		case <-ctx.Done():
			return
		case <-f.labels.Ready():
			time.Sleep(saveDelay)
		case <-f.delays.Ready():
			time.Sleep(saveDelay)
		case <-f.addresses.Ready():
		case <-f.vrfEdits.Ready():
		case <-f.ldp.Ready():
			f.saveLDP()
		case errand := <-f.errands:
			errand()
		case <-time.After(next):
		}
		f.save(sequenceLease)
	}
}

// hold saves the files, and leaves them to another process until release is called. restart.json is then written again.
func (f *restartFile) hold(ctx context.Context) (release func(), err error) {
	saved := make(chan struct{})
	released := make(chan struct{})
	errand := func() {
		f.save(sequenceLease)
		f.saveLDP()
		close(saved)
		<-released
	}
	select {
	case f.errands <- errand:
	case <-ctx.Done():
	}
	select {
	case <-saved:
		return func() { close(released) }, nil
	case <-ctx.Done():
		close(released)
		return nil, errStopping
	}
}

// saveAtExit is called once run has ended. The time is zero unless a graceful restart was announced.
func (f *restartFile) saveAtExit(suspended time.Time) {
	f.state.Suspended = suspended
	f.save(exitLease)
	f.saveLDP()
}

// save writes the file, with a sequence bound that lasts for the lease. It logs only the first of a series of failures.
func (f *restartFile) save(lease time.Duration) {
	if labels := f.labels.Take(); len(labels) > 0 {
		f.state.Labels = labels[len(labels)-1]
	}
	if addresses := f.addresses.Take(); len(addresses) > 0 {
		f.state.Addresses = addresses[len(addresses)-1]
	}
	if delays := f.delays.Take(); len(delays) > 0 {
		f.state.Delays = delays[len(delays)-1]
	}
	for _, edit := range f.vrfEdits.Take() {
		edit(f.state.VRFs)
	}
	f.state.Format = restartFormat
	f.state.SequenceBound = f.sequence.At(time.Now().Add(lease))

	err := f.write()
	if err != nil && !f.saveFailed {
		f.log.Warn("labels and sequence numbers cannot be saved for the next run", "error", err)
	} else if err == nil && f.saveFailed {
		f.log.Info("the state directory can be written again")
	}
	f.saveFailed = err != nil
}

func (f *restartFile) write() error {
	data, err := json.MarshalIndent(f.state, "", "  ")
	if err != nil {
		return err
	}
	return durable.Write(f.path, append(data, '\n'))
}
