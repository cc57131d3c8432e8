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
	// flushCheck is how often to see whether a flushed LSA can be forgotten. For one that has waited long it grows to maxFlushCheck.
	flushCheck, maxFlushCheck = time.Second, 15 * time.Second
)

// scope is the database of a link, an area or the AS.
type scope struct {
	db *lsdb.Database[packet.Key, *LSA]
	// own is the LSAs that are ours to answer for, from this life or an earlier one.
	own map[packet.Key]bool
	// changed is what the next Job must bring the Decider; nil for an LSA that is gone.
	changed map[packet.Key]*LSA
	held    Size // of those that were received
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

// store puts an LSA in a database, and returns what it replaces.
func (in *Instance) store(s *scope, lsa *LSA) (replaced *Record) {
	replaced = s.db.Get(lsa.Key)
	life := time.Duration(packet.MaxAge-lsa.AgeSeconds()) * time.Second
	lsa.Installed = in.now
	if lsa.Flushed() {
		life = in.flushLife(lsa)
	}
	s.db.Put(lsa.Key, lsa, in.now.Add(life))
	in.account(s, growth(replaced, lsa))
	return replaced
}

// install stores a newer LSA (13.2) and floods it. It reports whether that took it back out of its circuit.
func (in *Instance) install(s *scope, lsa *LSA, arrival *circuit, from *neighbor) (floodedBack bool) {
	stored := in.store(s, lsa)
	after := lsa
	if lsa.Flushed() {
		after = nil
	}
	kind := in.config.Form(lsa.Key).Kind
	lsa.Changed = !sameContent(live(stored), after)
	change := in.logLSA(s, lsa)
	switch {
	case kind == packet.GraceLSA && in.circuitOf(s) != nil:
		in.graceChanged(in.circuitOf(s), lsa)
	case !lsa.Changed:
	case in.config.Scope(lsa.Key) == packet.LinkScope:
		in.localChange = in.localChange || lsa.Arrival != originated && kind == packet.LinkLSA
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

// flushLife is the least time that a flush is kept. That of the last sequence number is newer than the LSA
// that follows it (12.1.6), so it must outlast its retransmissions, or the two chase each other round a ring.
func (in *Instance) flushLife(flush *LSA) time.Duration {
	life := flushCheck
	for _, c := range in.circuits {
		if flush.Sequence == packet.MaxSequence && len(c.neighbors) > 0 {
			life = max(life, 2*c.config.Retransmit+flushCheck)
		}
	}
	return life
}

// flush withdraws an LSA from the whole network (14, 14.1).
func (in *Instance) flush(s *scope, lsa LSA) {
	lsa.Age = packet.MaxAge
	lsa.Arrival = originated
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
		// One of ours that is yet to be answered: its successor needs a higher number (13.4).
		case s.own[record.Key] && record.Value.Sequence != packet.MaxSequence:
			s.db.Put(record.Key, record.Value, in.now.Add(flushCheck))
		// In an overload no exchange may end until there is room.
		case in.anyNeighbor(func(n *neighbor) bool { return n.synchronizing() && !in.overload.Active() || n.unacked.Has(record.Key) }):
			s.db.Put(record.Key, record.Value, in.now.Add(min(flushCheck+in.now.Sub(record.Value.Installed)/8, maxFlushCheck)))
		default:
			in.account(s, growth(record, nil))
			s.db.Delete(record.Key)
		}
	}
	return time.Time{}
}

func (n *neighbor) synchronizing() bool { return n.State == Exchange || n.State == Loading }

func (in *Instance) anyNeighbor(match func(*neighbor) bool) bool {
	return slices.ContainsFunc(in.circuits, func(c *circuit) bool { return slices.ContainsFunc(c.neighbors, match) })
}
