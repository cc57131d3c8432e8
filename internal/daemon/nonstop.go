package daemon

import (
	"context"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router"
)

// keptPath returns where a VRF keeps its state for non-stop routing. That is beside the control socket, because the
// runtime directory is in memory and is emptied by a reboot.
func (s *shared) keptPath(vrf string) string {
	if vrf == "" {
		return s.socket + ".nsr"
	}
	return s.socket + "." + vrf + ".nsr"
}

// openKept returns what the last run has kept or handed over, and gives BFD its part. No loop of the domain runs yet.
func (d *domain) openKept() router.Keeping {
	handedOver := d.handedOver[d.vrf]
	delete(d.handedOver, d.vrf) // If a VRF starts once more, that is a start of its own.
	keeping := router.Keeping{Store: d.kept, Epoch: d.epoch, HandedOver: handedOver != nil}

	log, err := d.kept.Open(handedOver)
	if log != nil {
		keeping.Image, err = kept.Read(log, d.epoch)
	}
	keeping.Problem = err
	d.bfd.engine.Resume(keeping.Image)
	return keeping
}

// freeze stops the protocols at a point from which another process can resume them, and returns what that needs. They
// send and acknowledge nothing more, and the file of the kept state is left alone, until thaw is called. BFD, STAMP,
// LDP and the data plane run on. After an error nothing is frozen.
func (d *domain) freeze(ctx context.Context) (checkpoint []byte, thaw func(), err error) {
	type result struct {
		checkpoint []byte
		err        error
	}
	results := make(chan result, 1)
	thawed := make(chan struct{})
	resumeUpkeep := d.kept.Pause()
	thaw = sync.OnceFunc(func() {
		close(thawed)
		resumeUpkeep()
	})

	d.post(func(time.Time) {
		defer close(results)
		d.poll()
		checkpoint, err := d.protocols.Checkpoint(time.Now())
		results <- result{checkpoint: checkpoint, err: err}
		<-thawed
	})
	frozen := result{err: errStopping}
	select {
	case answer, answered := <-results:
		frozen = answer
		if !answered {
			frozen.err = errPanic
		}
	case <-ctx.Done():
	}
	if frozen.err != nil {
		thaw()
		return nil, nil, frozen.err
	}
	return frozen.checkpoint, thaw, nil
}

// keep writes what has changed of BFD's sessions, while any instance has non-stop routing on.
func (b *bfdRunner) keep(now time.Time) {
	if !b.store.Active() {
		return
	}
	b.writer.Begin(now)
	b.engine.WriteChanges(b.writer)
	if batch := b.writer.Batch(); batch != nil {
		b.store.Append(batch)
	}
}
