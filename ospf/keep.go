package ospf

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// This file writes what an instance keeps for non-stop routing: a record of itself, one for each area and each open
// circuit, and one for each LSA. All else follows from those and the configuration. keep_records.go has their fields,
// and resume.go goes on from them.

const (
	instanceSection = "instance"
	areaSection     = "areas"
	circuitSection  = "circuits"
	asSection       = "as"
)

// unkept is what has changed since the instance's state was last written. Circuits and scopes have their own besides.
type unkept struct {
	tracking    bool
	lastWritten time.Time
	instance    []byte // its record, as last written
	// allCircuits is set after a local change, with which circuits and scopes may have come or gone.
	allCircuits bool
	// scopes is those whose LSAs have been written, by the names of their sections. It is nil until any have been.
	scopes map[string]*scope
	// changed is the scopes that have unkept LSAs.
	changed []*scope
}

// section names the one that has an area's LSAs. An area whose type has changed is another.
func (a *area) section() string { return fmt.Sprintf("area %s %d", a.ID, uint8(a.Type)) }

// section names the one that has a circuit's LSAs. It is also the key of the circuit's own record.
func (c *circuit) section() string {
	if c.config.Secondary {
		return "link " + c.config.Name + " in " + c.config.Area.String()
	}
	return "link " + c.config.Name
}

// scopesBySection returns all the scopes that can have LSAs from others.
func (in *instance) scopesBySection() map[string]*scope {
	scopes := map[string]*scope{asSection: in.asScope}
	for _, a := range in.areas {
		scopes[a.section()] = a.scope
	}
	for _, c := range in.circuits {
		scopes[c.section()] = c.scope
	}
	return scopes
}

// TrackChanges implements igp.Resumer.
func (in *instance) TrackChanges(on bool) {
	for _, s := range in.unkept.changed {
		s.unkept = nil
	}
	in.unkept = unkept{tracking: on}
	if on {
		in.unkept.scopes = in.scopesBySection()
	}
	for name, s := range in.unkept.scopes {
		s.section = name
	}
}

// noteUnkeptLSA is called when an LSA is stored or deleted.
func (in *instance) noteUnkeptLSA(s *scope, key packet.Key) {
	if !in.unkept.tracking {
		return
	}
	if len(s.unkept) == 0 {
		in.unkept.changed = append(in.unkept.changed, s)
	}
	s.unkept = append(s.unkept, key)
}

// WriteAll implements igp.Resumer.
func (in *instance) WriteAll(now time.Time, w *kept.Writer) {
	record := in.instanceRecord()
	w.Put(instanceSection, "", record.code)
	for _, a := range in.areas {
		a.write(w)
	}
	for _, c := range in.circuits {
		c.reviewUnacknowledged(in.unkept.lastWritten)
		c.write(now, w)
	}
	for name, s := range in.scopesBySection() {
		s.writeLSAs(w, name, s.db.Keys())
	}
}

// WriteChanges implements igp.Resumer.
func (in *instance) WriteChanges(now time.Time, w *kept.Writer) {
	u := &in.unkept
	record := in.instanceRecord()
	w.PutIfChanged(instanceSection, "", &u.instance, record.code)

	if u.allCircuits {
		w.Drop(areaSection)
		w.Drop(circuitSection)
		in.writeNewScopes(w)
	}
	for _, a := range in.areas {
		if u.allCircuits || a.nssaState() != a.keptNSSAState {
			a.write(w)
			a.keptNSSAState = a.nssaState()
		}
	}
	for _, c := range in.circuits {
		if changed := c.reviewUnacknowledged(u.lastWritten); changed || c.unkept || u.allCircuits {
			c.write(now, w)
			c.unkept = false
		}
	}
	for _, s := range u.changed {
		if u.scopes[s.section] == s {
			s.writeLSAs(w, s.section, s.unkept)
		}
		s.unkept = nil
	}
	*u = unkept{tracking: true, lastWritten: now, instance: u.instance, scopes: u.scopes}
}

// writeNewScopes drops the LSAs of the scopes that have gone or been emptied, and writes those of the new ones.
func (in *instance) writeNewScopes(w *kept.Writer) {
	before := in.unkept.scopes
	in.unkept.scopes = in.scopesBySection()
	for name := range before {
		if in.unkept.scopes[name] == nil {
			w.Drop(name)
		}
	}
	for name, s := range in.unkept.scopes {
		if s.section != name { // A scope that has been emptied has lost its section too.
			w.Drop(name)
			s.section = name
			s.unkept = nil
			s.writeLSAs(w, name, s.db.Keys())
		}
	}
}

// reviewUnacknowledged follows the retransmission lists, and reports whether what is kept of them has changed.
func (c *circuit) reviewUnacknowledged(lastReview time.Time) (changed bool) {
	for _, n := range c.neighbors {
		changed = n.owed.Review(n.retransmissions.Len(), lastReview) || changed
	}
	return changed
}

func (in *instance) instanceRecord() instanceRecord {
	return instanceRecord{
		idle:          in.idleReason != "",
		unresumable:   in.whyUnresumable(),
		id:            in.id,
		format:        in.config.Format,
		overloadUntil: in.overload.End(),
	}
}

func (a *area) nssaState() nssaState {
	return nssaState{translator: a.translator, translateUntil: a.translateUntil, forwarding: a.forwarding.address}
}

func (a *area) write(w *kept.Writer) {
	record := areaRecord{nssaState: a.nssaState()}
	for _, link := range a.forwarding.among {
		for _, address := range link.Addresses {
			record.chosenAmong = append(record.chosenAmong, address.IP)
		}
	}
	w.Put(areaSection, a.section(), record.code)
}

func (c *circuit) write(now time.Time, w *kept.Writer) {
	if !c.open {
		return // One that has closed was a local change, which drops all the records.
	}
	record := circuitRecord{
		section:     c.section(),
		area:        c.config.Area,
		areaType:    c.area.Type,
		networkType: c.config.Type,
		instanceID:  c.config.InstanceID,
		id:          c.id,
		address:     c.address.IP,
		virtual:     c.virtual,
		state:       c.state,
		dr:          c.dr,
		bdr:         c.bdr,
		ldpSync:     c.ldpSync.State,
		openedAt:    c.openedAt,
		resendAt:    c.resendAt,
		heldUntil:   c.lastHello.Add(c.config.Dead),
		written:     now,
		neighbors:   c.neighbors,
	}
	if c.lastHello.IsZero() {
		record.heldUntil = now.Add(c.config.Dead)
	}
	w.Put(circuitSection, record.section, record.code)
}

func (s *scope) writeLSAs(w *kept.Writer, section string, keys []packet.Key) {
	for _, key := range keys {
		var encoded [10]byte
		binary.BigEndian.PutUint16(encoded[:], uint16(key.Type))
		binary.BigEndian.PutUint32(encoded[2:], uint32(key.Router))
		binary.BigEndian.PutUint32(encoded[6:], uint32(key.ID))
		if record := s.db.Get(key); record != nil {
			w.Put(section, string(encoded[:]), func(c *kept.Coder) { codeLSA(c, record.Value) })
		} else {
			w.Delete(section, string(encoded[:]))
		}
	}
}

// whyUnresumable is empty unless the instance is in a graceful restart, whose progress is not kept.
func (in *instance) whyUnresumable() string {
	if in.restart.Status != ospfdata.NotRestarting {
		return "the instance is in a graceful restart"
	}
	return ""
}

// Exposure implements igp.Resumer.
func (in *instance) Exposure() igp.Exposure {
	exposure := igp.Exposure{Idle: in.idleReason != "", Unresumable: in.whyUnresumable()}
	for _, c := range in.circuits {
		for _, n := range c.neighbors {
			exposure.Limit(c.config.Name, c.config.Dead, c.config.Hello)
			if n.synchronizing() {
				exposure.Noticed = fmt.Sprintf("the database exchange with %s would start again", in.neighborName(c, n.ID))
			}
		}
	}
	return exposure
}
