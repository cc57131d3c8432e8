package chaos

import (
	"math"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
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
	port := h.randomPort(r)
	remaining := h.random.IntN(lastFew)
	for _, instance := range isisInstances(state) {
		h.wrapLSP(instance, port, remaining)
	}
	for _, instance := range ospfInstances(state) {
		h.wrapLSA(instance, port, remaining)
	}
	// The neighbour does not really hold it, and so would never hear of it if the router died before answering.
	h.Run(1200 * time.Millisecond)
}

func (h *history) wrapLSP(instance *isisdata.Snapshot, port *sim.Port, remaining int) {
	onPort := func(i isisdata.InterfaceState) bool { return i.Config.Name == port.Name }
	circuit := instance.Interfaces[slices.IndexFunc(instance.Interfaces, onPort)]
	if len(circuit.Adjacencies) == 0 || len(instance.Levels) == 0 || instance.Phase != isisdata.Running {
		return
	}
	level := pick(h.random, instance.Levels...)
	isForeign := func(r *isisdata.Record) bool { return r.Key.Node().System != instance.SystemID }
	records := slices.DeleteFunc(level.Database.Sorted(), isForeign)
	if len(records) == 0 {
		return
	}

	lsp := pick(h.random, records...).Value
	version := lsp.Entry()
	version.Sequence = math.MaxUint32 - uint32(remaining)
	h.logf("%s hears %s with sequence number %#x", port.Router.Name, version.ID, version.Sequence)

	header := isispacket.Header{Type: isispacket.L1LSP.AtLevel(level.Level)}
	pdu := isispacket.BuildLSP(header, version, lsp.Flags(), lsp.Body())
	to := isispacket.AllL1ISs
	if level.Level == isispacket.Level2 {
		to = isispacket.AllL2ISs
	}
	port.Deliver(isispacket.Frame{To: to, From: circuit.Adjacencies[0].MAC, PDU: pdu}.Encode())
	h.wrapped = true
}

// outlastWrap waits until no router is silent because its sequence numbers are used up
// (ISO 10589 7.3.16.1), and none is about to be at its next refreshes.
func (h *history) outlastWrap() {
	if !h.wrapped {
		return
	}
	h.Run(2 * helloMultiplier * h.lab.hello)
	limit := h.Now.Add(10 * lspLifetime)
	for h.Now.Before(limit) && slices.ContainsFunc(h.running(), holdsLSPAboutToWrap) {
		h.Run(20 * time.Second)
	}
	h.Run(lspLifetime)
}

func holdsLSPAboutToWrap(r *sim.Router) bool {
	for _, level := range isisInstances(r.State())[0].Levels {
		for _, record := range level.Database.Sorted() {
			if record.Value.Entry().Sequence > math.MaxUint32-lastFew {
				return true
			}
		}
	}
	return false
}

func (h *history) wrapLSA(instance *ospfdata.Snapshot, port *sim.Port, remaining int) {
	onPort := func(i ospfdata.InterfaceState) bool { return i.Config.Name == port.Name }
	circuit := instance.Interfaces[slices.IndexFunc(instance.Interfaces, onPort)]
	foreignOrFlushed := func(r *ospfdata.Record) bool { return r.Key.Router != instance.RouterID || r.Value.Flushed() }
	records := slices.Concat(areaDatabase(instance, circuit.Config.Area).Sorted(), instance.Database.Sorted())
	records = slices.DeleteFunc(records, foreignOrFlushed)
	if len(circuit.Neighbors) == 0 || len(records) == 0 || instance.Restart.Status != ospfdata.NotRestarting {
		return
	}

	lsa := pick(h.random, records...).Value.LSA
	from := circuit.Neighbors[0]
	version := instance.Config.Version
	lsa.Sequence = ospfpacket.MaxSequence - ospfpacket.Sequence(remaining)
	h.logf("%s hears %+v with sequence number %v", port.Router.Name, lsa.Key, lsa.Sequence)

	update := ospfpacket.Packet{
		Version: version,
		Type:    ospfpacket.UpdateType,
		Router:  from.ID,
		Area:    circuit.Config.Area,
		LSAs:    []ospfpacket.LSA{instance.Config.WithChecksum(lsa)},
	}
	group := version.AllSPFRouters()
	port.DeliverOSPF(igp.Packet{From: from.Address, To: group, TTL: 1, Data: update.Encode(from.Address, group)})
}
