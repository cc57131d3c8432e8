package ospf

import (
	"fmt"
	"math"
	"reflect"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// descriptionLLSBlock returns the link-local signalling block of our Database Description packets (RFC 5613). It
// gives our interface ID (RFC 8510), and is nil if signalling is off.
func (c *circuit) descriptionLLSBlock() packet.TLVs {
	if !c.config.LLS {
		return nil
	}
	return packet.TLVs{new(packet.ExtendedOptions(0)), new(packet.LocalInterfaceID(c.id))}
}

// llsBlock returns that of our hellos, which also has any reverse metric that we ask for (RFC 9339 6).
func (c *circuit) llsBlock() packet.TLVs {
	block := c.descriptionLLSBlock()
	if request := c.config.ReverseMetric; request.Present && block != nil {
		block = append(block, &packet.ReverseMetric{Flags: request.Flags, Metric: request.Metric})
	}
	return block
}

// readLLSBlock takes in the block of a neighbour's hello, which is nil if it has none.
func (in *instance) readLLSBlock(c *circuit, n *neighbor, block packet.TLVs) {
	in.readInterfaceID(c, n, block)
	if request := readReverseMetric(block); request != n.ReverseMetric {
		n.ReverseMetric = request
		in.localChange = in.localChange || c.acceptsReverseMetrics()
	}
	if request, _ := packet.First[packet.ReverseTEMetric](block); !reflect.DeepEqual(request, n.reverseTEMetric) {
		n.reverseTEMetric = request
		in.localChange = in.localChange || c.acceptsReverseMetrics()
	}
	in.logReverseMetric(c, n)
}

// readInterfaceID learns a neighbour's interface ID, which OSPFv2's hellos do not otherwise carry. Our TE LSA for an
// unnumbered link repeats it.
func (in *instance) readInterfaceID(c *circuit, n *neighbor, block packet.TLVs) {
	var id uint32
	if signalled, found := packet.First[packet.LocalInterfaceID](block); found && c.config.LLS {
		id = uint32(*signalled)
	}
	if id != n.SignalledID {
		n.SignalledID = id
		in.ownLSAsStale = true
	}
}

// readReverseMetric returns a block's first request for the default topology, which is the only one that we have
// (RFC 9339 6).
func readReverseMetric(block packet.TLVs) ospfdata.ReverseMetric {
	for tlv := range packet.All[packet.ReverseMetric](block) {
		if tlv.Topology == 0 {
			flags := tlv.Flags & (packet.ReverseHigher | packet.ReverseOffset)
			return ospfdata.ReverseMetric{Present: true, Metric: tlv.Metric, Flags: flags}
		}
	}
	return ospfdata.ReverseMetric{}
}

func (c *circuit) acceptsReverseMetrics() bool {
	return c.config.AcceptsReverseMetric && c.config.Type.HasReverseMetrics()
}

// costTo returns the cost of the link to one neighbour: as it is configured, or as that neighbour has asked.
func (c *circuit) costTo(n *neighbor) uint16 {
	if c.acceptsReverseMetrics() {
		return n.ReverseMetric.ApplyTo(c.configuredCostTo(n))
	}
	return c.configuredCostTo(n)
}

// applyReverseTEMetric returns what a neighbour's request makes of a link's configured TE metric (RFC 9339 6).
func applyReverseTEMetric(request *packet.ReverseTEMetric, metric uint32) uint32 {
	switch {
	case request.Flags&packet.ReverseOffset != 0:
		return uint32(min(uint64(metric)+uint64(request.Metric), math.MaxUint32))
	case request.Flags&packet.ReverseHigher != 0:
		return max(metric, request.Metric)
	}
	return max(request.Metric, 1) // Over a link that costs nothing, packets could go back and forth.
}

// whyReverseMetricIsIgnored says why a neighbour's request has no effect. It is "" if the request has its effect, or
// if there is none.
func (c *circuit) whyReverseMetricIsIgnored(n *neighbor) string {
	switch {
	case !n.ReverseMetric.Present || c.acceptsReverseMetrics():
		return ""
	case !c.config.Type.HasReverseMetrics():
		return fmt.Sprintf("a %s interface has no reverse metrics", c.config.Type)
	}
	return "reverse-metric/enable-receive is not true"
}

// reverseMetricReport is what the log has last said of a neighbour's request.
type reverseMetricReport struct {
	request ospfdata.ReverseMetric
	ignored string
}

// logReverseMetric says when a neighbour's request begins, changes or ends, so that an operator can find who has
// changed a cost (RFC 9339 7).
func (in *instance) logReverseMetric(c *circuit, n *neighbor) {
	report := reverseMetricReport{request: n.ReverseMetric, ignored: c.whyReverseMetricIsIgnored(n)}
	if report == n.loggedReverseMetric {
		return
	}
	n.loggedReverseMetric = report

	log := in.Log.With("interface", c.config.Name, "neighbor", in.neighborName(c, n.ID), "area", c.config.Area)
	switch {
	case !report.request.Present:
		log.Info("reverse metric ended", "cost", c.costTo(n))
	case report.ignored != "":
		log.Warn("reverse metric ignored", "metric", report.request.String(), "reason", report.ignored)
	default:
		log.Info("reverse metric applied", "metric", report.request.String(), "cost", c.costTo(n))
	}
}
