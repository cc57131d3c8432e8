package ospf

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// An instance that resumes is to its neighbours like one whose packets were lost for a while. They send again whatever
// we have not acknowledged (RFC 2328 13.6), and so do we. An adjacency that was full needs no database exchange.

// Resume implements igp.Resumer.
func (in *instance) Resume(now time.Time, config igp.Config, interfaces iface.Table, image kept.Image) (igp.Resumption, error) {
	in.Restart = nil
	in.Configure(now, config, interfaces)
	in.resuming = true
	if err := in.resumeInstance(image); err != nil {
		return igp.Resumption{}, err
	}

	circuits, err := kept.DecodeAll(image, circuitSection, func(c *kept.Coder, r *circuitRecord) { r.code(c) })
	if err != nil {
		return igp.Resumption{}, err
	}
	in.resumeVirtualLinks(circuits)
	resumption, resumed := in.resumeCircuits(circuits)
	if err := resumption.Stale(now.Sub(image.Written)); err != nil {
		return resumption, err
	}
	if err := in.resumeScopes(image, resumed); err != nil {
		return resumption, err
	}

	for _, c := range resumed {
		for _, n := range c.neighbors {
			in.resumeFlooding(c, n)
			in.logReverseMetric(c, n)
		}
	}
	in.events = nil // No interface has changed.
	in.backoff.Next = now
	return resumption, nil
}

func (in *instance) resumeInstance(image kept.Image) error {
	var record instanceRecord
	switch err := image.Decode(instanceSection, "", record.code); {
	case err != nil:
		return err
	case record.idle || in.idleReason != "":
		return igp.ErrIdle
	case record.unresumable != "":
		return errors.New("when the state was kept, " + record.unresumable)
	case record.id != in.id:
		return fmt.Errorf("the kept state is of the router ID %s", record.id)
	case record.format != in.config.Format:
		return errors.New("the kept state is of another address family")
	}
	if !record.overloadUntil.IsZero() {
		in.overload.Refuse(record.overloadUntil)
	}
	return nil
}

// resumeVirtualLinks opens them with the paths that they had, which the first calculation will find again.
func (in *instance) resumeVirtualLinks(records []circuitRecord) {
	for i := range records {
		path := records[i].virtual
		isV2 := in.config.Version == packet.V2
		if records[i].networkType == ospfdata.VirtualLink && path.local.Is4() == isV2 && path.remote.Is4() == isV2 {
			in.derived.virtualPaths = append(in.derived.virtualPaths, path)
		}
	}
	if len(in.derived.virtualPaths) > 0 {
		in.updateCircuits()
	}
}

// isOf reports whether a record is of a circuit whose adjacencies can go on. It follows whyClose.
func (r *circuitRecord) isOf(c *circuit) bool {
	if c == nil || !c.open {
		return false
	}
	knownByAddress := c.version == packet.V2 && !c.config.Type.JoinsTwoRouters()
	return r.area == c.config.Area && r.areaType == c.area.Type && r.id == c.id &&
		r.networkType == c.config.Type && r.instanceID == c.config.InstanceID &&
		(!knownByAddress || r.address == c.address.IP)
}

// resumeCircuits gives the circuits their neighbours and the results of their elections. It returns those that have them.
func (in *instance) resumeCircuits(records []circuitRecord) (resumption igp.Resumption, resumed []*circuit) {
	bySection := map[string]*circuit{}
	for _, c := range in.circuits {
		bySection[c.section()] = c
	}
	for i := range records {
		record := &records[i]
		switch c := bySection[record.section]; {
		case !record.isOf(c):
			resumption.Unfit += len(record.neighbors)
		case clock.Due(record.heldUntil, in.now):
			resumption.Lapsed += len(record.neighbors)
		default:
			resumption.Resumed += len(record.neighbors)
			in.resumeElectionAndNeighbors(c, record)
			resumed = append(resumed, c)
		}
	}
	return resumption, resumed
}

func (in *instance) resumeElectionAndNeighbors(c *circuit, record *circuitRecord) {
	// We could hear no hello meanwhile, so that time counts neither against a neighbour nor towards the Wait Timer.
	outage := in.now.Sub(record.written)
	c.openedAt = record.openedAt.Add(outage)
	c.resendAt = record.resendAt
	c.state = record.state
	c.ldpSync.State = record.ldpSync
	c.election = election{dr: record.dr, bdr: record.bdr, electionDue: true} // Our priority may have been changed.
	c.neighbors = slices.DeleteFunc(record.neighbors, func(n *neighbor) bool { return n.Address.Is4() != (c.version == packet.V2) })

	for _, n := range c.neighbors {
		n.Expires = n.Expires.Add(outage)
		// An exchange that was under way is not kept, and starts again.
		if n.State > ospfdata.TwoWay && n.State < ospfdata.Full {
			n.State = ospfdata.ExStart
			n.clearLists()
			in.startExchange(c, n)
		}
	}
}

// resumeScopes fills the databases of the AS, of the areas, and of the circuits that have resumed.
func (in *instance) resumeScopes(image kept.Image, circuits []*circuit) error {
	err := in.resumeScope(in.asScope, packet.ASScope, image, asSection)
	for _, a := range in.areas {
		err = errors.Join(err, a.resumeNSSAState(image), in.resumeScope(a.scope, packet.AreaScope, image, a.section()))
	}
	for _, c := range circuits {
		err = errors.Join(err, in.resumeScope(c.scope, packet.LinkScope, image, c.section()))
	}
	if err != nil {
		return kept.ErrDamaged
	}
	return nil
}

func (a *area) resumeNSSAState(image kept.Image) error {
	var record areaRecord
	err := image.Decode(areaSection, a.section(), record.code)
	if errors.Is(err, kept.ErrMissing) {
		return nil // The area is new.
	}
	var chosenAmong iface.Interface
	for _, address := range record.chosenAmong {
		chosenAmong.Addresses = append(chosenAmong.Addresses, iface.Address{IP: address})
	}
	a.translator = record.translator
	a.translateUntil = record.translateUntil
	a.forwarding = forwardingChoice{address: record.forwarding, among: iface.Table{chosenAmong}}
	return err
}

func (in *instance) resumeScope(s *scope, floodingScope packet.Scope, image kept.Image, section string) error {
	lsas, err := kept.DecodeAll(image, section, func(c *kept.Coder, lsa **ospfdata.LSA) {
		*lsa = &ospfdata.LSA{}
		codeLSA(c, *lsa)
	})
	for _, lsa := range lsas {
		if whyDiscard(in.config.Format, lsa.LSA, in.config.Scope(lsa.Key) == floodingScope) != "" {
			return kept.ErrDamaged
		}
		deadline := lsa.Installed.Add(time.Duration(packet.MaxAge-lsa.AgeSeconds()) * time.Second)
		if lsa.Flushed() {
			deadline = in.now.Add(in.flushHoldTime(lsa))
		}
		in.account(s, growth(s.db.Get(lsa.Key), lsa))
		s.db.Put(lsa.Key, lsa, deadline)

		if !lsa.Flushed() && floodingScope != packet.LinkScope {
			s.changed[lsa.Key] = lsa
		}
		withdrawn := lsa.Flushed() && lsa.Arrival == ospfdata.Originated
		if in.isSelfOriginated(lsa.Key) && !withdrawn {
			s.own[lsa.Key] = true
		}
	}
	return err
}

// resumeFlooding puts on a neighbour's retransmission list all that may have been there.
func (in *instance) resumeFlooding(c *circuit, n *neighbor) {
	if n.State != ospfdata.Full || !n.owed.Any() {
		return
	}
	for _, s := range []*scope{c.scope, c.area.scope, in.asScope} {
		for _, key := range s.db.Keys() {
			if n.owed.Covers(s.db.Get(key).Value.Installed) && in.scopeOf(c, key) == s && in.understands(n, key) {
				n.retransmissions.Add(key)
			}
		}
	}
}

// endResumption lets our LSAs follow the state again, now that the first calculation has said what a border router
// advertises and what is imported. One that would say the same as before is left as it is.
func (in *instance) endResumption() {
	in.resuming = false
	in.ownLSAsStale = true
}

var _ igp.Resumer = (*instance)(nil)
