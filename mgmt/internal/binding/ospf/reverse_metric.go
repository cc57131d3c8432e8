// This file reads and writes the reverse metrics (RFC 9339) that module segue adds to interfaces and neighbours.

package ospf

import (
	"fmt"
	"math"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

const noReverseMetrics = "a %s interface has no reverse metrics (RFC 9339 3)"

// readReverseMetric reads an interface's reverse-metric container. It needs the interface's type and lls.
func (r instanceReader) readReverseMetric(v tree.View, c *ospfdata.InterfaceConfig) {
	c.AcceptsReverseMetric = v.At("enable-receive").Or(r.instance.At("reverse-metric/enable-receive")).Bool()
	metric := v.At("metric")
	if !metric.Exists() {
		return
	}

	offset := v.At("flags/offset").Bool()
	higher := v.At("flags/higher").Bool()
	c.ReverseMetric = ospfdata.ReverseMetric{Present: true, Metric: uint16(metric.Uint())}
	if offset {
		c.ReverseMetric.Flags |= packet.ReverseOffset
	}
	if higher {
		c.ReverseMetric.Flags |= packet.ReverseHigher
	}

	switch {
	case !c.Type.HasReverseMetrics():
		metric.Refuse(fmt.Sprintf(noReverseMetrics, c.Type), "set interface-type to point-to-point, point-to-multipoint or hybrid")
	case !c.LLS:
		// It is not turned on unasked, because some routers drop OSPFv3 packets that have it.
		metric.Refuse("a reverse metric is sent by link-local signalling, which is off", "set the interface's lls to true")
	case offset && higher:
		v.At("flags").Refuse("offset and higher exclude each other (RFC 9339 6)", "set only one")
	case metric.Uint() == 0 && !offset:
		metric.Refuse("a link cannot cost 0", "use 1 or more")
	}
}

// readDrain has a drained interface ask for the highest cost, if it can send a reverse metric.
func (r instanceReader) readDrain(c *ospfdata.InterfaceConfig) {
	c.Drained = r.global.DrainedInterfaces[c.Name]
	if c.Drained && c.LLS && c.Type.HasReverseMetrics() {
		c.ReverseMetric = ospfdata.ReverseMetric{Present: true, Metric: math.MaxUint16}
	}
}

// findInactiveReverseMetric takes the reverse-metric container of an interface that has neighbours.
func (r instanceReader) findInactiveReverseMetric(v tree.View, c ospfdata.InterfaceConfig) {
	if !c.ReverseMetric.Present {
		r.global.Inactive(v.At("flags"), "there is no reverse metric to send: set its metric")
	}
	if !c.Type.HasReverseMetrics() {
		r.global.Inactive(v.At("enable-receive"), fmt.Sprintf(noReverseMetrics, c.Type))
	}
}

// writeReverseMetric writes what a neighbour asks for, if anything, and what has become of that.
func writeReverseMetric(neighbor tree.Writer, n ospfdata.NeighborState) {
	request := n.ReverseMetric
	if !request.Present {
		return
	}
	w := neighbor.At("reverse-metric")
	w.Set("metric", yangtext.Number(request.Metric))
	w.Set("flags/offset", yangtext.Boolean(request.IsOffset()))
	w.Set("flags/higher", yangtext.Boolean(request.OnlyIfHigher()))
	if n.ReverseMetricIgnored != "" {
		w.Set("ignored", n.ReverseMetricIgnored)
	}
}
