package northbound

import (
	"encoding/json"
	"os"
	"time"
)

// Upgrade asks the daemon to hand over to another binary.
type Upgrade struct {
	Binary  string // an absolute path; empty for the one that the daemon was started by
	Timeout time.Duration
	User    string // who asks, for the log
}

// Handover is what a Server gives to that of the next daemon, in an upgrade.
type Handover struct {
	// Store is what the state directory does not say of the configuration store.
	Store json.RawMessage
	// Sockets has those that listen, by name. Clients that connect meanwhile wait in their queues.
	Sockets map[string]*os.File
}
