package kernel

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Planes is all the planes of one daemon. It gives their routes one appearance, and keeps a file that says which
// protocol numbers may be on routes of ours in each table.
//
// A number is in the file before the first route gets it, and until the last route with it has gone. So however a run
// ends, and whatever the configuration says by then, the next run finds exactly the routes that this one has left.
type Planes struct {
	// Removals receives what other programs delete, and Forgeries is signalled when one writes a route with a number
	// of ours. Someone must take from the first.
	Removals  *mailbox.Box[Removal]
	Forgeries chan struct{}

	path string
	log  *slog.Logger

	mutex      sync.Mutex
	appearance *rib.Appearance // nil until Configure
	open       map[dataplane.TableID]*Plane
	numbers    map[dataplane.TableID]numberSet // of the tables that may have routes of ours, open or not
	saved      map[dataplane.TableID]numberSet // nil unless it is known what the file has
	saveFailed bool
}

const numbersFormat = 1

// numbersFile is the content of that file. The numbers are not bytes, which JSON would write as base64.
type numbersFile struct {
	Format    int                            `json:"format"`
	Protocols map[dataplane.TableID][]uint16 `json:"protocols"`
}

// NewPlanes reads the file at a path. If there is none, it takes the main table's routes for ours if they have one of
// the presumed appearances. It refuses the file of a newer segue, which it would overwrite.
//
// With a damaged file it presumes nothing. The last run may have had other numbers, and left these to another program.
func NewPlanes(path string, presumed []rib.Appearance, log *slog.Logger) (*Planes, error) {
	ps := &Planes{
		Removals:  mailbox.New[Removal](),
		Forgeries: make(chan struct{}, 1),
		path:      path,
		log:       log,
		open:      map[dataplane.TableID]*Plane{},
		numbers:   map[dataplane.TableID]numberSet{},
	}
	found, err := durable.ReadJSON[numbersFile](path, numbersFormat)
	switch _, newer := errors.AsType[*durable.FormatError](err); {
	case newer:
		return nil, err
	case err == nil:
		ps.load(found)
		return ps, nil
	case !errors.Is(err, fs.ErrNotExist):
		log.Warn("it is not known which protocol numbers the last run gave its routes", "error", err)
		return ps, nil
	}
	for _, appearance := range presumed {
		ps.numbers[dataplane.MainTable] = ps.numbers[dataplane.MainTable].with(numbersOf(appearance)...)
	}
	return ps, nil
}

// load passes over numbers that cannot have been configured, since we would delete the routes that bear them.
func (ps *Planes) load(file *numbersFile) {
	for id, numbers := range file.Protocols {
		for _, number := range numbers {
			if uint16(uint8(number)) == number && linux.RouteProtocol(number).MayBeOurs() {
				ps.numbers[id] = ps.numbers[id].with(uint8(number))
			}
		}
	}
	ps.saved = maps.Clone(ps.numbers)
}

// Open is the function [Open] for one of these planes. The plane leaves them when its Run ends.
func (ps *Planes) Open(id dataplane.TableID, log *slog.Logger) (*Plane, error) {
	ps.mutex.Lock()
	defer ps.mutex.Unlock()

	p, err := open(id, ps.numbers[id].with(ps.currentNumbers()...), log)
	if err != nil {
		return nil, err
	}
	p.owner = ps
	ps.open[id] = p
	if ps.appearance != nil {
		ps.save()
		p.appearances.Put(*ps.appearance)
	}
	return p, nil
}

// Configure gives an appearance to the routes of every plane, and of those that are opened later. It returns once
// the planes that are running have rewritten theirs. It must be called before a plane is given routes or swept, and
// by one goroutine at a time.
func (ps *Planes) Configure(ctx context.Context, appearance rib.Appearance) {
	for _, p := range ps.setAppearance(appearance) {
		if p.running.Load() {
			p.Flush(ctx)
		}
	}
}

// setAppearance returns the planes that have something to do.
func (ps *Planes) setAppearance(appearance rib.Appearance) []*Plane {
	ps.mutex.Lock()
	defer ps.mutex.Unlock()
	if ps.appearance != nil && *ps.appearance == appearance {
		return nil
	}

	ps.appearance = &appearance
	ps.save()
	for _, p := range ps.open {
		p.appearances.Put(appearance)
	}
	return slices.Collect(maps.Values(ps.open))
}

// The next four methods are for the planes. They do nothing for one that was opened by itself, whose owner is nil.

func (ps *Planes) reportRemovals(removals []Removal) {
	if ps != nil {
		ps.Removals.Put(removals...)
	}
}

func (ps *Planes) reportForgery() {
	if ps == nil {
		return
	}
	select {
	case ps.Forgeries <- struct{}{}:
	default: // A signal is already waiting.
	}
}

// claimShrank has the file saved, and does not make the plane wait for the disk.
func (ps *Planes) claimShrank() {
	if ps == nil {
		return
	}
	go func() {
		ps.mutex.Lock()
		defer ps.mutex.Unlock()
		ps.save()
	}()
}

// leave is called when a plane's Run ends. emptied says that it has removed all its routes.
func (ps *Planes) leave(p *Plane, emptied bool) {
	if ps == nil {
		return
	}
	ps.mutex.Lock()
	defer ps.mutex.Unlock()
	if ps.open[p.id] != p {
		return // Another has taken over the table.
	}

	delete(ps.open, p.id)
	ps.numbers[p.id] = p.kernel.claim().numbers
	if emptied {
		delete(ps.numbers, p.id)
	}
	ps.save()
}

func (ps *Planes) currentNumbers() numberSet {
	if ps.appearance == nil {
		return nil
	}
	return numbersOf(*ps.appearance)
}

// save brings the file up to date. The caller holds the mutex. It logs only the first of a series of failures.
func (ps *Planes) save() {
	for id, p := range ps.open {
		ps.numbers[id] = p.kernel.claim().numbers.with(ps.currentNumbers()...)
	}
	if ps.saved != nil && maps.EqualFunc(ps.numbers, ps.saved, slices.Equal) {
		return
	}

	ps.saved = nil
	err := ps.write()
	if err == nil {
		ps.saved = maps.Clone(ps.numbers)
	} else if !ps.saveFailed {
		ps.log.Warn("the protocol numbers of the routes cannot be saved, so after a crash some routes may stay", "error", err)
	}
	ps.saveFailed = err != nil
}

func (ps *Planes) write() error {
	file := numbersFile{Format: numbersFormat, Protocols: map[dataplane.TableID][]uint16{}}
	for id, numbers := range ps.numbers {
		for _, number := range numbers {
			file.Protocols[id] = append(file.Protocols[id], uint16(number))
		}
	}
	data, err := json.Marshal(file)
	if err != nil {
		return err
	}
	return durable.Write(ps.path, append(data, '\n'))
}
