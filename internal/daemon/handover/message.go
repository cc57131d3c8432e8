package handover

import (
	"encoding/json"
	"net/netip"
	"os"
	"syscall"
	"time"
)

// Format is the version of the messages. A field may be added within a format if both ends can do without it. Any other
// change needs a new one, and a successor must go on reading those of earlier releases.
const Format = 1

// Step says what a message is.
type Step string

// The steps of a handover. The package's comment has their order.
const (
	Hello       Step = "hello"
	Settings    Step = "settings"
	Prepared    Step = "prepared"
	Checkpoints Step = "checkpoints"
	Resumed     Step = "resumed"
	Sessions    Step = "sessions"
	Running     Step = "running"
	Commit      Step = "commit"
	// Refusal takes the place of any of the successor's steps.
	Refusal Step = "refusal"
)

// The messages between a daemon and the relay.
const (
	relayReady Step = "ready"     // to the daemon: its predecessor has gone, with all its sockets
	signalled  Step = "signal"    // to the daemon
	notice     Step = "notify"    // to the relay, for the service manager
	succession Step = "successor" // to the relay: the sender is the daemon now
)

// Message is one step. Each uses only a few of the fields.
type Message struct {
	Step Step `json:"step"`
	// Files go with the message as descriptors. Its receiver must close them.
	Files Files `json:"-"`

	// These are in Hello. Executable is in succession too.
	Formats    []int  `json:"formats,omitempty"` // those that the successor reads
	Executable string `json:"executable,omitempty"`

	// These are in Settings. Format is that of this message and of all that follow.
	Format  int             `json:"format,omitempty"`
	Store   json.RawMessage `json:"store,omitempty"`
	Timeout time.Duration   `json:"timeout,omitempty"`

	// Checkpoints has a log of package kept for each VRF, by name. Sessions is one such log.
	Checkpoints map[string][]byte `json:"checkpoints,omitempty"`
	Sessions    []byte            `json:"sessions,omitempty"`

	// These are in Commit.
	Packets  map[string][]Packet `json:"packets,omitempty"` // by VRF
	Upgrades json.RawMessage     `json:"upgrades,omitempty"`
	// HasRelay is set unless the sender is the first process, and is about to become the relay.
	HasRelay bool `json:"has_relay,omitempty"`

	Text   string         `json:"text,omitempty"` // the reason for a Refusal, or a notice
	Signal syscall.Signal `json:"signal,omitempty"`
	PID    int            `json:"pid,omitempty"`
}

// Packet is one of an IGP, which the daemon has read and has not handled.
type Packet struct {
	Protocol  string     `json:"protocol"`
	Interface int        `json:"interface"`
	From      netip.Addr `json:"from,omitzero"`
	To        netip.Addr `json:"to,omitzero"`
	TTL       int        `json:"ttl,omitempty"`
	InGRE     bool       `json:"in_gre,omitempty"`
	Data      []byte     `json:"data"`
}

// Files is open files and sockets, by name.
type Files map[string]*os.File

// Take removes a file, which the caller must then close. It returns nil if there is none of that name.
func (f Files) Take(name string) *os.File {
	file := f[name]
	delete(f, name)
	return file
}

// Close closes all that have not been taken.
func (f Files) Close() {
	for name := range f {
		_ = f.Take(name).Close() // Nothing has been written to them.
	}
}
