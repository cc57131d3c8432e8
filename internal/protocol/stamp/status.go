package stamp

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
)

// Status is what STAMP does on one interface. Either role is nil if it is not turned on.
type Status struct {
	Interface string
	Sender    *SenderStatus
	Reflector *ReflectorStatus
}

// SenderStatus is what has been measured on an interface.
type SenderStatus struct {
	// Measured is from the latest measurement interval, and is zero if there is no delay.
	Measured Measurement
	// Advertised is what the IGPs have been given. They prefer a configured delay to it.
	Advertised     iface.Delay
	AdvertisedAt   time.Time
	Advertisements uint64
	Sessions       []SessionStatus
}

// SessionStatus is how the probes of one neighbour fare.
type SessionStatus struct {
	Path
	Sent, Received, Lost uint64
	// Delay is the latest sample, and LastAnswer when an answer has last come. Both are zero before the first.
	Delay      time.Duration
	LastAnswer time.Time
	// Problem says why there has been no sample since, if that is known.
	Problem string
}

// ReflectorStatus counts the test packets that have come to an interface.
type ReflectorStatus struct {
	Answered, Refused uint64
	// Refusal says why the latest of those was refused.
	Refusal string
	// Problem says why the reflector is not listening, if it is not.
	Problem string
}

// Snapshot returns the status of each interface.
func (e *Engine) Snapshot() (all []Status) {
	for _, p := range e.ports {
		status := Status{Interface: p.Name}
		if p.ReflectorPort != 0 {
			status.Reflector = new(p.reflector.ReflectorStatus)
		}
		if p.Sender != nil {
			status.Sender = p.sender.status()
			status.Sender.Advertised = p.delay
		}
		all = append(all, status)
	}
	return all
}

func (s *sender) status() *SenderStatus {
	status := &SenderStatus{Measured: s.measured, AdvertisedAt: s.damper.advertisedAt, Advertisements: s.damper.count}
	for _, each := range s.sessions {
		status.Sessions = append(status.Sessions, each.SessionStatus)
	}
	return status
}
