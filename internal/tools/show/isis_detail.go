package show

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// ISISNeighborDetail is what show isis neighbors detail adds to a row.
type ISISNeighborDetail struct {
	MAC           string     `json:"mac"`
	RouterID      netip.Addr `json:"router_id,omitzero"`
	Areas         []string   `json:"areas"`
	CircuitLevels []int      `json:"circuit_levels"`
	Families      []string   `json:"families"`
	Priority      *uint8     `json:"priority,omitempty"` // only on a LAN
	AdjacencyDetail
}

// newISISNeighborDetail takes an adjacency, of which a router that has none fills only the Neighbor.
func newISISNeighborDetail(
	state *router.State, s *isisdata.Snapshot, i isisdata.InterfaceState, a isisdata.AdjacencyState,
) *ISISNeighborDetail {
	d := &ISISNeighborDetail{
		MAC:             a.MAC.String(),
		RouterID:        s.Directory().Identity(a.SystemID).RouterID,
		Areas:           []string{},
		CircuitLevels:   levelNumbers(a.Levels),
		Families:        familyNames(a.Families),
		AdjacencyDetail: newAdjacencyDetail(a.Since, a.HelloKey, a.AdjSIDs),
	}
	for _, area := range a.Areas {
		d.Areas = append(d.Areas, area.String())
	}
	if !i.Config.PointToPoint {
		d.Priority = &a.Priority
	}
	d.BFD = bfdStateOf(state, i.Config.Name, addressesOf(a.Neighbor)...)
	return d
}

func (r ISISNeighbor) describe(now time.Time) string {
	d := r.Detail
	facts := []fact{
		{"system ID", r.SystemID}, {"router ID", nonZero(d.RouterID)}, {"MAC address", d.MAC},
		{"addresses", joined(r.Addresses, " ")}, {"areas", joined(d.Areas, " ")}, {"its circuit type", levelNames(d.CircuitLevels)},
		{"families", joined(d.Families, " ")}, {"priority", pointedTo(d.Priority)},
	}
	return describeFacts(append(facts, d.facts(now)...))
}

// ISISInterfaceDetail is what show isis interfaces detail adds to a row. What can be set for each level is that of
// the lowest which the interface has.
type ISISInterfaceDetail struct {
	LinkDetail
	CSNP           float64       `json:"csnp_seconds"`
	Padding        bool          `json:"hello_padding"`
	RefusedHellos  uint32        `json:"refused_hellos"`
	PacketsByLevel []ISISPackets `json:"packets"`
}

// ISISPackets counts the PDUs of one type and level.
type ISISPackets struct {
	Level    int    `json:"level"`
	Type     string `json:"type"` // hello, lsp, csnp or psnp
	Received uint32 `json:"received"`
	Sent     uint32 `json:"sent"`
}

func newISISInterfaceDetail(state *router.State, i isisdata.InterfaceState) *ISISInterfaceDetail {
	config := i.Config
	level := lowestLevel(i.Levels)
	hello := helloLevel(i, level)
	d := &ISISInterfaceDetail{
		LinkDetail:     newLinkDetail(state, config.Name, config.Keys[hello], config.BFD, config.Protection[level]),
		CSNP:           config.CSNPInterval.Seconds(),
		Padding:        config.HelloPadding,
		RefusedHellos:  i.Counters.AdjacencyRejects,
		PacketsByLevel: []ISISPackets{},
	}
	d.Hello = config.HelloInterval[hello].Seconds()
	d.Hold = d.Hello * float64(config.HelloMultiplier[hello])
	d.Retransmit = config.RetransmitInterval.Seconds()
	d.Priority = config.Priority[level]
	d.SRLGs = nonNil(config.SRLGs)
	d.Changes = i.Counters.AdjacencyChanges
	d.speaks = !i.Passive
	d.elects = !config.PointToPoint

	for _, number := range levelNumbers(i.Levels) {
		add := func(pduType string, count isisdata.InOut) {
			d.PacketsByLevel = append(d.PacketsByLevel, ISISPackets{Level: number, Type: pduType, Received: count.In, Sent: count.Out})
		}
		counters := i.Counters.Packets[number]
		add("hello", counters.Hello)
		add("lsp", counters.LSP)
		add("csnp", counters.CSNP)
		add("psnp", counters.PSNP)
	}
	return d
}

func lowestLevel(levels packet.Levels) packet.Level {
	if levels.Has(packet.Level1) {
		return packet.Level1
	}
	return packet.Level2
}

func (r ISISInterface) describe() string {
	d := r.Detail
	facts := d.facts("hold", "adjacency changes")
	if !d.speaks {
		return describeFacts(facts)
	}

	padding := "off"
	if d.Padding {
		padding = "on"
	}
	facts = append(facts,
		fact{"CSNP interval", inSeconds(d.CSNP).String()}, fact{"hello padding", padding},
		fact{"hellos refused", fmt.Sprint(d.RefusedHellos)})
	for _, l := range r.Levels {
		var counts []string
		for _, p := range d.PacketsByLevel {
			if p.Level == l.Level {
				counts = append(counts, fmt.Sprintf("%s %d/%d", p.Type, p.Received, p.Sent))
			}
		}
		facts = append(facts, fact{fmt.Sprintf("L%d received/sent", l.Level), joined(counts, ", ")})
	}
	return describeFacts(facts)
}

// helloLevel returns the level whose settings a level's hellos have. A point-to-point hello that serves both has those
// of level zero.
func helloLevel(i isisdata.InterfaceState, level packet.Level) packet.Level {
	if i.Config.PointToPoint && i.Levels == packet.BothLevels {
		return 0
	}
	return level
}
