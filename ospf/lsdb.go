package ospf

import (
	"bytes"
	"slices"
	"time"

	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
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

func (in *Instance) scopes() []*scope {
	all := []*scope{in.as}
	for _, a := range in.areas {
		all = append(all, a.scope)
	}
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
	switch after := live(s.db.Get(lsa.Key)); {
	case sameContent(before, after):
	case in.config.Scope(lsa.Key) == packet.LinkScope:
		in.localChange = in.localChange || lsa.source != originated && in.config.Form(lsa.Key).Kind == packet.LinkLSA
	default:
		s.changed[lsa.Key] = after
		in.backoff.Event(in.now, in.config.SPFDelays)
	}
	for _, c := range in.circuits {
		if c.open && in.scopeOf(c, lsa.Key) == s {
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
	if in.config.MaxLSAs == 0 {
		return false
	}
	count := 0
	for _, s := range in.scopes() {
		count += s.live
	}
	return count >= int(in.config.MaxLSAs)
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
