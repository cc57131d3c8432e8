package ospf

import (
	"bytes"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/lsdb"
	"github.com/segue-routing/segue/internal/ospf/packet"
)

const (
	refreshTime = 30 * time.Minute
	// flushCheck is how often to see whether a flushed LSA can be forgotten.
	flushCheck = time.Second
)

// LSA is one in the database. Its age is the one it was installed with.
type LSA struct {
	packet.LSA
	Installed time.Time
	source    source
	changed   bool // it does not say what the instance before it did
}

// source is how an LSA came to be in the database.
type source uint8

const (
	originated source = iota
	requested
	flooded
)

// At returns the LSA's header, aged to a time. It is ageing that flushes an LSA, never the rounding here.
func (l *LSA) At(now time.Time) packet.Header {
	h := l.Header
	if h.Age = h.Seconds(); !h.Flushed() {
		h.Age = uint16(min(int64(h.Age)+int64(now.Sub(l.Installed)/time.Second), packet.MaxAge-1))
	}
	return h
}

// Record is an LSA's place in a database.
type Record = lsdb.Record[packet.Key, *LSA]

// scope is the database of a link, an area or the AS.
type scope struct {
	db *lsdb.Database[packet.Key, *LSA]
	// own is the LSAs that are ours to answer for, from this life or an earlier one.
	own map[packet.Key]bool
	// changed is what the next Job must bring the Decider; nil for an LSA that is gone.
	changed map[packet.Key]*LSA
	live    int  // how many of other routers' LSAs are not flushed
	known   bool // the Decider has had a job from this scope
}

func newScope() *scope {
	return &scope{db: lsdb.New[packet.Key, *LSA](packet.Key.Compare), own: map[packet.Key]bool{}, changed: map[packet.Key]*LSA{}}
}

// scopes are in the order that we originate in. FRR's OSPFv3 never uses an external
// route that arrives before the summary of its forwarding address.
func (in *Instance) scopes() []*scope {
	all := make([]*scope, 0, len(in.areas)+1+len(in.circuits))
	for _, a := range in.areas {
		all = append(all, a.scope)
	}
	all = append(all, in.as)
	for _, c := range in.circuits {
		all = append(all, c.scope)
	}
	return all
}

// scopeOf returns where an LSA on a circuit belongs, or nil if it has no place there (13 (2), (3), 15).
func (in *Instance) scopeOf(c *circuit, key packet.Key) *scope {
	switch reach := in.config.Scope(key); {
	case in.config.Form(key).Kind == packet.NSSALSA && c.area.Type != NSSA:
	case reach == packet.LinkScope:
		return c.scope
	case reach == packet.AreaScope:
		return c.area.scope
	case reach == packet.ASScope && c.area.Type == NormalArea && c.config.Type != VirtualLink:
		return in.as
	}
	return nil
}

// circuitOf returns the circuit that a scope is the link of, or nil.
func (in *Instance) circuitOf(s *scope) *circuit {
	if at := slices.IndexFunc(in.circuits, func(c *circuit) bool { return c.scope == s }); at >= 0 {
		return in.circuits[at]
	}
	return nil
}

// live returns the LSA unless it is absent or flushed.
func live(record *Record) *LSA {
	if record == nil || record.Value.Flushed() {
		return nil
	}
	return record.Value
}

func sameContent(a, b *LSA) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Options == b.Options && bytes.Equal(a.Data, b.Data)
}

// install stores a newer LSA (13.2) and floods it. It reports whether that took it back out of its circuit.
func (in *Instance) install(s *scope, lsa *LSA, arrival *circuit, from *neighbor) (floodedBack bool) {
	before, life := live(s.db.Get(lsa.Key)), time.Duration(packet.MaxAge-lsa.Seconds())*time.Second
	if lsa.Installed = in.now; lsa.Flushed() {
		life = flushCheck
	}
	s.db.Put(lsa.Key, lsa, in.now.Add(life))
	if lsa.Router != in.id && before == nil && !lsa.Flushed() {
		s.live++
	} else if lsa.Router != in.id && before != nil && lsa.Flushed() {
		s.live--
	}
	after, kind := live(s.db.Get(lsa.Key)), in.config.Form(lsa.Key).Kind
	lsa.changed = !sameContent(before, after)
	switch change := in.logLSA(s, lsa); {
	case kind == packet.GraceLSA && in.circuitOf(s) != nil:
		in.graceChanged(in.circuitOf(s), lsa)
	case !lsa.changed:
	case in.config.Scope(lsa.Key) == packet.LinkScope:
		in.localChange = in.localChange || lsa.source != originated && kind == packet.LinkLSA
	default:
		s.changed[lsa.Key] = after
		in.schedule(extentOf(in.config.Format, lsa), change)
	}
	for _, c := range in.circuits {
		if c.open && in.scopeOf(c, lsa.Key) == s {
			in.checkStrictly(c, lsa, from)
			floodedBack = in.flood(c, lsa, from, c == arrival) && c == arrival || floodedBack
		}
	}
	return floodedBack
}

// flush withdraws an LSA from the whole network (14, 14.1).
func (in *Instance) flush(s *scope, lsa LSA) {
	lsa.Age, lsa.source = packet.MaxAge, originated
	in.install(s, &lsa, nil, nil)
}

// age flushes LSAs that have run out, and forgets them once everyone has heard (14).
func (in *Instance) age(s *scope) (wake time.Time) {
	for record := s.db.Oldest(); record != nil; record = s.db.Oldest() {
		switch {
		case record.Deadline.After(in.now):
			return record.Deadline
		case live(record) != nil:
			in.flush(s, *record.Value)
		case in.anyNeighbor(func(n *neighbor) bool { return n.synchronizing() || n.unacked.Has(record.Key) }):
			s.db.Put(record.Key, record.Value, in.now.Add(flushCheck))
		default:
			s.db.Delete(record.Key)
		}
	}
	return time.Time{}
}

// full reports whether no more of other routers' LSAs may be taken in.
func (in *Instance) full() bool {
	return in.config.MaxLSAs > 0 && in.held() >= uint64(in.config.MaxLSAs)
}

func (in *Instance) held() (count uint64) {
	for _, s := range in.scopes() {
		count += uint64(s.live)
	}
	return count
}

// watchOverflow warns when the database passes nine tenths of its limit.
func (in *Instance) watchOverflow() {
	nearlyFull := in.config.MaxLSAs > 0 && 10*in.held() > 9*uint64(in.config.MaxLSAs)
	if nearlyFull && !in.nearlyFull {
		in.Log.Warn("the database is nearly full", "max-lsa", in.config.MaxLSAs)
		in.notify(nil, Overflow{Limit: in.config.MaxLSAs})
	}
	in.nearlyFull, in.overflowed = nearlyFull, in.overflowed && nearlyFull
}

func (n *neighbor) synchronizing() bool { return n.State == Exchange || n.State == Loading }

func (in *Instance) anyNeighbor(match func(*neighbor) bool) bool {
	return slices.ContainsFunc(in.circuits, func(c *circuit) bool { return slices.ContainsFunc(c.neighbors, match) })
}

// name returns a neighbour's host name if it has told us one, for the log.
func (in *Instance) name(c *circuit, id packet.ID) string {
	directory := Directory{}
	directory.add(in.config.Format, c.area.scope.db.Get(in.config.Key(packet.Form{Kind: packet.InformationLSA}, packet.AreaScope, 0, id)))
	return directory.Name(id)
}
