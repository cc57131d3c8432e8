package isis

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

const (
	// waitingTime is how long the overload bit outlasts the last LSP that could not be stored (ISO 10589 7.3.19.1).
	waitingTime = 60 * time.Second
	// probeInterval leaves time for two requests to be lost.
	probeInterval = waitingTime / 4
)

// waiting is the state of a level whose database is full (ISO 10589 7.3.19).
//
// The standard leaves an LSP that does not fit unacknowledged. With flow control such LSPs would fill
// the neighbour's window, and keep out the purges that make room. So they are acknowledged, and
// CSNPs ask for them again until none is refused.
type waiting struct {
	lsdb.Overload
	probeAt time.Time // zero outside the state
}

func sizeOf(lsp packet.RawLSP, tlvs packet.TLVs) Size {
	size := Size{LSPs: 1, Bytes: len(lsp)}
	for _, tlv := range tlvs {
		switch tlv := tlv.(type) {
		case packet.Prefixes:
			size.Prefixes += len(tlv.Prefixes)
		case packet.NarrowPrefixes:
			size.Prefixes += len(tlv.Prefixes)
		case packet.Locators:
			size.Prefixes += len(tlv.Locators)
		}
	}
	return size
}

// sizeWith returns the database's size if an LSP of another size took the place of one, which may be absent.
func (l *level) sizeWith(id packet.LSPID, next Size) Size {
	var old Size
	if stored := l.db.Get(id); stored != nil {
		old = sizeOf(stored.Value, stored.Value.TLVs())
	}
	return Size{l.size.LSPs + next.LSPs - old.LSPs, l.size.Bytes + next.Bytes - old.Bytes, l.size.Prefixes + next.Prefixes - old.Prefixes}
}

// allows reports whether limits let a database go from one size to another. It need never shrink (ISO 10589 7.3.15.1).
func allows(s, from, to Size) bool {
	return to.LSPs <= max(s.LSPs, from.LSPs) && to.Bytes <= max(s.Bytes, from.Bytes) && to.Prefixes <= max(s.Prefixes, from.Prefixes)
}

// wait enters the waiting state, or prolongs it.
func (in *Instance) wait(l *level) {
	in.warnIfNearlyFull(l)
	if l.waiting.Refuse(in.now.Add(waitingTime)) {
		l.waiting.probeAt = in.now.Add(probeInterval)
		l.stale = true
		in.Log.Error("the database is full: LSPs are refused and the overload bit is set; find their source, or raise the limit in database-control",
			"level", l.number, "lsps", l.size.LSPs, "bytes", l.size.Bytes, "prefixes", l.size.Prefixes)
	}
}

func (in *Instance) followWaiting(l *level) (wake time.Time) {
	in.warnIfNearlyFull(l)
	switch w := &l.waiting; {
	case w.Expire(in.now):
		w.probeAt = time.Time{}
		l.stale = true
		in.Log.Info("the database is whole again", "level", l.number)
	case clock.Due(w.probeAt, in.now):
		w.probeAt = in.now.Add(probeInterval)
		in.askForMissing(l)
	}
	return clock.Earliest(l.waiting.End(), l.waiting.probeAt)
}

// warnIfNearlyFull gives the operator time to raise a limit before LSPs are refused.
func (in *Instance) warnIfNearlyFull(l *level) {
	limits := in.config.Limits
	warn := l.waiting.Measure(
		lsdb.Usage{Held: int64(l.size.LSPs), Limit: int64(limits.LSPs)},
		lsdb.Usage{Held: int64(l.size.Bytes), Limit: int64(limits.Bytes)},
		lsdb.Usage{Held: int64(l.size.Prefixes), Limit: int64(limits.Prefixes)},
	)
	if warn {
		in.Log.Warn("the database is nearly full", "level", l.number,
			"lsps", l.size.LSPs, "max-lsp", limits.LSPs,
			"bytes", l.size.Bytes, "max-megabytes", limits.Bytes/1e6,
			"prefixes", l.size.Prefixes, "max-prefixes", limits.Prefixes)
	}
}

func (in *Instance) fullDatabase(l *level) string {
	limits := in.config.Limits
	return fmt.Sprintf("the database is full, with %d of %d LSPs, %d of %d bytes and %d of %d prefixes: more are refused, and the overload bit is set",
		l.size.LSPs, limits.LSPs, l.size.Bytes, limits.Bytes, l.size.Prefixes, limits.Prefixes)
}

// overloaded reports whether a level's LSP has the overload bit (ISO 10589 7.3.19.1; RFC 8706 3.4.1.1, 3.4.1.2).
func (in *Instance) overloaded(number packet.Level) bool {
	l := in.levels[number]
	return in.config.Overload || l.waiting.Active() || in.restart.phase == Starting || in.restart.phase == Overdue && l.awaited != nil
}

// followOverload tells of a change in a level's overload bit.
func (in *Instance) followOverload(l *level) {
	on := in.runs(l.number) && in.overloaded(l.number)
	if on == l.overloaded {
		return
	}
	l.overloaded = on
	if on {
		l.counters.Overloads++
	}
	in.notify(OverloadChange{in.place(nil, l.number), on})
}
