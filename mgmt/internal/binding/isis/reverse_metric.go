// This file reads and writes ietf-isis-reverse-metric (RFC 9194), with the leaf that module segue adds to an interface.

package isis

import (
	"fmt"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// readReverseMetric reads an interface's reverse-metric container. A level inherits each leaf that it lacks.
func (r instanceReader) readReverseMetric(v tree.View, c *isisdata.InterfaceConfig) {
	c.AcceptsReverseMetric = v.At("enable-receive").Or(r.instance.At("reverse-metric/enable-receive")).Bool()

	for number, own := range [...]tree.View{v, v.At("level-1"), v.At("level-2")} {
		level := packet.Level(number) // Zero stands for the one hello of a point-to-point interface.
		if c.PointToPoint && level != 0 && own.Exists() {
			// This stands for the container's when statement.
			own.Refuse("both levels share one hello on a point-to-point interface", "set the reverse metric without a level")
		}
		metric := own.At("metric").Or(v.At("metric"))
		if !metric.Exists() {
			continue
		}

		request := isisdata.ReverseMetric{Present: true, Offset: metric.Uint()}
		// RFC 8500 2: the W bit is clear on a point-to-point link.
		if own.At("flags/whole-lan").Or(v.At("flags/whole-lan")).Bool() && !c.PointToPoint {
			request.Flags |= packet.ReverseWholeLAN
		}
		if own.At("flags/allow-unreachable").Or(v.At("flags/allow-unreachable")).Bool() {
			request.Flags |= packet.ReverseUnreachable
		}
		c.ReverseMetric[level] = request
		r.checkReverseOffset(metric, level, c.Levels&r.config.Levels)
	}
}

// readDrain has a drained interface ask for the highest metric, in place of any reverse metric that is configured.
func (r instanceReader) readDrain(c *isisdata.InterfaceConfig) {
	c.Drained = r.global.DrainedInterfaces[c.Name]
	if !c.Drained {
		return
	}
	for _, level := range []packet.Level{packet.Level1, packet.Level2} {
		request := isisdata.ReverseMetric{Present: true, Offset: r.config.HighestMetric(level, isisdata.Standard)}
		c.ReverseMetric[level] = request

		// The one hello of a point-to-point interface asks for the higher of the two.
		if r.config.Levels.Has(level) && request.Offset >= c.ReverseMetric[0].Offset {
			c.ReverseMetric[0] = request
		}
	}
}

// checkReverseOffset holds the offset of a level to the ranges of RFC 8500 2.
func (r instanceReader) checkReverseOffset(metric tree.View, level packet.Level, running packet.Levels) {
	narrow := level != 0 && running.Has(level) && !r.config.MetricStyle[level].Wide
	switch offset := metric.Uint(); {
	case offset == packet.MaxLinkMetric:
		metric.Refuse("a reverse metric is at most 16777214", "use that, and flags/allow-unreachable to take the link out")
	case narrow && offset > packet.MaxNarrowMetric:
		metric.Refuse(fmt.Sprintf("metric %d does not fit metric-type old-only", offset), "use 63 or less, or wide metrics")
	}
}

// findInactiveReverseMetric takes the reverse-metric container of an interface that has neighbours.
func (r instanceReader) findInactiveReverseMetric(v tree.View, c *isisdata.InterfaceConfig) {
	const noMetric = "there is no reverse metric to send: set its metric"
	if c.ReverseMetric == (isisdata.PerLevel[isisdata.ReverseMetric]{}) {
		r.global.Inactive(v.At("flags"), noMetric)
	}
	for _, level := range []packet.Level{packet.Level1, packet.Level2} {
		if !c.ReverseMetric[level].Present {
			r.global.Inactive(v.At(levelNames[level]).At("flags"), noMetric)
		}
	}
	if wholeLAN := v.At("flags/whole-lan"); wholeLAN.Bool() && c.PointToPoint {
		r.global.Inactive(wholeLAN, "a point-to-point interface is no LAN")
	}
}

// writeReverseMetric writes what a neighbour asks for, if anything, and what has become of that.
func writeReverseMetric(adjacency tree.Writer, a isisdata.AdjacencyState) {
	request := a.ReverseMetric
	if !request.Present {
		return
	}
	w := adjacency.At("reverse-metric")
	w.Set("metric", yangtext.Number(request.Offset))
	w.Set("flags/whole-lan", yangtext.Boolean(request.WholeLAN()))
	w.Set("flags/allow-unreachable", yangtext.Boolean(request.AllowsUnreachable()))
	if request.HasTEOffset {
		w.Set("te-metric", yangtext.Number(request.TEOffset))
	}
	if a.ReverseMetricIgnored != "" {
		w.Set("ignored", a.ReverseMetricIgnored)
	}
}
