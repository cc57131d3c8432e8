package isis

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
)

// An instance that resumes is to its neighbours like one whose packets were lost for a while, and the protocol's own
// means make up for that. On a point-to-point circuit they send again what we have not acknowledged, and our CSNPs only
// hasten it. On a LAN the CSNPs of the DIS show what is missing.

// Resume implements igp.Resumer.
func (in *instance) Resume(now time.Time, config igp.Config, interfaces iface.Table, image kept.Image) (igp.Resumption, error) {
	in.resuming = true
	in.Configure(now, config, interfaces)
	if err := in.resumeInstance(image); err != nil {
		return igp.Resumption{}, err
	}

	circuits, err := kept.DecodeAll(image, circuitSection, func(c *kept.Coder, r *circuitRecord) { r.code(c) })
	if err != nil {
		return igp.Resumption{}, err
	}
	var resumption igp.Resumption
	in.resumePseudonodes(circuits)
	for i := range circuits {
		in.resumeCircuit(&circuits[i], &resumption)
	}
	if err := resumption.Stale(now.Sub(image.Written)); err != nil {
		return resumption, err
	}

	for _, number := range bothLevels {
		if !in.runs(number) {
			continue
		}
		if err := in.resumeLevel(in.levels[number], image); err != nil {
			return resumption, err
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
	case record.systemID != in.systemID:
		return fmt.Errorf("the kept state is of the system ID %s", record.systemID)
	}

	if record.maxMetricSetting == in.config.MaxMetric {
		in.maxMetric = record.maxMetric
	}
	for _, number := range bothLevels {
		if until := record.waitingUntil[number]; !until.IsZero() && in.runs(number) {
			l := in.levels[number]
			l.waiting.Refuse(until)
			l.waiting.probeAt = in.now
		}
	}
	return nil
}

// circuitOf returns the open circuit that a record is of. It returns nil if there is none, or it is not the same.
func (in *instance) circuitOf(record *circuitRecord) *circuit {
	c := in.circuitNamed[record.name]
	if c == nil || !c.open {
		return nil
	}
	if c.link.Index != record.index || c.link.MAC != record.mac || c.config.PointToPoint != record.pointToPoint {
		return nil
	}
	return c
}

// resumePseudonodes gives each LAN its number again. It must come before any circuit has adjacencies.
func (in *instance) resumePseudonodes(records []circuitRecord) {
	for i := range records {
		if c := in.circuitOf(&records[i]); c != nil && !c.config.PointToPoint {
			in.restorePseudonode(c, records[i].pseudonode)
		}
	}
}

// resumeCircuit gives a circuit its adjacencies and its DIS, and counts the adjacencies.
func (in *instance) resumeCircuit(record *circuitRecord, resumption *igp.Resumption) {
	c := in.circuitOf(record)
	if c == nil {
		resumption.Unfit += len(record.adjacencies)
		return
	}
	for _, a := range record.adjacencies {
		switch usage, _ := in.acceptableLevels(c, &a.neighbor); {
		case usage != a.usage:
			resumption.Unfit++
		case clock.Due(record.heldUntil[a.helloType.Level()], in.now):
			resumption.Lapsed++
		default:
			resumption.Resumed++
			// We could hear no hello meanwhile, so that time does not count against the neighbour.
			a.expires = in.now.Add(a.expires.Sub(record.written))
			c.adjacencies = append(c.adjacencies, a)
		}
	}

	c.ldpSync.State = record.ldpSync
	for _, number := range bothLevels {
		if !c.adjacentAt(number) {
			continue
		}
		c.flooding[number] = flooding{csnpAt: in.now, heardCSNP: record.heardCSNP[number], owed: record.owed[number]}
		if !c.config.PointToPoint {
			c.dis[number] = in.chooseDIS(c, number)
		}
	}
	for _, a := range c.adjacencies {
		in.logReverseMetric(c, a)
	}
}

// resumeLevel fills a level's database, and sets the SRM flags that may have been set.
func (in *instance) resumeLevel(l *level, image kept.Image) error {
	records, err := kept.DecodeAll(image, lspSections[l.number], func(c *kept.Coder, r *lspRecord) { r.code(c) })
	if err != nil {
		return err
	}
	owed := slices.DeleteFunc(slices.Clone(in.circuits), func(c *circuit) bool {
		return !c.config.PointToPoint || !c.flooding[l.number].owed.Any()
	})

	l.refreshAt = in.now.Add(in.config.LSPRefresh)
	if key := in.config.Keys[l.number].SendKey(in.now); key != nil {
		l.signedWith = *key
	}
	for i := range records {
		record := &records[i]
		pdu, err := packet.Decode(record.lsp)
		lsp, isLSP := pdu.(*packet.LSP)
		if err != nil || !isLSP || lsp.Type.Level() != l.number {
			return kept.ErrDamaged
		}

		l.size = l.sizeAfter(lsp.ID, sizeOf(lsp.Raw, lsp.TLVs))
		l.db.Put(lsp.ID, lsp.Raw, record.deadline)
		if !lsp.Purged() {
			l.changed[lsp.ID] = lsp.Raw
		}
		if !lsp.Purged() && lsp.ID.Node().System == in.systemID {
			in.resumeOwnLSP(l, lsp, record)
		}
		for _, c := range owed {
			if f := &c.flooding[l.number]; f.owed.Covers(record.installed) {
				f.srm.Add(lsp.ID)
			}
		}
	}
	return nil
}

// resumeOwnLSP takes over one of our LSPs. It gets a new version only when it would have had one anyway, or if its
// content, its key or its lifetime is no longer what the configuration asks for.
func (in *instance) resumeOwnLSP(l *level, lsp *packet.LSP, record *lspRecord) {
	version := lsp.LSPEntry
	version.Lifetime = uint16(in.config.LSPLifetime / time.Second)
	rebuilt := in.buildLSP(l, version, lspContent{flags: lsp.Raw.Flags(), body: lsp.Raw.UnsignedBody()})

	l.own[lsp.ID] = &ownLSP{
		sequence: max(lsp.Sequence, record.toSupersede),
		reissue:  record.toSupersede != 0 || !bytes.Equal(rebuilt, lsp.Raw),
	}
	l.refreshAt = clock.Earliest(l.refreshAt, record.installed.Add(in.config.LSPRefresh))
}

// endResumption lets our LSPs follow the state again, now that the first computation has said what passes between the
// levels and what is imported. Each entry is laid out where it was, so an LSP that says the same has the same bytes.
func (in *instance) endResumption() {
	in.resuming = false
	for _, number := range bothLevels {
		l := in.levels[number]
		l.layouts = map[packet.NodeID]layout{}
		for id := range l.own {
			if node := id.Node(); l.layouts[node] == nil {
				l.layouts[node] = readLayout(l.fragmentsOf(node))
			}
		}
		self := routerNode(in.systemID)
		if placed := l.layouts[self]; placed != nil {
			placed.matchLinks(l.fragmentsOf(self), in.ownLinkItems(number))
		}
	}
	in.scheduleOrigination()
}

// matchLinks mends a layout that has been read from some fragments. Parallel links are numbered there in the order of
// the fragments, which need not be that of the circuits. So each link takes the place of the entry that says the same.
func (l layout) matchLinks(fragments []packet.RawLSP, links []item) {
	encode := func(tlv packet.TLV) string { return string(packet.TLVs{tlv}.Encode()) }
	places := map[string]position{}
	seen := layout{}
	for tlv := range packet.All[packet.Neighbors](allTLVs(fragments)) {
		for _, link := range tlv.Neighbors {
			alone := packet.Neighbors{Topology: tlv.Topology, Neighbors: []packet.Neighbor{link}}
			entry := item{subject: seen.nextLinkSubject(link.ID, alone), tlv: alone}
			seen.add(entry, 0)
			places[encode(alone)] = l[entry.key()]
		}
	}
	for _, link := range links {
		if at, found := places[encode(link.tlv)]; found {
			l[link.key()] = at
		}
	}
}

var _ igp.Resumer = (*instance)(nil)
