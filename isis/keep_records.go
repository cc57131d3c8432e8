package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// These are the records of non-stop routing. Later releases read them, so a change here needs a new kept.Format.

type instanceRecord struct {
	idle             bool
	unresumable      string
	systemID         packet.SystemID
	maxMetricSetting time.Duration
	maxMetric        maxMetricTimer
	waitingUntil     isisdata.PerLevel[time.Time] // the end of the waiting state
}

func (r *instanceRecord) code(c *kept.Coder) {
	c.Bool(&r.idle)
	kept.Text(c, &r.unresumable)
	c.Array(r.systemID[:])
	kept.Number(c, &r.maxMetricSetting)
	c.Bool(&r.maxMetric.on)
	c.Time(&r.maxMetric.end)
	for _, number := range bothLevels {
		c.Time(&r.waitingUntil[number])
	}
}

type circuitRecord struct {
	name         string
	index        int
	mac          inet.MAC
	pointToPoint bool
	pseudonode   uint8
	ldpSync      igp.SyncState
	written      time.Time
	heldUntil    isisdata.PerLevel[time.Time] // by hello level
	heardCSNP    isisdata.PerLevel[bool]
	owed         isisdata.PerLevel[igp.Unacknowledged]
	adjacencies  []*adjacency
}

func (r *circuitRecord) code(c *kept.Coder) {
	kept.Text(c, &r.name)
	kept.Number(c, &r.index)
	c.Array(r.mac[:])
	c.Bool(&r.pointToPoint)
	kept.Number(c, &r.pseudonode)
	kept.Number(c, &r.ldpSync)
	c.Time(&r.written)
	for number := range r.heldUntil {
		c.Time(&r.heldUntil[number])
	}
	for _, number := range bothLevels {
		c.Bool(&r.heardCSNP[number])
		r.owed[number].Code(c)
	}
	kept.List(c, &r.adjacencies, codeAdjacency)

	c.Require(r.ldpSync <= igp.NotAdvertised)
	c.Require(r.pointToPoint == (r.pseudonode == 0))
	c.Require(!r.pointToPoint || len(r.adjacencies) == 1)
}

func codeAdjacency(c *kept.Coder, pointer **adjacency) {
	if *pointer == nil {
		*pointer = &adjacency{}
	}
	a := *pointer
	a.code(c)
	kept.Number(c, &a.usage)
	c.Bool(&a.up)
	c.Time(&a.since)
	c.Time(&a.lastUp)
	c.Time(&a.expires)
	kept.Number(c, &a.flow.Burst)
	kept.Number(c, &a.flow.Interval)
	kept.Number(c, &a.flow.window)
	for _, family := range inet.Families {
		kept.Addr(c, &a.gateways[family])
	}
	kept.Number(c, &a.helloKey.ID)
	c.Bool(&a.helloKey.Known)
	kept.Number(c, &a.Mode)
	c.Bool(&a.Suppressed)
	c.Bool(&a.signalsRestart)

	c.Require(a.usage != 0 && a.usage <= packet.BothLevels && a.Mode <= isisdata.PeerRestarting)
	c.Require(a.flow.Burst >= 0 && a.flow.Interval >= 0 && a.flow.window >= 0)
}

func (n *neighbor) code(c *kept.Coder) {
	c.Array(n.SystemID[:])
	c.Array(n.MAC[:])
	kept.Number(c, &n.Levels)
	kept.Number(c, &n.Priority)
	kept.Optional(c, &n.Circuit, kept.Number)
	kept.List(c, &n.Areas, kept.Text)
	for _, family := range inet.Families {
		c.Bool(&n.Families[family])
		kept.List(c, &n.Addresses[family], kept.Addr)
		for _, address := range n.Addresses[family] {
			c.Require(address.IsValid() && inet.FamilyOf(address) == family)
		}
	}
	c.Bool(&n.ReverseMetric.Present)
	kept.Number(c, &n.ReverseMetric.Offset)
	kept.Number(c, &n.ReverseMetric.Flags)
	c.Bool(&n.ReverseMetric.HasTEOffset)
	kept.Number(c, &n.ReverseMetric.TEOffset)

	kept.Number(c, &n.helloType)
	c.Array(n.lanID.System[:])
	kept.Number(c, &n.lanID.Pseudonode)
	kept.Number(c, &n.maxAreas)
	kept.Number(c, &n.mtu)
	c.Bool(&n.authenticates)
	for _, t := range bothTopologies {
		c.Bool(&n.topologies[t])
	}
	kept.Addr(c, &n.globalIPv6Address)

	c.Require(n.Levels <= packet.BothLevels && !n.globalIPv6Address.Is4())
	c.Require(n.helloType == packet.P2PHello || n.helloType == packet.L1LANHello || n.helloType == packet.L2LANHello)
}

type lspRecord struct {
	lsp                 packet.RawLSP
	installed, deadline time.Time
	// toSupersede is zero unless the LSP is ours and waits for a new version. That must then be above this one.
	toSupersede uint32
}

func (r *lspRecord) code(c *kept.Coder) {
	kept.Bytes(c, &r.lsp)
	c.Time(&r.installed)
	c.Time(&r.deadline)
	kept.Number(c, &r.toSupersede)
}
