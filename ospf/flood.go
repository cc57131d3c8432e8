package ospf

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	// minLSArrival is MinLSArrival. It is a tenth of RFC 2328's, so that a neighbour that originates faster than
	// the RFC allows is not left to retransmit.
	minLSArrival = 100 * time.Millisecond
	// updateFixedSize is the count of LSAs that starts a Link State Update packet.
	updateFixedSize = 4
)

// receiveUpdate is the flooding procedure for a Link State Update packet (RFC 2328 13).
func (in *instance) receiveUpdate(c *circuit, n *neighbor, lsas []packet.LSA) {
	for _, lsa := range lsas {
		s := in.scopeOf(c, lsa.Key)
		if problem := whyDiscard(in.config.Format, lsa, s != nil); problem != "" {
			in.discardLSA(c, n, lsa, problem)
		} else if n.State >= ospfdata.Exchange { // An earlier LSA of this packet may have restarted the exchange.
			in.receiveLSA(c, n, s, lsa)
		}
	}
	in.checkLoadingDone(c, n)
}

// whyDiscard says why an LSA may not enter a database, or returns "". It follows RFC 2328 13 (1) to (3), and the
// rules for malformed TLVs in RFC 7684 5 and RFC 8362 5. All later code relies on these checks.
func whyDiscard(format packet.Format, lsa packet.LSA, belongsInArea bool) (problem string) {
	form := format.Form(lsa.Key)
	switch {
	case !format.ChecksumValid(lsa):
		problem = "has a wrong checksum"
	case !belongsInArea:
		problem = fmt.Sprintf("(type %#x) does not belong in the area", lsa.Type)
	case lsa.Sequence < packet.InitialSequence:
		problem = "has the reserved sequence number"
	case form.Kind == packet.RouterLSA && format.Version == packet.V2 && lsa.ID != lsa.Router:
		problem = "is not named after its router"
	}
	if problem != "" {
		return fmt.Sprintf("%s LSA %s from %s %s", form, lsa.ID, lsa.Router, problem)
	}

	// A flushed LSA may have lost its body. A TE LSA is for other applications to judge, and is flooded as it is.
	if _, err := format.DecodeBody(lsa); err != nil && !lsa.Flushed() && form.Kind != packet.TELSA {
		return err.Error()
	}
	return ""
}

func (in *instance) discardLSA(c *circuit, n *neighbor, lsa packet.LSA, problem string) {
	c.counters.DroppedLSAs++
	c.counters.LastDrop = problem
	c.counters.LastDropAt = in.now
	in.warn(c, "LSA dropped", problem)
	if in.config.ChecksumValid(lsa) {
		// It was not damaged on its way. Asking again would bring the same, and the adjacency would never be full.
		delete(n.requests, lsa.Key)
	}
}

// receiveLSA is steps (4) to (8) of RFC 2328 13, for an LSA that has passed whyDiscard.
func (in *instance) receiveLSA(c *circuit, n *neighbor, s *scope, received packet.LSA) {
	stored := s.db.Get(received.Key)
	order := in.compareWithStored(received.Header, stored)
	_, requested := n.requests[received.Key]
	flushesNothing := received.Flushed() && stored == nil

	switch {
	case flushesNothing && (in.overload.Active() || !in.fits(nil, received)):
		// A full database has no room to remember it, and loses nothing by that.
		n.acks = append(n.acks, received.Header)
		delete(n.requests, received.Key)

	case flushesNothing && !in.anyNeighbor((*neighbor).synchronizing): // RFC 2328 13 (4)
		// The RFC discards it. We keep it for a moment, without flooding it, because it may have overtaken the LSA
		// that it flushes, which nobody would flush again.
		n.acks = append(n.acks, received.Header)
		in.store(s, copyReceived(received))

	case order > 0: // RFC 2328 13 (5)
		in.receiveNewerLSA(c, n, s, received, stored)

	case requested: // RFC 2328 13 (6), the BadLSReq event
		in.restartExchange(c, n, "the neighbour sent an older LSA than it described")

	case order == 0 && n.retransmissions.Has(received.Key): // RFC 2328 13 (7a), an implied acknowledgement
		n.retransmissions.Remove(received.Key)
		if c.state == ospfdata.InterfaceBackup && c.isDR(n) {
			c.acks = append(c.acks, received.Header)
		}

	case order == 0: // RFC 2328 13 (7b)
		n.acks = append(n.acks, received.Header)

	case stored.Value.Flushed() && stored.Value.Sequence == packet.MaxSequence: // RFC 2328 13 (8)
		// The sequence number is wrapping, and the flush must be gone before a new instance is accepted.

	default: // RFC 2328 13 (8): the neighbour is sent our newer instance.
		n.direct.Add(received.Key)
	}
}

// compareWithStored is positive if an instance is more recent than the database copy or there is no copy, zero if
// it is the same, and otherwise negative (RFC 2328 13.1).
func (in *instance) compareWithStored(header packet.Header, stored *ospfdata.Record) int {
	if stored == nil {
		return 1
	}
	return header.CompareInstance(stored.Value.At(in.now))
}

// receiveNewerLSA is RFC 2328 13 (5). stored is the database copy, or nil. An LSA that is not taken is not
// acknowledged either, so the neighbour will send it again.
func (in *instance) receiveNewerLSA(c *circuit, n *neighbor, s *scope, received packet.LSA, stored *ospfdata.Record) {
	if !in.fits(stored, received) {
		in.refuseLSA(c)
		return
	}

	// (5a). An LSA that we asked for, or a flush, is taken however soon it comes.
	_, requested := n.requests[received.Key]
	tooSoon := stored != nil && stored.Value.Arrival == ospfdata.Flooded && in.now.Sub(stored.Value.Installed) < minLSArrival
	if tooSoon && !requested && !received.Flushed() {
		return
	}

	// (5b) to (5d)
	lsa := copyReceived(received)
	if requested {
		lsa.Arrival = ospfdata.Requested
	}
	in.counters.Received++
	floodedBack := in.install(s, lsa, c, n)

	// (5e). Flooding it back acknowledges it, and the backup acknowledges only what the DR sends (RFC 2328 13.5).
	if !floodedBack && (c.state != ospfdata.InterfaceBackup || c.isDR(n)) {
		c.acks = append(c.acks, received.Header)
	}

	// (5f)
	if in.isSelfOriginated(lsa.Key) {
		in.receiveSelfOriginated(s, lsa, ospfdata.Live(stored))
	}
}

func (c *circuit) isDR(n *neighbor) bool { return c.helloID(n.Address, n.ID) == c.dr }

// copyReceived copies an LSA out of its packet, for the database.
func copyReceived(received packet.LSA) *ospfdata.LSA {
	received.Data = slices.Clone(received.Data)
	return &ospfdata.LSA{LSA: received, Arrival: ospfdata.Flooded, Received: true}
}

// flood is RFC 2328 13.3 for one circuit. from is the neighbour that sent the LSA, or nil if it is our own doing.
// It reports whether the LSA will be sent out of the circuit.
func (in *instance) flood(c *circuit, lsa *ospfdata.LSA, from *neighbor, arrivedHere bool) (sent bool) {
	needed := false
	for _, n := range c.neighbors {
		n.retransmissions.Remove(lsa.Key) // RFC 2328 13 (5c)

		// RFC 2328 13.3 (1b)
		if described, requested := n.requests[lsa.Key]; requested {
			order := lsa.CompareInstance(described)
			if order >= 0 {
				delete(n.requests, lsa.Key)
				in.checkLoadingDone(c, n)
			}
			if order <= 0 {
				continue
			}
		}
		// RFC 2328 13.3 (1a), (1c)
		if n.State < ospfdata.Exchange || n == from || !in.understands(n, lsa.Key) {
			continue
		}
		// RFC 2328 13.3 (1d)
		n.retransmissions.Await(lsa.Key, in.now.Add(c.config.Retransmit))
		needed = true
	}

	// RFC 2328 13.3 (2)
	if !needed {
		return false
	}
	// RFC 2328 13.3 (3), (4): the others have heard it already, or will hear it from the DR.
	if arrivedHere && c.config.Type.ElectsDR() {
		if from == c.neighborByHelloID(c.dr) || from == c.neighborByHelloID(c.bdr) || c.state == ospfdata.InterfaceBackup {
			return false
		}
	}
	// RFC 2328 13.3 (5)
	c.floodQueue.Add(lsa.Key)
	return true
}

// receiveAcks takes the LSAs in a Link State Acknowledgment packet off the retransmission list (RFC 2328 13.7).
func (in *instance) receiveAcks(c *circuit, n *neighbor, headers []packet.Header) {
	for _, acked := range headers {
		if !n.retransmissions.Has(acked.Key) {
			continue
		}
		stored := in.scopeOf(c, acked.Key).db.Get(acked.Key)
		if stored == nil || in.compareWithStored(acked, stored) == 0 {
			n.retransmissions.Remove(acked.Key)
			n.stall = igp.Stall{}
		}
	}
}

// floodDestinations returns where the updates and acknowledgements for all of a circuit's neighbours go
// (RFC 2328 13.3 (5)).
func (c *circuit) floodDestinations() (destinations []netip.Addr) {
	broadcasts := c.config.Type == ospfdata.Broadcast || c.config.Type == ospfdata.Hybrid
	switch {
	case broadcasts && c.state == ospfdata.InterfaceDROther:
		return []netip.Addr{c.version.AllDRouters()}
	case broadcasts || c.config.Type == ospfdata.PointToPoint:
		return []netip.Addr{c.version.AllSPFRouters()}
	}

	for _, n := range c.neighbors {
		if n.State >= ospfdata.Exchange {
			destinations = append(destinations, c.destinationFor(n))
		}
	}
	return destinations
}

// sendFlooding sends the updates, retransmissions (RFC 2328 13.6) and acknowledgements (13.5) that are due on a
// circuit, and returns when more will be. No acknowledgement is delayed; updates are paced instead.
func (in *instance) sendFlooding(c *circuit) (wake time.Time) {
	const sendOnce = 0

	var everyone []netip.Addr
	if c.floodQueue.Len() > 0 || len(c.acks) > 0 {
		everyone = c.floodDestinations()
	}
	wake = in.sendUpdates(c, &c.floodQueue, sendOnce, everyone...)
	in.sendAcks(c, c.acks, everyone...)
	c.acks = nil

	for _, n := range c.neighbors {
		to := c.destinationFor(n)
		n.watchRetransmissions(in.now)
		nextDirect := in.sendUpdates(c, &n.direct, sendOnce, to)
		nextRetransmission := in.sendUpdates(c, &n.retransmissions, c.config.Retransmit, to)
		wake = clock.Earliest(wake, nextDirect, nextRetransmission)
		in.sendAcks(c, n.acks, to)
		n.acks = nil
	}
	return wake
}

// sendAcks acknowledges LSAs, in as many packets as that takes.
func (in *instance) sendAcks(c *circuit, acks []packet.Header, destinations ...netip.Addr) {
	if len(acks) == 0 {
		return
	}
	for headers := range slices.Chunk(acks, c.itemsPerPacket(0, packet.LSAHeaderSize)) {
		for _, to := range destinations {
			in.send(c, to, packet.Packet{Type: packet.AckType, Headers: headers})
		}
	}
}

// sendUpdates sends up to one burst of the LSAs that are due in a queue, and returns when to go on. Unless
// retransmit is zero, each LSA is queued to be sent again after that long.
func (in *instance) sendUpdates(
	c *circuit, queue *lsdb.Queue[packet.Key], retransmit time.Duration, destinations ...netip.Addr,
) (wake time.Time) {
	var lsas []packet.LSA
	size := 0
	for queue.Len() > 0 && size < lsdb.DefaultPace.Burst*c.bytesPerUpdate() && c.pacer.Allows(in.now, lsdb.DefaultPace) {
		key, _, due := queue.Next(in.now)
		if !due {
			break
		}
		record := in.scopeOf(c, key).db.Get(key)
		if record == nil {
			continue
		}
		lsas = append(lsas, packet.LSA{Header: record.Value.At(in.now), Data: record.Value.Data})
		size += int(record.Value.Length)
		if retransmit > 0 {
			queue.Await(key, in.now.Add(retransmit))
		}
	}
	in.sendLSAs(c, lsas, destinations)

	if due, pending := queue.Due(); pending {
		return clock.Latest(due, c.pacer.Resume(lsdb.DefaultPace))
	}
	return time.Time{}
}

// bytesPerUpdate returns how many bytes of LSAs fit in a Link State Update packet.
func (c *circuit) bytesPerUpdate() int { return c.itemsPerPacket(updateFixedSize, 1) }

// sendLSAs sends LSAs in as few Link State Update packets as hold them. It adds InfTransDelay to their ages, in
// the caller's slice (RFC 2328 13.3 (5)).
func (in *instance) sendLSAs(c *circuit, lsas []packet.LSA, destinations []netip.Addr) {
	delay := int64(c.config.TransmitDelay / time.Second)
	for i := range lsas {
		lsas[i].Age = uint16(min(int64(lsas[i].Age)+delay, packet.MaxAge))
	}

	for len(lsas) > 0 {
		count := countFitting(lsas, c.bytesPerUpdate())
		for _, to := range destinations {
			in.send(c, to, packet.Packet{Type: packet.UpdateType, LSAs: lsas[:count]})
		}
		c.pacer.Spend(in.now, lsdb.DefaultPace)
		lsas = lsas[count:]
	}
}

// countFitting returns how many of the first LSAs fit in some bytes. An LSA that is too large for any packet
// counts as fitting alone, and IP fragments it.
func countFitting(lsas []packet.LSA, room int) int {
	for i := range lsas {
		room -= int(lsas[i].Length)
		if room < 0 {
			return max(1, i)
		}
	}
	return len(lsas)
}
