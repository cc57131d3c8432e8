package ospf

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// These are the records of non-stop routing. Later releases read them, so a change here needs a new kept.Format.

type instanceRecord struct {
	idle          bool
	unresumable   string
	id            packet.ID
	format        packet.Format
	overloadUntil time.Time
}

func (r *instanceRecord) code(c *kept.Coder) {
	c.Bool(&r.idle)
	kept.Text(c, &r.unresumable)
	kept.Number(c, &r.id)
	kept.Number(c, &r.format.Version)
	c.Bool(&r.format.IPv4)
	c.Time(&r.overloadUntil)
}

// nssaState is the part of an area that follows from its history.
type nssaState struct {
	translator     ospfdata.TranslatorRole
	translateUntil time.Time
	forwarding     netip.Addr
}

type areaRecord struct {
	nssaState
	// chosenAmong is the addresses that the router had when it chose the forwarding address.
	chosenAmong []netip.Addr
}

func (r *areaRecord) code(c *kept.Coder) {
	kept.Number(c, &r.translator)
	c.Time(&r.translateUntil)
	kept.Addr(c, &r.forwarding)
	kept.List(c, &r.chosenAmong, kept.Addr)

	role := r.translator
	c.Require(role == ospfdata.TranslatorDisabled || role == ospfdata.TranslatorEnabled || role == ospfdata.TranslatorElected)
}

type circuitRecord struct {
	// These say whether a circuit is still the same.
	section     string
	area        packet.ID
	areaType    ospfdata.AreaType
	networkType ospfdata.NetworkType
	instanceID  uint8
	id          packet.ID
	address     netip.Addr

	virtual            virtualPath
	state              ospfdata.InterfaceStatus
	dr, bdr            packet.ID
	ldpSync            igp.SyncState
	openedAt, resendAt time.Time
	// heldUntil is when the neighbours give us up, unless they hear another hello.
	heldUntil time.Time
	written   time.Time
	neighbors []*neighbor
}

func (r *circuitRecord) code(c *kept.Coder) {
	kept.Text(c, &r.section)
	kept.Number(c, &r.area)
	kept.Number(c, &r.areaType)
	kept.Number(c, &r.networkType)
	kept.Number(c, &r.instanceID)
	kept.Number(c, &r.id)
	kept.Addr(c, &r.address)
	if r.networkType == ospfdata.VirtualLink {
		kept.Number(c, &r.virtual.Transit)
		kept.Number(c, &r.virtual.Peer)
		kept.Number(c, &r.virtual.cost)
		kept.Addr(c, &r.virtual.local)
		kept.Addr(c, &r.virtual.remote)
		c.Require(r.virtual.local.IsValid() && r.virtual.remote.IsValid())
	}
	kept.Number(c, &r.state)
	kept.Number(c, &r.dr)
	kept.Number(c, &r.bdr)
	kept.Number(c, &r.ldpSync)
	c.Time(&r.openedAt)
	c.Time(&r.resendAt)
	c.Time(&r.heldUntil)
	c.Time(&r.written)
	kept.List(c, &r.neighbors, codeNeighbor)

	c.Require(r.ldpSync <= igp.NotAdvertised && isOpenState(r.state))
}

func isOpenState(state ospfdata.InterfaceStatus) bool {
	switch state {
	case ospfdata.InterfaceWaiting, ospfdata.InterfacePointToPoint, ospfdata.InterfaceDR, ospfdata.InterfaceBackup,
		ospfdata.InterfaceDROther:
		return true
	}
	return false
}

func codeNeighbor(c *kept.Coder, pointer **neighbor) {
	if *pointer == nil {
		*pointer = &neighbor{}
	}
	n := *pointer
	kept.Number(c, &n.ID)
	kept.Addr(c, &n.Address)
	kept.Number(c, &n.Priority)
	kept.Number(c, &n.State)
	c.Time(&n.Since)
	c.Time(&n.Heard)
	c.Time(&n.Expires)
	kept.Number(c, &n.Events)
	kept.Number(c, &n.SignalledID)
	c.Bool(&n.ReverseMetric.Present)
	kept.Number(c, &n.ReverseMetric.Metric)
	kept.Number(c, &n.ReverseMetric.Flags)
	kept.Optional(c, &n.reverseTEMetric, func(c *kept.Coder, request *packet.ReverseTEMetric) {
		kept.Number(c, &request.Metric)
		kept.Number(c, &request.Flags)
	})

	kept.Number(c, &n.interfaceID)
	kept.Number(c, &n.dr)
	kept.Number(c, &n.bdr)
	kept.Number(c, &n.mtu)
	kept.Number(c, &n.lastReceived.Options) // They say whether it takes opaque LSAs.
	for i := range n.cryptoSequences {
		kept.Number(c, &n.cryptoSequences[i])
	}
	kept.Number(c, &n.key.ID)
	c.Bool(&n.key.Known)
	kept.Optional(c, &n.helping, codeHelping)
	n.owed.Code(c)

	c.Require(n.Address.IsValid() && ospfdata.Init <= n.State && n.State <= ospfdata.Full)
}

func codeHelping(c *kept.Coder, h *helping) {
	c.Time(&h.graceEnd)
	c.Bool(&h.wasFull)
	c.Bool(&h.graceFlushed)
	kept.Number(c, &h.candidate.id)
	kept.Number(c, &h.candidate.helloID)
	kept.Number(c, &h.candidate.priority)
	kept.Number(c, &h.candidate.dr)
	kept.Number(c, &h.candidate.bdr)
}

func codeLSA(c *kept.Coder, lsa *ospfdata.LSA) {
	kept.Number(c, &lsa.Type)
	kept.Number(c, &lsa.ID)
	kept.Number(c, &lsa.Router)
	kept.Number(c, &lsa.Sequence)
	kept.Number(c, &lsa.Age)
	kept.Number(c, &lsa.Checksum)
	kept.Number(c, &lsa.Length)
	kept.Number(c, &lsa.Options)
	kept.Bytes(c, &lsa.Data)
	c.Time(&lsa.Installed)
	kept.Number(c, &lsa.Arrival)
	c.Bool(&lsa.Changed)
	c.Bool(&lsa.Received)

	c.Require(int(lsa.Length) == packet.LSAHeaderSize+len(lsa.Data) && lsa.Arrival <= ospfdata.Flooded)
}
