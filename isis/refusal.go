package isis

import (
	"fmt"
	"strings"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// The most adjacencies at one level of a LAN, and on all LANs. A point-to-point link always has room for its one.
	maxOnLAN, maxOnLANs = 400, 4000
	// handshakePatience is how long a neighbour that does not hear us keeps a place that another wants.
	handshakePatience = 30 * time.Second
)

const helloFull = "too many neighbours: our hello cannot list another within the MTU"

// makeRoom finds a place for a new neighbour on a LAN, or says why there is none.
func (in *Instance) makeRoom(c *circuit, number packet.Level) (refusal string) {
	const entrySize = 2 + len(inet.MAC{}) // it may need a TLV of its own
	total := 0
	crowded := []*circuit{c}
	levels := number.Only()
	for _, other := range in.circuits {
		if !other.config.PointToPoint {
			total += len(other.adjacencies)
		}
	}
	switch {
	case len(c.heard(number)) >= maxOnLAN:
		refusal = fmt.Sprintf("too many neighbours: a LAN takes %d", maxOnLAN)
	case in.helloRoom(c, number) < entrySize:
		refusal = helloFull
	case total >= maxOnLANs:
		refusal = fmt.Sprintf("too many neighbours: all LANs together take %d", maxOnLANs)
		crowded = in.circuits
		levels = packet.BothLevels
	default:
		return ""
	}
	for _, lan := range crowded {
		for _, a := range lan.adjacencies {
			if !a.Up && a.Usage&levels != 0 && !lan.config.PointToPoint && in.now.Sub(a.Since) > handshakePatience {
				in.dropAdjacency(lan, a, refusal)
				return ""
			}
		}
	}
	return refusal
}

// helloRoom returns the bytes by which a LAN's largest hello can grow. One too large to send would end every adjacency.
func (in *Instance) helloRoom(c *circuit, number packet.Level) int {
	hello := in.buildHello(c, number, packet.NewRestart(packet.RestartAck, 0, packet.SystemID{}))
	return c.pduSize() - len(hello.Encode()) - packet.Authenticator{Keys: in.keysFor(c, hello.Type)}.Size()
}

func (in *Instance) refuse(c *circuit, pdu []byte, refusal lsdb.Refusal[neighbor]) {
	// A router of both levels on a LAN sends both hellos; one of them going unused is no fault.
	if refusal.Neighbor.helloType != packet.P2PHello && !c.config.PointToPoint &&
		!c.levels.Has(refusal.Neighbor.helloType.Level()) && refusal.Neighbor.Levels&c.levels != 0 {
		return
	}
	c.counters.AdjacencyRejects++
	in.notifyFault(c, pdu, Fault{Kind: RejectedAdjacency, Reason: refusal.Reason})
	if strings.HasPrefix(refusal.Reason, areaMismatch) {
		in.notifyFault(c, pdu, Fault{Kind: AreaMismatch})
	}
	repeats := func(r lsdb.Refusal[neighbor]) bool {
		return r.Neighbor.MAC == refusal.Neighbor.MAC && r.Reason == refusal.Reason
	}
	if c.refused.Add(in.now, refusal, repeats) {
		in.Log.Warn("hello refused", "interface", c.config.Name, "neighbor", in.name(refusal.Neighbor.SystemID), "reason", refusal.Reason)
	}
}
