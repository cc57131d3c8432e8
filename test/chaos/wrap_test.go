package chaos

import (
	"math"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/isis"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/ospf"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// lastFew is how close to the end of the sequence numbers a wrap starts.
const lastFew = 3

// wrap has a router hear one of its own LSPs or LSAs as if from an earlier life, with one of the last sequence numbers.
// It must take the number up, and soon start again from the first.
func (h *history) wrap(r *sim.Router) {
	if !r.Running() {
		return
	}
	state := r.State()
	port := h.port(r)
	short := h.random.IntN(lastFew)
	for _, instance := range router.SnapshotsOf[*isis.Snapshot](state) {
		h.wrapLSP(instance, port, short)
	}
	for _, instance := range router.SnapshotsOf[*ospf.Snapshot](state) {
		h.wrapLSA(instance, port, short)
	}
	// The neighbour does not really hold it, and so would never hear of it if the router died before answering.
	h.Run(1200 * time.Millisecond)
}

func (h *history) wrapLSP(instance *isis.Snapshot, port *sim.Port, short int) {
	circuit := instance.Interfaces[slices.IndexFunc(instance.Interfaces, func(i isis.InterfaceState) bool { return i.Config.Name == port.Name })]
	if len(circuit.Adjacencies) == 0 || len(instance.Levels) == 0 || instance.Phase != isis.Running {
		return
	}
	level := pick(h.random, instance.Levels...)
	records := slices.DeleteFunc(level.Database.Sorted(), func(r *isis.Record) bool { return r.Key.Node().System != instance.SystemID })
	if len(records) == 0 {
		return
	}
	lsp := pick(h.random, records...).Value
	version := lsp.Entry()
	version.Sequence = math.MaxUint32 - uint32(short)
	h.tell("%s hears %s with sequence number %#x", port.Router.Name, version.ID, version.Sequence)
	pdu := isispacket.BuildLSP(isispacket.Header{Type: isispacket.L1LSP.AtLevel(level.Level)}, version, lsp.Flags(), lsp.Body())
	to := [...]inet.MAC{isispacket.Level1: isispacket.AllL1ISs, isispacket.Level2: isispacket.AllL2ISs}[level.Level]
	port.Deliver(isispacket.Frame{To: to, From: circuit.Adjacencies[0].MAC, PDU: pdu}.Encode())
	h.wrapped = true
}

// outlastWrap waits out the silence of a router whose numbers are used up (ISO 10589 7.3.16.1), which its next refreshes may yet bring on.
func (h *history) outlastWrap() {
	nearTheEnd := func(r *sim.Router) bool {
		return slices.ContainsFunc(router.SnapshotsOf[*isis.Snapshot](r.State())[0].Levels, func(l isis.LevelState) bool {
			return slices.ContainsFunc(l.Database.Sorted(), func(record *isis.Record) bool {
				return record.Value.Entry().Sequence > math.MaxUint32-lastFew
			})
		})
	}
	if !h.wrapped {
		return
	}
	h.Run(2 * helloMultiplier * h.lab.hello)
	for limit := h.Now.Add(10 * lspLifetime); h.Now.Before(limit) && slices.ContainsFunc(h.running(), nearTheEnd); {
		h.Run(20 * time.Second)
	}
	h.Run(lspLifetime)
}

func (h *history) wrapLSA(instance *ospf.Snapshot, port *sim.Port, short int) {
	circuit := instance.Interfaces[slices.IndexFunc(instance.Interfaces, func(i ospf.InterfaceState) bool { return i.Config.Name == port.Name })]
	records := slices.Concat(areaDatabase(instance, circuit.Config.Area).Sorted(), instance.Database.Sorted())
	records = slices.DeleteFunc(records, func(r *ospf.Record) bool { return r.Key.Router != instance.RouterID || r.Value.Flushed() })
	if len(circuit.Neighbors) == 0 || len(records) == 0 || instance.Restart.Status != ospf.NotRestarting {
		return
	}
	lsa := pick(h.random, records...).Value.LSA
	from := circuit.Neighbors[0]
	version := instance.Config.Version
	lsa.Sequence = ospfpacket.MaxSequence - ospfpacket.Sequence(short)
	h.tell("%s hears %+v with sequence number %v", port.Router.Name, lsa.Key, lsa.Sequence)
	update := ospfpacket.Packet{Version: version, Type: ospfpacket.UpdateType, Router: from.ID, Area: circuit.Config.Area, LSAs: []ospfpacket.LSA{instance.Config.WithChecksum(lsa)}}
	port.DeliverOSPF(igp.Packet{From: from.Address, To: version.AllSPFRouters(), TTL: 1, Data: update.Encode(from.Address, version.AllSPFRouters())})
}
