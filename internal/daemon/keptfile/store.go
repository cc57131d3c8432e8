package keptfile

import (
	"context"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
)

const (
	// A new file has room for growth times its log, and spareRoom more. It is replaced when two thirds of that are
	// used. So the log can be begun anew in it, and replacing it costs in proportion to what has been appended.
	growth    = 4
	spareRoom = 1 << 20
	// retry is how soon to try again after a failure, and recheck how often to see that nobody has removed the file.
	retry   = time.Second
	recheck = 10 * time.Second
)

// Store implements kept.Store. Any goroutine may use it.
type Store struct {
	path   string
	log    *slog.Logger
	wake   chan struct{}
	active atomic.Bool

	// mutex guards the fields below it. It is never held during a system call.
	mutex   sync.Mutex
	current *journal
	// next is nil unless a new file is being renamed into place. Either may then be found, so both get every batch.
	next *journal
	// ended is set while the file is only waiting to be removed.
	ended   bool
	failure error // of the latest attempt at a new file

	// upkeep is held by whoever makes, renames, unmaps or removes a file.
	upkeep sync.Mutex
}

// New returns the store that has its file at a path. It does not look there yet.
func New(path string, log *slog.Logger) *Store {
	return &Store{path: path, log: log, wake: make(chan struct{}, 1), current: &journal{}}
}

// Open returns the log that the last run left, which is nil if there is none, or else says why it cannot be used.
// A log that has been handed over is taken in place of the file's. Open must come before all other use.
//
// The log is put in a new file, which has room for this run's. So there is no moment without a file that is up to date.
func (s *Store) Open(handedOver []byte) (log []byte, err error) {
	log = handedOver
	if log == nil {
		log, err = read(s.path)
	}
	if log != nil {
		log, err = kept.Compact(log)
	}

	switch {
	case log != nil:
		s.current.append(log[kept.PreambleSize:])
		s.replaceFile()
	case err != nil && handedOver == nil:
		_ = os.Remove(s.path)
	}
	return log, err
}

// Active implements kept.Store.
func (s *Store) Active() bool { return s.active.Load() }

// Begin implements kept.Store.
func (s *Store) Begin(batches []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.ended = false
	s.active.Store(true)
	s.add(batches)
	s.ring()
}

// Append implements kept.Store.
func (s *Store) Append(batches []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.Active() {
		s.add(batches)
	}
}

// End implements kept.Store.
func (s *Store) End(batch []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.ended = true
	s.active.Store(false)
	s.add(batch)
	s.ring()
}

func (s *Store) add(batches []byte) {
	s.current.append(batches)
	if s.next != nil {
		s.next.append(batches)
	}
	if s.failure == nil && s.needsNewFile() {
		s.ring()
	}
}

func (s *Store) ring() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *Store) needsNewFile() bool {
	return !s.current.whole() || 3*s.current.length > 2*s.current.room()
}

// Log implements kept.Store.
func (s *Store) Log() []byte {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	log := s.current.appendFrom(kept.Preamble(), 0)
	if s.current.lost {
		return nil
	}
	return log
}

// Problem implements kept.Store.
func (s *Store) Problem() string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch {
	case s.current.whole():
		return ""
	case s.failure != nil:
		return "the state cannot be kept: " + s.failure.Error()
	}
	return "the file of the kept state is being written"
}

// Run looks after the file until the context ends.
func (s *Store) Run(ctx context.Context) {
	var again <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		case <-again:
		}
		s.tend()
		again = s.nextLook()
	}
}

// nextLook returns the timer for tending the file even if nothing asks for that. It is nil without a log.
func (s *Store) nextLook() <-chan time.Time {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch {
	case !s.Active():
		return nil
	case s.failure != nil:
		return time.After(retry)
	}
	return time.After(recheck)
}

// Pause leaves the file alone, for another process to replace, until the function that it returns is called.
func (s *Store) Pause() (resume func()) {
	s.upkeep.Lock()
	return sync.OnceFunc(func() {
		s.upkeep.Unlock()
		s.ring()
	})
}

// Close leaves the file for the next run, unless the log has ended. Run must have returned.
func (s *Store) Close() {
	s.tend()
	s.active.Store(false)
	s.swap(&journal{}).close()
}

// swap makes a journal the current one, and returns the one before.
func (s *Store) swap(j *journal) *journal {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	old := s.current
	s.current = j
	s.next = nil
	return old
}

// tend does whatever the file needs.
func (s *Store) tend() {
	s.upkeep.Lock()
	defer s.upkeep.Unlock()

	s.mutex.Lock()
	current := s.current
	isOver := s.ended || current.lost
	needsNewFile := s.needsNewFile()
	if isOver {
		s.current = &journal{}
		s.ended = false
		s.active.Store(false) // If the log is still wanted, it is now begun anew.
	}
	s.mutex.Unlock()

	switch {
	case isOver:
		current.close()
		_ = os.Remove(s.path)
	case s.Active() && (needsNewFile || !current.isAt(s.path)):
		s.replaceFile()
	}
}

// replaceFile puts the log, made as short as it can be, in a new file. Appending goes on meanwhile.
func (s *Store) replaceFile() {
	// What a journal has so far never changes, so a copy of its fields can be read without the mutex.
	s.mutex.Lock()
	before := *s.current
	s.mutex.Unlock()
	log, err := kept.Compact(before.appendFrom(kept.Preamble(), 0))
	if err != nil || before.lost {
		s.log.Warn("another program has damaged the kept state, which is written anew", "file", s.path)
		s.mutex.Lock()
		s.current.lost = true
		s.mutex.Unlock()
		s.ring()
		return
	}

	batches := log[kept.PreambleSize:]
	err = s.writeFile(batches, before.size())
	if err != nil {
		s.goOnInMemory(batches, before.size())
	}
	s.report(err)
}

// writeFile makes the new file from some batches, which stand for the current journal up to an earlier size.
func (s *Store) writeFile(batches []byte, earlier int) error {
	temporary := s.path + ".new"
	fresh, err := create(temporary, growth*len(batches)+spareRoom)
	if err != nil {
		return err
	}
	fresh.append(batches)

	s.mutex.Lock()
	fresh.append(s.current.appendFrom(nil, earlier))
	fresh.lost = fresh.lost || s.current.lost
	s.next = fresh
	s.mutex.Unlock()

	if err := os.Rename(temporary, s.path); err != nil {
		s.swap(s.current)
		fresh.close()
		_ = os.Remove(temporary)
		return err
	}
	s.swap(fresh).close()
	return nil
}

// goOnInMemory follows a failure to make a new file. The old one serves for as long as it is whole and in its place.
// After that it is removed, which may be the room that a new one needs.
func (s *Store) goOnInMemory(batches []byte, earlier int) {
	isInPlace := s.current.isAt(s.path)
	s.mutex.Lock()
	old := s.current
	if old.whole() && isInPlace {
		s.mutex.Unlock()
		return
	}
	s.current = &journal{overflow: old.appendFrom(batches, earlier), lost: old.lost}
	s.mutex.Unlock()

	old.close()
	_ = os.Remove(s.path)
}

// report logs only the first of a series of failures.
func (s *Store) report(failure error) {
	s.mutex.Lock()
	earlier := s.failure
	s.failure = failure
	s.mutex.Unlock()

	if failure != nil && earlier == nil {
		s.log.Warn("the state for non-stop routing cannot be written; routing goes on", "error", failure)
	} else if failure == nil && earlier != nil {
		s.log.Info("the state for non-stop routing can be written again")
	}
}
