package sim

import (
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router"
)

// keptEpoch is what the times in a router's kept state count from.
var keptEpoch = time.Unix(0, 0).UTC()

// openKept returns what the last daemon has kept or handed over, for non-stop routing.
func (r *Router) openKept() router.Keeping {
	keeping := router.Keeping{Store: &r.Kept, Epoch: keptEpoch, HandedOver: r.handedOver != nil}
	log := r.Kept.Reopen()
	if keeping.HandedOver {
		log = r.handedOver
		r.handedOver = nil
	}
	if log != nil {
		keeping.Image, keeping.Problem = kept.Read(log, keptEpoch)
	}
	return keeping
}

// keepBFD comes between a poll of BFD and the sending of its packets.
func (r *Router) keepBFD() {
	if !r.Kept.Active() {
		return
	}
	w := kept.NewWriter(keptEpoch)
	w.Begin(r.network.Now)
	r.bfd.WriteChanges(w)
	r.Kept.Append(w.Batch())
}

// ForgetKept empties the host's runtime directory, as a reboot does. The daemon must not be running.
func (r *Router) ForgetKept() {
	r.Kept.Data = nil
	for _, vrf := range r.vrfs {
		vrf.ForgetKept()
	}
}

// HandOver replaces the daemon by one that goes on from its checkpoint, with no time in between. The old one stays if
// it cannot make that.
func (r *Router) HandOver() error {
	checkpoints := map[*Router][]byte{}
	for _, each := range append([]*Router{r}, r.runningVRFs()...) {
		each.poll()
		checkpoint, err := each.protocols.Checkpoint(r.network.Now)
		if err != nil {
			return err
		}
		w := kept.NewWriter(keptEpoch)
		w.Begin(r.network.Now)
		each.bfd.Checkpoint(w)
		checkpoints[each] = append(checkpoint, w.Batch()...)
	}

	for each, checkpoint := range checkpoints {
		each.handedOver = checkpoint
	}
	r.Kill()
	r.Start()
	for each := range checkpoints {
		if err := each.protocols.ResumeFailure(r.network.Now); err != nil {
			return err
		}
	}
	return nil
}
