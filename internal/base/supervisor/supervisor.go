package supervisor

import (
	"log/slog"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
)

// Part is something that can fail and start again by itself, mostly a goroutine.
type Part struct {
	// Name is how the log, the state and the metrics name it.
	Name string
	// The pause after a panic is FirstPause. Each further panic doubles it, up to LongestPause.
	FirstPause, LongestPause time.Duration
}

// Named returns a part with the usual pauses, which are those of a protocol instance.
func Named(name string) Part {
	return Part{Name: name, FirstPause: 500 * time.Millisecond, LongestPause: time.Minute}
}

// pauseResetTime is how long a part must run for its next pause to be the first again.
const pauseResetTime = 10 * time.Minute

// Supervisor keeps the record of some parts. Any goroutine may call its methods.
type Supervisor struct {
	log *slog.Logger

	mutex   sync.Mutex
	records map[string]record
}

type record struct {
	panics  uint64
	pause   time.Duration // the latest
	resumed time.Time     // when that ended, or will end
}

// New returns a supervisor that has seen no panic.
func New(log *slog.Logger) *Supervisor { return &Supervisor{log: log, records: map[string]record{}} }

// Survives calls do, and reports whether it returned. If do panics, Survives logs that and counts it.
func (s *Supervisor) Survives(part Part, do func()) (returned bool) {
	defer func() {
		if cause := recover(); cause != nil {
			s.count(part)
			logging.Panic(s.log.With("part", part.Name), cause)
		}
	}()
	do()
	return true
}

func (s *Supervisor) count(part Part) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	r := s.records[part.Name]
	r.panics++
	s.records[part.Name] = r
}

// Pause is called after a panic. It returns how long the part should wait before it starts again, and logs that.
func (s *Supervisor) Pause(part Part) time.Duration {
	pause := s.nextPause(part)
	s.log.Error("a part of the daemon has failed, and will start again", "part", part.Name, "after", pause)
	return pause
}

func (s *Supervisor) nextPause(part Part) time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	r := s.records[part.Name]
	if time.Since(r.resumed) < pauseResetTime {
		r.pause = min(2*r.pause, part.LongestPause)
	} else {
		r.pause = part.FirstPause
	}
	r.resumed = time.Now().Add(r.pause)
	s.records[part.Name] = r
	return r.pause
}

// Run calls loop, and after each panic pauses and calls it again, with restarted set. It returns when loop does,
// or when stop is closed during a pause.
func (s *Supervisor) Run(stop <-chan struct{}, part Part, loop func(restarted bool)) {
	for restarted := false; ; restarted = true {
		if returned := s.Survives(part, func() { loop(restarted) }); returned {
			return
		}
		select {
		case <-stop:
			return
		case <-time.After(s.Pause(part)):
		}
	}
}

// Panics returns the number of panics of each part that has had any, by name.
func (s *Supervisor) Panics() map[string]uint64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	panics := map[string]uint64{}
	for name, r := range s.records {
		panics[name] = r.panics
	}
	return panics
}
