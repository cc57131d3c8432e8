package ospf

import (
	"bytes"
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	// flushCheck is how often to see whether a flushed LSA can be removed.
	flushCheck = time.Second
	// That interval grows by one part in flushCheckGrowth of the time that the LSA has waited, up to
	// maxFlushCheck, so that many LSAs that a dead neighbour never acknowledges cost little.
	flushCheckGrowth = 8
	maxFlushCheck    = 15 * time.Second
)

// scope is the link-state database of one flooding scope: a link, an area or the AS (RFC 2328 12.2,
// RFC 5340 4.4.2).
type scope struct {
	db *lsdb.Database[packet.Key, *ospfdata.LSA]
	// own has the self-originated LSAs, also those of an earlier run that neighbours have handed back. Each has to
	// be either kept up to date or flushed.
	own map[packet.Key]bool
	// contested is those of them whose keys others would have had too, as of the last whole layout.
	contested map[packet.Key]bool
	// aboutLinks is those of them that may have the attributes of our links.
	aboutLinks []packet.Key
	// held is the size of the LSAs that count towards the limit.
	held ospfdata.Size

	// changed is what the next job must bring the decision process. An LSA that is gone is nil.
	changed map[packet.Key]*ospfdata.LSA
	// handedOver is set once the decision process has had a job from this scope.
	handedOver bool

	// section is where non-stop routing keeps its LSAs, and unkept is those that have changed since they were written.
	section string
	unkept  []packet.Key
}

func newScope() *scope {
	return &scope{
		db:      lsdb.New[packet.Key, *ospfdata.LSA](packet.Key.Compare),
		own:     map[packet.Key]bool{},
		changed: map[packet.Key]*ospfdata.LSA{},
	}
}

// live returns an LSA, or nil if it is absent or flushed.
func (s *scope) live(key packet.Key) *ospfdata.LSA { return ospfdata.Live(s.db.Get(key)) }

// scopes returns all scopes, in the order that we originate in. The areas go before the AS, because FRR's OSPFv3
// never uses an external route that arrives before the summary of its forwarding address.
func (in *instance) scopes() []*scope {
	all := make([]*scope, 0, len(in.areas)+1+len(in.circuits))
	for _, a := range in.areas {
		all = append(all, a.scope)
	}
	all = append(all, in.asScope)
	for _, c := range in.circuits {
		all = append(all, c.scope)
	}
	return all
}

// scopeOf returns the database for an LSA that is sent or received on a circuit. It returns nil if the LSA has no
// place there: its type is unknown, or does not suit the area or a virtual link (RFC 2328 13 (2), (3), and 15).
func (in *instance) scopeOf(c *circuit, key packet.Key) *scope {
	if in.config.Form(key).Kind == packet.NSSALSA && c.area.Type != ospfdata.NSSA {
		return nil
	}
	switch floodingScope := in.config.Scope(key); {
	case floodingScope == packet.LinkScope:
		return c.scope
	case floodingScope == packet.AreaScope:
		return c.area.scope
	case floodingScope == packet.ASScope && c.area.Type == ospfdata.NormalArea && !c.isVirtual():
		return in.asScope
	}
	return nil
}

// circuitOf returns the circuit that a link scope belongs to. It returns nil for other scopes.
func (in *instance) circuitOf(s *scope) *circuit {
	return findFirst(in.circuits, func(c *circuit) bool { return c.scope == s })
}

// bodyOf decodes a live LSA from a database. whyDiscard has let it in, so that can only fail for a TE LSA, whose
// body is then empty.
func bodyOf(format packet.Format, lsa *ospfdata.LSA) packet.Body {
	body, _ := format.DecodeBody(lsa.LSA)
	return body
}

// sameContents reports whether two instances say the same (RFC 2328 13.2). Nil stands for an absent or flushed one.
func sameContents(a, b *ospfdata.LSA) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Options == b.Options && bytes.Equal(a.Data, b.Data)
}

// store puts an LSA in a database without any other effect, and returns the record that it replaces, or nil. The
// new record's deadline is when the LSA reaches MaxAge or, if it is flushed, may first be removed.
func (in *instance) store(s *scope, lsa *ospfdata.LSA) (replaced *ospfdata.Record) {
	lifetime := time.Duration(packet.MaxAge-lsa.AgeSeconds()) * time.Second
	if lsa.Flushed() {
		lifetime = in.flushHoldTime(lsa)
	}

	replaced = s.db.Get(lsa.Key)
	lsa.Installed = in.now
	s.db.Put(lsa.Key, lsa, in.now.Add(lifetime))
	in.noteUnkeptLSA(s, lsa.Key)
	in.account(s, growth(replaced, lsa))
	return replaced
}

// install puts a newer instance of an LSA in a database (RFC 2328 13.2), and floods it (13.3). arrival and from are
// nil unless a neighbour sent it. It reports whether the LSA is flooded back out of the circuit that it arrived on.
func (in *instance) install(s *scope, lsa *ospfdata.LSA, arrival *circuit, from *neighbor) (floodedBack bool) {
	before := ospfdata.Live(in.store(s, lsa))
	after := lsa
	if lsa.Flushed() {
		after = nil
	}
	lsa.Changed = !sameContents(before, after)
	logEntry := in.logLSA(s, lsa)

	switch kind := in.config.Form(lsa.Key).Kind; {
	case kind == packet.GraceLSA && in.circuitOf(s) != nil:
		in.receiveGraceLSA(in.circuitOf(s), lsa)
	case !lsa.Changed:
		// A refresh changes no route.
	case in.config.Scope(lsa.Key) != packet.LinkScope:
		s.changed[lsa.Key] = after
		in.scheduleCalculation(extentOf(in.config.Format, lsa.Key), logEntry)
		if kind == packet.RouterLSA && in.isHybridDR(lsa.Router) {
			in.localChange = true
		}
	case kind == packet.LinkLSA && lsa.Arrival != ospfdata.Originated:
		// A neighbour's link-LSA may give its next-hop address, and prefixes that we advertise as DR.
		in.localChange = true
	}

	for _, c := range in.circuits {
		if !c.open || in.scopeOf(c, lsa.Key) != s {
			continue
		}
		in.stopHelpingIfTopologyChanged(c, lsa, from)
		sent := in.flood(c, lsa, from, c == arrival)
		if sent && c == arrival {
			floodedBack = true
		}
	}
	return floodedBack
}

// flushHoldTime returns the least time that a flushed LSA is kept. The flush of MaxSequenceNumber is more recent
// than the instance that follows it (RFC 2328 12.1.6). So it must outlast its own retransmissions, or the two
// would chase each other round a ring for ever.
func (in *instance) flushHoldTime(flushed *ospfdata.LSA) time.Duration {
	hold := flushCheck
	if flushed.Sequence != packet.MaxSequence {
		return hold
	}
	for _, c := range in.circuits {
		if len(c.neighbors) > 0 {
			hold = max(hold, 2*c.config.Retransmit+flushCheck)
		}
	}
	return hold
}

// flush withdraws an LSA from its whole scope, by flooding a copy that has MaxAge (RFC 2328 14, 14.1).
func (in *instance) flush(s *scope, lsa ospfdata.LSA) {
	lsa.Age = packet.MaxAge
	lsa.Arrival = ospfdata.Originated
	in.install(s, &lsa, nil, nil)
}

// age flushes the LSAs that have reached MaxAge, and removes flushed ones that nobody needs any more
// (RFC 2328 14). It returns when there will next be something to do.
func (in *instance) age(s *scope) (wake time.Time) {
	for record := s.db.Oldest(); record != nil; record = s.db.Oldest() {
		lsa := record.Value
		switch {
		case record.Deadline.After(in.now):
			return record.Deadline
		case !lsa.Flushed():
			in.flush(s, *lsa)
		case s.own[record.Key] && lsa.Sequence != packet.MaxSequence:
			// We have yet to supersede it, and need its sequence number for that (RFC 2328 13.4).
			s.db.Put(record.Key, lsa, in.now.Add(flushCheck))
		case in.neighborNeedsFlush(record.Key):
			wait := min(flushCheck+in.now.Sub(lsa.Installed)/flushCheckGrowth, maxFlushCheck)
			s.db.Put(record.Key, lsa, in.now.Add(wait))
		default:
			in.account(s, growth(record, nil))
			s.db.Delete(record.Key)
			in.noteUnkeptLSA(s, record.Key)
		}
	}
	return time.Time{}
}

// neighborNeedsFlush reports whether a flushed LSA must stay: it is on a retransmission list, or a database
// exchange is under way (RFC 2328 14). The second does not hold in an overload, in which no exchange can end until
// there is room.
func (in *instance) neighborNeedsFlush(key packet.Key) bool {
	return in.anyNeighbor(func(n *neighbor) bool {
		return n.retransmissions.Has(key) || n.synchronizing() && !in.overload.Active()
	})
}
