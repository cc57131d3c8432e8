// This file writes the state in the container stamp of an interface.

package binding

import (
	"time"

	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeSTAMP is given /interfaces.
func writeSTAMP(interfaces tree.Writer, state *router.State) {
	for _, vrf := range state.WithVRFs() {
		for _, status := range vrf.STAMP {
			w := interfaces.At("interface", status.Interface).At("stamp")
			if status.Sender != nil {
				writeSTAMPSender(w.At("sender"), status.Sender)
			}
			if status.Reflector != nil {
				writeSTAMPReflector(w.At("reflector"), status.Reflector)
			}
		}
	}
}

func writeSTAMPSender(w tree.Writer, s *stamp.SenderStatus) {
	if s.Measured != (stamp.Measurement{}) {
		set := func(name string, d time.Duration) {
			w.At("measured").Set(name, microseconds(d.Round(time.Microsecond)))
		}
		set("minimum", s.Measured.Minimum)
		set("average", s.Measured.Average)
		set("maximum", s.Measured.Maximum)
		set("variation", s.Measured.Variation)
	}
	if !s.AdvertisedAt.IsZero() {
		advertised := w.At("advertised")
		setUnlessOmitted := func(name string, value uint32) {
			if value != 0 {
				advertised.Set(name, yangtext.Number(value))
			}
		}
		setUnlessOmitted("minimum", s.Advertised.Min)
		setUnlessOmitted("average", s.Advertised.Average)
		setUnlessOmitted("maximum", s.Advertised.Max)
		setUnlessOmitted("variation", s.Advertised.Variation)
		advertised.Set("anomalous", yangtext.Boolean(s.Advertised.Anomalous))
		advertised.Set("time", yangtext.DateAndTime(s.AdvertisedAt))
	}
	w.Set("advertisements", yangtext.Number(s.Advertisements))

	for _, session := range s.Sessions {
		entry := w.At("session", session.Reflector.Addr().String())
		entry.Set("sent", yangtext.Number(session.Sent))
		entry.Set("received", yangtext.Number(session.Received))
		entry.Set("lost", yangtext.Number(session.Lost))
		leaf.SetIfAny(entry, "problem", session.Problem)
	}
}

func writeSTAMPReflector(w tree.Writer, s *stamp.ReflectorStatus) {
	w.Set("answered", yangtext.Number(s.Answered))
	w.Set("refused", yangtext.Number(s.Refused))
	leaf.SetIfAny(w, "last-refusal", s.Refusal)
	leaf.SetIfAny(w, "problem", s.Problem)
}
