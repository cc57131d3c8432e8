package isis

import (
	"fmt"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf/inet"
)

// Anyone on a LAN can send hellos, so its adjacencies are limited. A point-to-point link always has room for its one.
const (
	maxAdjacenciesOnLAN     = 400 // at one level
	maxAdjacenciesOnAllLANs = 4000
	// initializingGrace is how long a neighbour that does not hear us keeps a place that another router wants.
	initializingGrace = 30 * time.Second
)

const helloIsFull = "too many neighbours: our hello cannot list another within the MTU"

// makeRoomOnLAN finds a place for a new neighbour, if need be by dropping one that never came up.
// It returns why there is no place, or "" if there is.
func (in *instance) makeRoomOnLAN(c *circuit, number packet.Level) (refusal string) {
	// Its MAC address may need a TLV of its own in our hello, with a byte each for the code and the length.
	const entrySize = 2 + len(inet.MAC{})

	fullCircuits := []*circuit{c}
	fullLevels := number.Only()
	switch {
	case len(c.lanNeighbors(number)) >= maxAdjacenciesOnLAN:
		refusal = fmt.Sprintf("too many neighbours: a LAN takes %d", maxAdjacenciesOnLAN)
	case in.roomInHello(c, number) < entrySize:
		refusal = helloIsFull
	case in.adjacenciesOnLANs() >= maxAdjacenciesOnAllLANs:
		refusal = fmt.Sprintf("too many neighbours: all LANs together take %d", maxAdjacenciesOnAllLANs)
		fullCircuits = in.circuits
		fullLevels = packet.BothLevels
	default:
		return ""
	}

	for _, lan := range fullCircuits {
		for _, a := range lan.adjacencies {
			stuck := !a.up && in.now.Sub(a.since) > initializingGrace
			if stuck && a.usage&fullLevels != 0 && !lan.config.PointToPoint {
				in.dropAdjacency(lan, a, refusal)
				return ""
			}
		}
	}
	return refusal
}

func (in *instance) adjacenciesOnLANs() (total int) {
	for _, c := range in.circuits {
		if !c.config.PointToPoint {
			total += len(c.adjacencies)
		}
	}
	return total
}

// roomInHello returns by how many bytes our largest hello on a LAN can still grow. It must not
// become negative, because a hello that is too large to send would end every adjacency.
func (in *instance) roomInHello(c *circuit, number packet.Level) int {
	longestRestartTLV := packet.NewRestart(packet.RestartAck, 0, packet.SystemID{})
	hello := in.buildHello(c, number, longestRestartTLV)
	signatureSize := packet.Authenticator{Keys: in.keysFor(c, hello.Type)}.Size()
	return c.maxPDUSize() - len(hello.Encode()) - signatureSize
}

// refuseHello counts and reports a hello that gets no adjacency, and remembers its sender for the hold time.
func (in *instance) refuseHello(c *circuit, frame packet.Frame, hello *packet.Hello, reason string) {
	// A router of both levels sends both kinds of LAN hello. It is no fault that we use only one of them.
	onLAN := hello.Type != packet.P2PHello && !c.config.PointToPoint
	if onLAN && !c.levels.Has(hello.Type.Level()) && hello.Levels&c.levels != 0 {
		return
	}

	c.counters.AdjacencyRejects++
	in.notifyFault(c, frame.PDU, isisdata.Fault{Kind: isisdata.RejectedAdjacency, Reason: reason})
	if strings.HasPrefix(reason, areaMismatch) {
		in.notifyFault(c, frame.PDU, isisdata.Fault{Kind: isisdata.AreaMismatch})
	}

	refusal := lsdb.Refusal[neighbor]{
		Neighbor: c.readNeighbor(frame.From, hello),
		Reason:   reason,
		Expires:  in.now.Add(seconds(hello.HoldTime)),
	}
	repeats := func(earlier lsdb.Refusal[neighbor]) bool {
		return earlier.Neighbor.MAC == frame.From && earlier.Reason == reason
	}
	if worthLogging := c.refused.Add(in.now, refusal, repeats); worthLogging {
		in.Log.Warn("hello refused", "interface", c.config.Name, "neighbor", in.nameOf(hello.Source), "reason", reason)
	}
}
