package kept

import "slices"

// Store holds a log where it outlasts the process. None of its methods may wait for a disk. Batches that are given in
// one call are kept all or none, and are safe once it returns, unless the store has a Problem.
type Store interface {
	// Active reports whether the store has a log to append to. If it has not, or has lost it, Begin comes next.
	Active() bool
	// Begin starts a log. The first of its batches must drop all sections.
	Begin(batches []byte)
	// Append adds to the log, and does nothing unless the store is active.
	Append(batches []byte)
	// End does away with the log, after a last batch that drops all sections.
	End(batch []byte)
	// Log returns a copy of the log.
	Log() []byte
	// Problem says why the log would not outlast the process now. It is empty if it would.
	Problem() string
}

// Memory is a Store for a simulation, in which it is the router that ends and not the process.
type Memory struct {
	// Data is the log, or nil.
	Data []byte
	// Full makes the store lose the log, as a file system without room would.
	Full bool

	active bool
	// compacted is how long the log was when it was last as short as it can be.
	compacted int
}

// Reopen returns what the last run left, as the store of a new process would.
func (m *Memory) Reopen() []byte {
	m.active = false
	if m.Full {
		m.Data = nil
	}
	return m.Data
}

// Active implements Store.
func (m *Memory) Active() bool { return m.active }

// Begin implements Store.
func (m *Memory) Begin(batches []byte) {
	m.active = true
	m.Data = append(Preamble(), batches...)
	m.compacted = len(m.Data)
}

// Append implements Store.
func (m *Memory) Append(batches []byte) {
	const slack = 16 << 10
	if !m.active {
		return
	}
	m.Data = append(m.Data, batches...)
	if len(m.Data) > 4*m.compacted+slack {
		m.Data, _ = Compact(m.Data) // A log that cannot be read is as good as none.
		m.compacted = len(m.Data)
	}
}

// End implements Store.
func (m *Memory) End([]byte) { *m = Memory{Full: m.Full} }

// Log implements Store.
func (m *Memory) Log() []byte { return slices.Clone(m.Data) }

// Problem implements Store.
func (m *Memory) Problem() string {
	if m.Full {
		return "the state cannot be kept: no space left on device"
	}
	return ""
}
