package ospf

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	// overloadTime is how long the overload outlasts the last LSA that was refused, beyond the wait for that
	// LSA's retransmission.
	overloadTime = time.Minute
	// megabyte is the unit of the setting max-megabytes.
	megabyte = 1_000_000
)

// overload keeps the LSAs that others send within the configured limit. One that does not fit goes
// unacknowledged, and so comes again. Meanwhile we are a stub router (RFC 6987 1), because traffic that we route
// with part of a database may loop.
type overload struct {
	lsdb.Overload
	held ospfdata.Size // in all scopes
}

// growth returns what replacing a record by an LSA adds to the size that is limited. Either may be nil.
func growth(stored *ospfdata.Record, lsa *ospfdata.LSA) (change ospfdata.Size) {
	if lsa != nil && lsa.Received {
		change.LSAs++
		change.Bytes += int64(lsa.Length)
	}
	if stored != nil && stored.Value.Received {
		change.LSAs--
		change.Bytes -= int64(stored.Value.Length)
	}
	return change
}

// account records a change in the size of a scope.
func (in *instance) account(s *scope, change ospfdata.Size) {
	s.held.Add(change)
	in.overload.held.Add(change)
}

// fits reports whether there is room for a received LSA in place of a record, which may be nil. There always is
// if the LSA is no longer than the one that it replaces, even if that is our own.
func (in *instance) fits(stored *ospfdata.Record, lsa packet.LSA) bool {
	if stored != nil && lsa.Length <= stored.Value.Length {
		return true
	}
	after := in.overload.held
	after.Add(growth(stored, &ospfdata.LSA{LSA: lsa, Received: true}))
	return after.Bytes <= in.config.Limit.Bytes && (stored != nil || after.LSAs <= in.config.Limit.LSAs)
}

// refuseLSA counts an LSA that does not fit, and enters the overload or prolongs it.
func (in *instance) refuseLSA(c *circuit) {
	c.counters.DroppedLSAs++
	c.counters.LastDrop = "the database is full"
	c.counters.LastDropAt = in.now
	in.warnIfNearlyFull()

	began := in.overload.Refuse(in.now.Add(c.config.Retransmit + overloadTime))
	if !began {
		return
	}
	in.localChange = true
	in.Log.Error("the database is full: LSAs are refused and this is a stub router; "+
		"find their source, or raise max-lsa or max-megabytes",
		"interface", c.config.Name, "lsas", in.overload.held.LSAs, "bytes", in.overload.held.Bytes)
	in.notify(nil, ospfdata.Overflow{Limit: uint32(in.config.Limit.LSAs), Reached: true})
}

// warnIfNearlyFull tells the operator when the database passes nine tenths of a limit. It does so again only after
// the database has been well below that.
func (in *instance) warnIfNearlyFull() {
	held := in.overload.held
	limit := in.config.Limit
	count := lsdb.Usage{Held: held.LSAs, Limit: limit.LSAs}
	size := lsdb.Usage{Held: held.Bytes, Limit: limit.Bytes}
	if in.overload.Measure(count, size) {
		in.Log.Warn("the database is nearly full",
			"lsas", held.LSAs, "max-lsa", limit.LSAs, "bytes", held.Bytes, "max-megabytes", limit.Bytes/megabyte)
		in.notify(nil, ospfdata.Overflow{Limit: uint32(limit.LSAs)})
	}
}

// reviewOverload ends an overload whose time is up. It first adds up the scopes afresh, because whole scopes
// vanish with their interfaces and areas.
func (in *instance) reviewOverload(scopes []*scope) {
	in.overload.held = ospfdata.Size{}
	for _, s := range scopes {
		in.overload.held.Add(s.held)
	}
	in.warnIfNearlyFull()

	ended := in.overload.Expire(in.now)
	if ended {
		in.localChange = true
		in.Log.Info("the database is whole again")
	}
}

// describeOverload explains an active overload to the operator.
func (in *instance) describeOverload() string {
	held := in.overload.held
	limit := in.config.Limit
	return fmt.Sprintf("the database is full, with %d LSAs (max-lsa is %d) of %d bytes (max-megabytes is %d): "+
		"others are refused, and this is a stub router",
		held.LSAs, limit.LSAs, held.Bytes, limit.Bytes/megabyte)
}
