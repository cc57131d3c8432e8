package isis

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

const (
	// waitingTime is how long the overload bit outlasts the last LSP that could not be stored (ISO 10589 7.3.19.1).
	waitingTime = 60 * time.Second
	// probeInterval is how often the refused LSPs are requested again. It leaves time for two requests to be lost.
	probeInterval = waitingTime / 4
)

// waitingState is the state of a level whose database has had no room for an LSP (ISO 10589 7.3.19).
//
// The standard leaves such an LSP unacknowledged, so that it is sent again. With flow control those LSPs would
// fill the neighbour's window, and keep out the purges that could make room. So we acknowledge them, and
// request them again with CSNPs until none is refused.
type waitingState struct {
	lsdb.Overload
	probeAt time.Time // when to send those CSNPs; zero outside the state
}

// sizeOf measures one LSP, given its decoded TLVs.
func sizeOf(lsp packet.RawLSP, tlvs packet.TLVs) isisdata.Size {
	size := isisdata.Size{LSPs: 1, Bytes: len(lsp)}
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

// sizeAfter returns the size that the database would have if an LSP of the given size took
// the place of the stored one, which may be absent.
func (l *level) sizeAfter(id packet.LSPID, replacement isisdata.Size) isisdata.Size {
	var old isisdata.Size
	if stored := l.db.Get(id); stored != nil {
		old = sizeOf(stored.Value, stored.Value.TLVs())
	}
	return isisdata.Size{
		LSPs:     l.size.LSPs - old.LSPs + replacement.LSPs,
		Bytes:    l.size.Bytes - old.Bytes + replacement.Bytes,
		Prefixes: l.size.Prefixes - old.Prefixes + replacement.Prefixes,
	}
}

// withinLimits reports whether a database may go from one size to another. One that is already over
// a limit may still take an LSP that needs no more room than the old version (ISO 10589 7.3.15.1).
func withinLimits(limits, from, to isisdata.Size) bool {
	return to.LSPs <= max(limits.LSPs, from.LSPs) &&
		to.Bytes <= max(limits.Bytes, from.Bytes) &&
		to.Prefixes <= max(limits.Prefixes, from.Prefixes)
}

// enterWaitingState is called for each LSP that does not fit. It begins the waiting state, or prolongs it.
func (in *instance) enterWaitingState(l *level) {
	in.warnIfNearlyFull(l)
	began := l.waiting.Refuse(in.now.Add(waitingTime))
	if !began {
		return
	}

	l.waiting.probeAt = in.now.Add(probeInterval)
	l.ownLSPsStale = true
	in.Log.Error("the database is full: LSPs are refused and the overload bit is set; "+
		"find their source, or raise the limit in database-control",
		"level", l.number, "lsps", l.size.LSPs, "bytes", l.size.Bytes, "prefixes", l.size.Prefixes)
}

// pollWaitingState requests the refused LSPs again, or ends the state, and returns when it next has work.
func (in *instance) pollWaitingState(l *level) (wake time.Time) {
	in.warnIfNearlyFull(l)
	ended := l.waiting.Expire(in.now)
	switch {
	case ended:
		l.waiting.probeAt = time.Time{}
		l.ownLSPsStale = true
		in.Log.Info("the database is whole again", "level", l.number)
	case clock.Due(l.waiting.probeAt, in.now):
		l.waiting.probeAt = in.now.Add(probeInterval)
		in.requestMissingLSPs(l)
	}
	return clock.Earliest(l.waiting.End(), l.waiting.probeAt)
}

// warnIfNearlyFull gives the operator time to raise a limit before LSPs are refused.
func (in *instance) warnIfNearlyFull(l *level) {
	const megabyte = 1e6
	limits := in.config.Limits
	warn := l.waiting.Measure(
		lsdb.Usage{Held: int64(l.size.LSPs), Limit: int64(limits.LSPs)},
		lsdb.Usage{Held: int64(l.size.Bytes), Limit: int64(limits.Bytes)},
		lsdb.Usage{Held: int64(l.size.Prefixes), Limit: int64(limits.Prefixes)},
	)
	if warn {
		in.Log.Warn("the database is nearly full", "level", l.number,
			"lsps", l.size.LSPs, "max-lsp", limits.LSPs,
			"bytes", l.size.Bytes, "max-megabytes", limits.Bytes/megabyte,
			"prefixes", l.size.Prefixes, "max-prefixes", limits.Prefixes)
	}
}

// describeFullDatabase explains the waiting state to the operator.
func (in *instance) describeFullDatabase(l *level) string {
	limits := in.config.Limits
	return fmt.Sprintf("the database is full, with %d of %d LSPs, %d of %d bytes and %d of %d prefixes: "+
		"more are refused, and the overload bit is set",
		l.size.LSPs, limits.LSPs, l.size.Bytes, limits.Bytes, l.size.Prefixes, limits.Prefixes)
}

// overloaded reports whether our LSP of a level should have the overload bit.
func (in *instance) overloaded(number packet.Level) bool {
	l := in.levels[number]
	return in.config.Overload ||
		l.waiting.Active() || // ISO 10589 7.3.19.1
		in.isStarting(l)
}

// isStarting reports whether a start or a restart keeps the overload bit set in a level.
func (in *instance) isStarting(l *level) bool {
	return in.restart.phase == isisdata.Starting || // RFC 8706 3.4.1.2
		in.restart.phase == isisdata.Overdue && l.t2Running() // RFC 8706 3.4.1.1
}

// reportOverloadBit tells the operator if a level's overload bit has changed.
func (in *instance) reportOverloadBit(l *level) {
	on := in.runs(l.number) && in.overloaded(l.number)
	if on == l.reportedOverload {
		return
	}
	l.reportedOverload = on
	if on {
		l.counters.Overloads++
	}
	in.notify(isisdata.OverloadChange{Place: in.place(nil, l.number), On: on})
}
