package show

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/internal/router"
)

func init() {
	addViews(View{
		Name: "delay", Summary: "The measured delay of each link, and the STAMP reflectors",
		build: linkDelays, settings: []string{"stamp"},
	})
	addToSummary(summaryOfProtocols, sumUpDelays)
}

// LinkDelay is a row of show delay.
type LinkDelay struct {
	Interface string `json:"interface"`
	// These are of the latest measurement, and absent if there is none.
	Minimum   int64 `json:"minimum_microseconds,omitempty"`
	Average   int64 `json:"average_microseconds,omitempty"`
	Maximum   int64 `json:"maximum_microseconds,omitempty"`
	Variation int64 `json:"variation_microseconds,omitempty"`
	// Advertised is the minimum that the IGPs have been given.
	Advertised uint32         `json:"advertised_microseconds,omitempty"`
	Anomalous  bool           `json:"anomalous"`
	Sessions   []DelaySession `json:"sessions"`
	Reflector  *Reflector     `json:"reflector,omitempty"`
	Reason     string         `json:"reason,omitempty"`
}

// DelaySession is the probes of one neighbour.
type DelaySession struct {
	Address  netip.Addr `json:"address"`
	Sent     uint64     `json:"sent"`
	Received uint64     `json:"received"`
	Lost     uint64     `json:"lost"`
}

// Reflector counts the test packets that have come to an interface.
type Reflector struct {
	Answered uint64 `json:"answered"`
	Refused  uint64 `json:"refused"`
}

func linkDelays(state *router.State, _ []string) (report, error) {
	var rows []LinkDelay
	for _, status := range state.STAMP {
		rows = append(rows, newLinkDelay(status))
	}
	return table[LinkDelay]{
		rows: slices.Values(rows),
		headers: []string{
			"INTERFACE", "MINIMUM", "AVERAGE", "MAXIMUM", "VARIATION", "ADVERTISED", "PROBES", "LOST", "REFLECTED", "REFUSED", "REASON",
		},
		lines: LinkDelay.lines,
		empty: "No interface that is up has a STAMP sender or reflector.",
	}, nil
}

func newLinkDelay(status stamp.Status) LinkDelay {
	row := LinkDelay{Interface: status.Interface, Sessions: []DelaySession{}, Reason: delayProblem(status)}
	if reflector := status.Reflector; reflector != nil {
		row.Reflector = &Reflector{Answered: reflector.Answered, Refused: reflector.Refused}
		if row.Reason == "" && reflector.Refusal != "" {
			row.Reason = "last refusal: " + reflector.Refusal
		}
	}
	sender := status.Sender
	if sender == nil {
		return row
	}

	inMicroseconds := func(d time.Duration) int64 { return d.Round(time.Microsecond).Microseconds() }
	row.Minimum = inMicroseconds(sender.Measured.Minimum)
	row.Average = inMicroseconds(sender.Measured.Average)
	row.Maximum = inMicroseconds(sender.Measured.Maximum)
	row.Variation = inMicroseconds(sender.Measured.Variation)
	row.Advertised = sender.Advertised.Min
	row.Anomalous = sender.Advertised.Anomalous
	for _, s := range sender.Sessions {
		row.Sessions = append(row.Sessions, DelaySession{Address: s.Reflector.Addr(), Sent: s.Sent, Received: s.Received, Lost: s.Lost})
	}
	if len(sender.Sessions) == 0 {
		row.Reason = cmp.Or(row.Reason, "there is no adjacent neighbour to probe")
	}
	return row
}

// delayProblem says what does not work on an interface, if anything.
func delayProblem(status stamp.Status) string {
	if status.Reflector != nil && status.Reflector.Problem != "" {
		return "the reflector " + status.Reflector.Problem
	}
	if status.Sender == nil {
		return ""
	}
	for _, session := range status.Sender.Sessions {
		if session.Problem != "" {
			return fmt.Sprintf("%s: %s", session.Reflector.Addr(), session.Problem)
		}
	}
	return ""
}

func (r LinkDelay) lines() [][]string {
	delay := func(microseconds int64) string { return nonZero(time.Duration(microseconds) * time.Microsecond) }
	advertised := delay(int64(r.Advertised))
	if r.Anomalous {
		advertised += " anomalous"
	}
	var sent, lost uint64
	for _, session := range r.Sessions {
		sent += session.Sent
		lost += session.Lost
	}
	var answered, refused string
	if r.Reflector != nil {
		answered = fmt.Sprint(r.Reflector.Answered)
		refused = nonZero(r.Reflector.Refused)
	}
	return oneLine(r.Interface, delay(r.Minimum), delay(r.Average), delay(r.Maximum), delay(r.Variation), advertised,
		nonZero(sent), nonZero(lost), answered, refused, r.Reason)
}

func sumUpDelays(s *Summary, state *router.State) {
	var senders, measured int
	for _, status := range state.STAMP {
		subject := "delay of " + status.Interface
		if problem := delayProblem(status); problem != "" {
			s.fault(subject, problem, "show delay")
		}
		if status.Sender == nil {
			continue
		}
		senders++
		if !status.Sender.AdvertisedAt.IsZero() {
			measured++
		}
		if status.Sender.Advertised.Anomalous {
			s.warn(subject, "it is anomalous", "show delay")
		}
	}
	if senders > 0 {
		s.say("delay", fmt.Sprintf("measured on %d of %s", measured, counted(senders, "link")))
	}
}
