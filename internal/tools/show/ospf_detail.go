package show

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
)

// OSPFNeighborDetail is what show ospf neighbors detail adds to a row.
type OSPFNeighborDetail struct {
	// DR and BDR are as its hellos declare them.
	DR             string `json:"dr,omitempty"`
	BDR            string `json:"bdr,omitempty"`
	Cost           uint16 `json:"cost"`
	Changes        uint32 `json:"changes"`
	Unacknowledged int    `json:"unacknowledged_lsas"`
	AdjacencyDetail
}

func newOSPFNeighborDetail(state *router.State, s *ospfdata.Snapshot, link string, n ospfdata.NeighborState) *OSPFNeighborDetail {
	d := &OSPFNeighborDetail{
		DR:              electedName(s.Directory(), n.DR),
		BDR:             electedName(s.Directory(), n.BDR),
		Cost:            n.Cost,
		Changes:         n.Events,
		Unacknowledged:  n.Unacked,
		AdjacencyDetail: newAdjacencyDetail(n.Since, n.Key, n.AdjSIDs),
	}
	d.BFD = bfdStateOf(state, link, n.Address)
	return d
}

func (r OSPFNeighbor) describe(now time.Time) string {
	d := r.Detail
	facts := []fact{
		{"router ID", r.RouterID.String()}, {"priority", fmt.Sprint(r.Priority)}, {"its DR", d.DR}, {"its BDR", d.BDR},
		{"cost", nonZero(d.Cost)}, {"state changes", fmt.Sprint(d.Changes)}, {"LSAs unacknowledged", fmt.Sprint(d.Unacknowledged)},
	}
	return describeFacts(append(facts, d.facts(now)...))
}

// OSPFInterfaceDetail is what show ospf interfaces detail adds to a row.
type OSPFInterfaceDetail struct {
	LinkDetail
	ID         uint32 `json:"interface_id"`
	InstanceID uint8  `json:"instance_id"`
	IgnoreMTU  bool   `json:"mtu_ignore"`
}

func newOSPFInterfaceDetail(state *router.State, i ospfdata.InterfaceState) *OSPFInterfaceDetail {
	config := i.Config
	d := &OSPFInterfaceDetail{
		LinkDetail: newLinkDetail(state, config.Name, config.Authentication.Keys, config.BFD, config.Protection),
		ID:         uint32(i.ID),
		InstanceID: config.InstanceID,
		IgnoreMTU:  config.IgnoreMTU,
	}
	d.Hello = config.Hello.Seconds()
	d.Hold = config.Dead.Seconds()
	d.Retransmit = config.Retransmit.Seconds()
	d.Priority = config.Priority
	d.SRLGs = nonNil(config.SRLGs)
	d.Changes = i.Counters.Events
	d.speaks = !i.Passive
	d.elects = config.Type.ElectsDR()
	return d
}

func (r OSPFInterface) describe() string {
	d := r.Detail
	facts := append(d.facts("dead", "state changes"), fact{"interface ID", nonZero(d.ID)}, fact{"instance ID", nonZero(d.InstanceID)})
	if d.IgnoreMTU {
		facts = append(facts, fact{"neighbours' MTU", "ignored"})
	}
	return describeFacts(facts)
}
