package ospf

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// minLSArrival is a tenth of RFC 2328's, so that a neighbour that originates faster is not left to retransmit.
const minLSArrival = 100 * time.Millisecond

// receiveUpdate follows 13.
func (in *Instance) receiveUpdate(c *circuit, n *neighbor, lsas []packet.LSA) {
	for _, lsa := range lsas {
		s := in.scopeOf(c, lsa.Key)
		if problem := in.check(s, lsa); problem != "" {
			c.counters.DroppedLSAs++
			c.counters.LastDrop = problem
			in.warn(c, "LSA dropped", problem)
			if in.config.ChecksumValid(lsa) {
				delete(n.requests, lsa.Key) // asking again would bring the same, and keep the adjacency from ever being full
			}
		} else if n.State >= Exchange {
			in.receiveLSA(c, n, s, lsa)
		}
	}
	in.checkLoaded(c, n)
}

// check follows 13 (1) to (3), RFC 7684 5 and RFC 8362 5.
func (in *Instance) check(s *scope, lsa packet.LSA) (problem string) {
	form := in.config.Form(lsa.Key)
	switch {
	case !in.config.ChecksumValid(lsa):
		problem = "has a wrong checksum"
	case s == nil:
		problem = fmt.Sprintf("(type %#x) does not belong in the area", lsa.Type)
	case lsa.Sequence < packet.InitialSequence:
		problem = "has the reserved sequence number"
	case form.Kind == packet.RouterLSA && in.config.Version == packet.V2 && lsa.ID != lsa.Router:
		problem = "is not named after its router"
	}
	if problem != "" {
		return fmt.Sprintf("%s LSA %s from %s %s", form, lsa.ID, lsa.Router, problem)
	}
	// A flushed LSA may have lost its body, and a TE LSA is others' to judge.
	if _, err := in.config.DecodeBody(lsa); err != nil && !lsa.Flushed() && form.Kind != packet.TELSA {
		return err.Error()
	}
	return ""
}

func (in *Instance) receiveLSA(c *circuit, n *neighbor, s *scope, theirs packet.LSA) {
	stored := s.db.Get(theirs.Key)
	order := 1
	if stored != nil {
		order = theirs.CompareInstance(stored.Value.At(in.now))
	}
	// The backup acknowledges only what the DR has sent (13.5).
	fromDR := c.handle(n.Address, n.ID) == c.dr
	_, asked := n.requests[theirs.Key]
	switch {
	case theirs.Flushed() && stored == nil && (in.overload.Active() || !in.fits(nil, theirs)):
		n.acks = append(n.acks, theirs.Header)
		delete(n.requests, theirs.Key)
	case theirs.Flushed() && stored == nil && !in.anyNeighbor((*neighbor).synchronizing): // (4)
		n.acks = append(n.acks, theirs.Header)
		// It is kept for a moment, as it may have overtaken its LSA, which nobody would flush again.
		in.store(s, copyReceived(theirs))
	case order > 0 && !in.fits(stored, theirs):
		in.overflow(c)
	case order > 0 && stored != nil && stored.Value.Arrival == flooded && in.now.Sub(stored.Value.Installed) < minLSArrival && !asked && !theirs.Flushed(): // (5a)
	case order > 0: // (5)
		lsa := copyReceived(theirs)
		in.counters.Received++
		if asked {
			lsa.Arrival = requested
		}
		if !in.install(s, lsa, c, n) && (c.state != statusBackup || fromDR) {
			c.acks = append(c.acks, theirs.Header)
		}
		in.checkOwn(s, lsa, live(stored))
	case asked: // (6)
		in.restartExchange(c, n, "the neighbour sent an older LSA than it described")
	case order == 0 && n.unacked.Has(theirs.Key): // (7a)
		n.unacked.Remove(theirs.Key)
		if c.state == statusBackup && fromDR {
			c.acks = append(c.acks, theirs.Header)
		}
	case order == 0: // (7b)
		n.acks = append(n.acks, theirs.Header)
	case !stored.Value.Flushed() || stored.Value.Sequence != packet.MaxSequence: // (8)
		n.direct.Add(theirs.Key)
	}
}

// copyReceived takes an LSA out of its packet, for the database.
func copyReceived(theirs packet.LSA) *LSA {
	return &LSA{LSA: packet.LSA{Header: theirs.Header, Data: slices.Clone(theirs.Data)}, Arrival: flooded, Received: true}
}

// flood follows 13.3 for one circuit, and reports whether the LSA will go out of it.
func (in *Instance) flood(c *circuit, lsa *LSA, from *neighbor, arrivedHere bool) (sent bool) {
	for _, n := range c.neighbors {
		n.unacked.Remove(lsa.Key)
		order := 1
		if wanted, asked := n.requests[lsa.Key]; asked {
			order = lsa.CompareInstance(wanted)
			if order >= 0 {
				delete(n.requests, lsa.Key)
				in.checkLoaded(c, n)
			}
		}
		if n.State >= Exchange && n != from && order > 0 && in.understands(n, lsa.Key) {
			n.unacked.Await(lsa.Key, in.now.Add(c.config.Retransmit))
			sent = true
		}
	}
	if arrivedHere && c.config.Type.ElectsDR() && (c.state == statusBackup || from == c.named(c.dr) || from == c.named(c.bdr)) {
		return false
	}
	if sent {
		c.queue.Add(lsa.Key)
	}
	return sent
}

// receiveAcks follows 13.7.
func (in *Instance) receiveAcks(c *circuit, n *neighbor, headers []packet.Header) {
	for _, theirs := range headers {
		if !n.unacked.Has(theirs.Key) {
			continue
		}
		if stored := in.scopeOf(c, theirs.Key).db.Get(theirs.Key); stored == nil || theirs.CompareInstance(stored.Value.At(in.now)) == 0 {
			n.unacked.Remove(theirs.Key)
		}
	}
}

// everyone is where updates and acknowledgements for all of a circuit's neighbours go (13.3 (5)).
func (c *circuit) everyone() (destinations []netip.Addr) {
	switch multicast := c.config.Type == Broadcast || c.config.Type == Hybrid; {
	case multicast && c.state == statusDROther:
		return []netip.Addr{c.version.AllDRouters()}
	case multicast || c.config.Type == PointToPoint:
		return []netip.Addr{c.version.AllSPFRouters()}
	}
	for _, n := range c.neighbors {
		if n.State >= Exchange {
			destinations = append(destinations, c.to(n))
		}
	}
	return destinations
}

// sendFlooding sends the updates and acknowledgements that are due on a circuit.
func (in *Instance) sendFlooding(c *circuit) (wake time.Time) {
	var everyone []netip.Addr
	if c.queue.Len() > 0 || len(c.acks) > 0 {
		everyone = c.everyone()
	}
	wake = in.sendUpdates(c, &c.queue, 0, everyone...)
	in.sendAcks(c, &c.acks, everyone...)
	for _, n := range c.neighbors {
		wake = clock.Earliest(wake, in.sendUpdates(c, &n.direct, 0, c.to(n)), in.sendUpdates(c, &n.unacked, c.config.Retransmit, c.to(n)))
		in.sendAcks(c, &n.acks, c.to(n))
	}
	return wake
}

func (in *Instance) sendAcks(c *circuit, acks *[]packet.Header, destinations ...netip.Addr) {
	if len(*acks) == 0 {
		return
	}
	for headers := range slices.Chunk(*acks, c.room(0, packet.LSAHeaderSize)) {
		for _, to := range destinations {
			in.send(c, to, packet.Packet{Type: packet.AckType, Headers: headers})
		}
	}
	*acks = nil
}

// sendUpdates sends what is due in a queue. With again set, each LSA is queued to be sent after that long.
func (in *Instance) sendUpdates(c *circuit, queue *lsdb.Queue[packet.Key], again time.Duration, destinations ...netip.Addr) (wake time.Time) {
	var lsas []packet.LSA
	for size := 0; queue.Len() > 0 && size < lsdb.DefaultPace.Burst*c.room(4, 1) && c.pacer.Allows(in.now, lsdb.DefaultPace); {
		key, _, due := queue.Next(in.now)
		if !due {
			break
		}
		if record := in.scopeOf(c, key).db.Get(key); record != nil {
			lsas = append(lsas, packet.LSA{Header: record.Value.At(in.now), Data: record.Value.Data})
			size = size + int(record.Value.Length)
			if again > 0 {
				queue.Await(key, in.now.Add(again))
			}
		}
	}
	in.sendLSAs(c, lsas, destinations)
	if due, pending := queue.Due(); pending {
		return clock.Latest(due, c.pacer.Resume(lsdb.DefaultPace))
	}
	return time.Time{}
}

// sendLSAs fills updates. An LSA that is too large for one goes alone, for IP to fragment.
func (in *Instance) sendLSAs(c *circuit, lsas []packet.LSA, destinations []netip.Addr) {
	for len(lsas) > 0 {
		count := 0
		for room := c.room(4, 1); count < len(lsas) && (count == 0 || int(lsas[count].Length) <= room); count++ {
			room -= int(lsas[count].Length)
			lsas[count].Age = uint16(min(time.Duration(lsas[count].Age)+c.config.TransmitDelay/time.Second, packet.MaxAge))
		}
		for _, to := range destinations {
			in.send(c, to, packet.Packet{Type: packet.UpdateType, LSAs: lsas[:count]})
		}
		lsas = lsas[count:]
		c.pacer.Spend(in.now, lsdb.DefaultPace)
	}
}
