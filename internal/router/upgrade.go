package router

import (
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Upgrades is what segue upgrade has done since a user last started the daemon. Each daemon hands it to the next as JSON,
// so the names of the fields must stay.
type Upgrades struct {
	Succeeded uint64   `json:"succeeded"`
	Failed    uint64   `json:"failed"`
	Last      *Upgrade `json:"last,omitempty"`
}

// Upgrade is one attempt to hand over to another binary.
type Upgrade struct {
	At     time.Time `json:"time"`
	User   string    `json:"user"`
	Binary string    `json:"binary"`
	// From and To are versions. To is empty if the binary did not get as far as to say.
	From string `json:"from"`
	To   string `json:"to,omitempty"`
	// Failure says why the old daemon went on. It is empty if the new one took over.
	Failure string `json:"failure,omitempty"`
	// Pause is how long the IGPs stood still. Forwarding and BFD did not.
	Pause time.Duration `json:"pause,omitempty"`
	// Note says what the neighbours may have noticed.
	Note string `json:"note,omitempty"`
}

// With returns the history after one more attempt.
func (u Upgrades) With(last Upgrade) Upgrades {
	if last.Failure == "" {
		u.Succeeded++
	} else {
		u.Failed++
		last.Note = ""
	}
	u.Last = &last
	return u
}

// Exposure says how long all the instances' neighbours would wait for a hello, and on which interface that is. Its other
// fields are not set.
func (p *Protocols) Exposure(time.Time) (least igp.Exposure) {
	for _, in := range p.instances {
		in.glance(func() {
			if in.resumer() == nil {
				return
			}
			if own := in.resumer().Exposure(); own.Interface != "" {
				least.Limit(own.Interface, own.Tolerance, 0)
			}
		})
	}
	return least
}
