package ospf

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// overloadTime is how long the overload outlasts the last LSA that was refused, beyond the wait for its retransmission.
const overloadTime = time.Minute

// overload keeps the LSAs that others send within the limit. One that does not fit goes unacknowledged, and
// so comes again. Meanwhile we are a stub router (RFC 6987 1): traffic that we route with half a database may loop.
type overload struct {
	lsdb.Overload
	held Size // in all scopes
}

// growth is what replacing a record by an LSA adds to the size that is limited. Either may be nil.
func growth(stored *Record, lsa *LSA) (s Size) {
	if lsa != nil && lsa.Received {
		s = Size{1, int64(lsa.Length)}
	}
	if stored != nil && stored.Value.Received {
		s.Add(Size{-1, -int64(stored.Value.Length)})
	}
	return s
}

func (in *Instance) account(s *scope, change Size) {
	s.held.Add(change)
	in.overload.held.Add(change)
}

// fits reports whether there is room for an LSA. There always is for one that is no longer than the last, ours too.
func (in *Instance) fits(stored *Record, lsa packet.LSA) bool {
	if stored != nil && lsa.Length <= stored.Value.Length {
		return true
	}
	after := in.overload.held
	after.Add(growth(stored, &LSA{LSA: lsa, Received: true}))
	return after.Bytes <= in.config.Limit.Bytes && (stored != nil || after.LSAs <= in.config.Limit.LSAs)
}

// overflow enters the overload, or prolongs it.
func (in *Instance) overflow(c *circuit) {
	c.counters.DroppedLSAs++
	c.counters.LastDrop = "the database is full"
	in.warnOfOverflow()
	if in.overload.Refuse(in.now.Add(c.config.Retransmit + overloadTime)) {
		in.localChange = true
		in.Log.Error("the database is full: LSAs are refused and this is a stub router; find their source, or raise max-lsa or max-megabytes",
			"interface", c.config.Name, "lsas", in.overload.held.LSAs, "bytes", in.overload.held.Bytes)
		in.notify(nil, Overflow{uint32(in.config.Limit.LSAs), true})
	}
}

// warnOfOverflow speaks when the database passes nine tenths of a limit, and again only if it has been well below.
func (in *Instance) warnOfOverflow() {
	o := &in.overload
	limit := in.config.Limit
	if o.Measure(lsdb.Usage{Held: o.held.LSAs, Limit: limit.LSAs}, lsdb.Usage{Held: o.held.Bytes, Limit: limit.Bytes}) {
		in.Log.Warn("the database is nearly full", "lsas", o.held.LSAs, "max-lsa", limit.LSAs, "bytes", o.held.Bytes, "max-megabytes", limit.Bytes/1e6)
		in.notify(nil, Overflow{Limit: uint32(limit.LSAs)})
	}
}

// followOverload counts afresh, since whole scopes go with their interfaces and areas.
func (in *Instance) followOverload(scopes []*scope) {
	o := &in.overload
	o.held = Size{}
	for _, s := range scopes {
		o.held.Add(s.held)
	}
	in.warnOfOverflow()
	if o.Expire(in.now) {
		in.localChange = true
		in.Log.Info("the database is whole again")
	}
}

func (in *Instance) fullDatabase() string {
	held := in.overload.held
	limit := in.config.Limit
	return fmt.Sprintf("the database is full, with %d LSAs (max-lsa is %d) of %d bytes (max-megabytes is %d): others are refused, and this is a stub router",
		held.LSAs, limit.LSAs, held.Bytes, limit.Bytes/1e6)
}
