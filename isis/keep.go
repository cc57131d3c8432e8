package isis

import (
	"encoding/binary"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// This file writes what an instance keeps for non-stop routing: a record of itself, one for each circuit that has
// adjacencies, and one for each LSP. All else follows from those and the configuration. keep_records.go has their
// fields, and resume.go goes on from them.

const (
	instanceSection = "instance"
	circuitSection  = "circuits"
)

var lspSections = isisdata.PerLevel[string]{packet.Level1: "level-1", packet.Level2: "level-2"}

// unkept is what has changed since the instance's state was last written. Each circuit has a flag of its own besides.
type unkept struct {
	tracking    bool
	lastWritten time.Time
	instance    []byte // its record, as last written
	allCircuits bool
	lsps        isisdata.PerLevel[[]packet.LSPID]
}

// TrackChanges implements igp.Resumer.
func (in *instance) TrackChanges(on bool) { in.unkept = unkept{tracking: on} }

// noteUnkeptLSP is called when an LSP is stored or deleted, or one of ours has to be superseded.
func (in *instance) noteUnkeptLSP(l *level, id packet.LSPID) {
	if in.unkept.tracking {
		in.unkept.lsps[l.number] = append(in.unkept.lsps[l.number], id)
	}
}

// WriteAll implements igp.Resumer.
func (in *instance) WriteAll(now time.Time, w *kept.Writer) {
	record := in.instanceRecord()
	w.Put(instanceSection, "", record.code)
	for _, c := range in.circuits {
		c.reviewUnacknowledged(in.unkept.lastWritten)
		c.write(now, w)
	}
	for _, number := range bothLevels {
		for _, id := range in.levels[number].db.Keys() {
			in.writeLSP(w, in.levels[number], id)
		}
	}
}

// WriteChanges implements igp.Resumer.
func (in *instance) WriteChanges(now time.Time, w *kept.Writer) {
	u := &in.unkept
	record := in.instanceRecord()
	w.PutIfChanged(instanceSection, "", &u.instance, record.code)

	if u.allCircuits {
		w.Drop(circuitSection)
	}
	for _, c := range in.circuits {
		if changed := c.reviewUnacknowledged(u.lastWritten); changed || c.unkept || u.allCircuits {
			c.write(now, w)
			c.unkept = false
		}
	}
	for _, number := range bothLevels {
		for _, id := range u.lsps[number] {
			in.writeLSP(w, in.levels[number], id)
		}
	}
	*u = unkept{tracking: true, lastWritten: now, instance: u.instance}
}

// reviewUnacknowledged follows the SRM flags, and reports whether what is kept of them has changed. Those of a LAN need
// not be kept, because its periodic CSNPs make up for any loss.
func (c *circuit) reviewUnacknowledged(lastReview time.Time) (changed bool) {
	if !c.config.PointToPoint {
		return false
	}
	for _, number := range bothLevels {
		f := &c.flooding[number]
		changed = f.owed.Review(f.srm.Len(), lastReview) || changed
	}
	return changed
}

func (in *instance) instanceRecord() instanceRecord {
	record := instanceRecord{
		idle:             in.idleReason != "" || in.mustPause(),
		unresumable:      in.whyUnresumable(),
		systemID:         in.systemID,
		maxMetricSetting: in.config.MaxMetric,
		maxMetric:        in.maxMetric,
	}
	for _, number := range bothLevels {
		record.waitingUntil[number] = in.levels[number].waiting.End()
	}
	return record
}

func (c *circuit) write(now time.Time, w *kept.Writer) {
	if len(c.adjacencies) == 0 {
		if c.open { // One that has closed was a local change, which drops all the records.
			w.Delete(circuitSection, c.config.Name)
		}
		return
	}
	record := circuitRecord{
		name:         c.config.Name,
		index:        c.link.Index,
		mac:          c.link.MAC,
		pointToPoint: c.config.PointToPoint,
		pseudonode:   c.pseudonode,
		ldpSync:      c.ldpSync.State,
		written:      now,
		adjacencies:  c.adjacencies,
	}
	for number := range record.heldUntil {
		record.heldUntil[number] = c.hellos[number].heldUntil
	}
	for _, number := range bothLevels {
		record.heardCSNP[number] = c.flooding[number].heardCSNP
		record.owed[number] = c.flooding[number].owed
	}
	w.Put(circuitSection, record.name, record.code)
}

func (in *instance) writeLSP(w *kept.Writer, l *level, id packet.LSPID) {
	var key [8]byte
	binary.BigEndian.PutUint64(key[:], uint64(id))
	stored := l.db.Get(id)
	if stored == nil {
		w.Delete(lspSections[l.number], string(key[:]))
		return
	}

	record := lspRecord{
		lsp:       stored.Value,
		installed: stored.Deadline.Add(-in.storedLifetime(stored.Value.Entry())),
		deadline:  stored.Deadline,
	}
	if own := l.own[id]; own != nil && own.reissue {
		record.toSupersede = own.sequence
	}
	w.Put(lspSections[l.number], string(key[:]), record.code)
}

// whyUnresumable is empty unless the instance is in a phase of RFC 8706, whose timers and requests are not kept.
func (in *instance) whyUnresumable() string {
	switch {
	case in.restart.phase == isisdata.Starting:
		return "the instance has not finished starting"
	case in.restart.phase != isisdata.Running || !in.restart.plannedUntil.IsZero():
		return "the instance is in a graceful restart"
	}
	return ""
}

// Exposure implements igp.Resumer.
func (in *instance) Exposure() igp.Exposure {
	exposure := igp.Exposure{Idle: in.idleReason != "", Unresumable: in.whyUnresumable()}
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			number := a.helloType.Level()
			exposure.Limit(c.config.Name, seconds(in.holdTime(c, number, packet.Restart{})), c.helloInterval(number))
		}
	}
	return exposure
}
