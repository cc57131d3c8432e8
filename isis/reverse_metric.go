package isis

import (
	"bytes"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// A router can ask in its hellos for a higher metric on the way towards it (RFC 8500). On a point-to-point link the
// neighbour raises that of its own link. On a LAN the DIS raises that of the pseudonode's link, which is otherwise zero.

// reverseMetricTLVs returns our request for one kind of hello. There is at most one, for all topologies (RFC 8500 2, 3.2).
func (c *circuit) reverseMetricTLVs(number packet.Level) packet.TLVs {
	request := c.config.ReverseMetric[number]
	if !request.Present {
		return nil
	}
	tlv := packet.ReverseMetric{Flags: request.Flags, Offset: request.Offset}
	if c.config.Drained && c.config.Attributes.For(igp.AppFlexAlgo, nil).TEMetric != nil {
		tlv.Sub = packet.TLVs{packet.TEMetric(maxUsableMetric)}
	}
	return packet.TLVs{tlv}
}

// readReverseMetric returns the request in a hello, if it has one that may be used.
func readReverseMetric(hello *packet.Hello) isisdata.ReverseMetric {
	tlv, present := hello.ReverseMetric()
	teOffset, hasTEOffset := packet.First[packet.TEMetric](tlv.Sub)
	return isisdata.ReverseMetric{
		Present:     present,
		Offset:      tlv.Offset,
		Flags:       tlv.Flags,
		TEOffset:    uint32(teOffset),
		HasTEOffset: hasTEOffset,
	}
}

// acceptedFrom returns a neighbour's request, or none if we do not follow its requests.
func (c *circuit) acceptedFrom(a *adjacency) isisdata.ReverseMetric {
	if !c.config.AcceptsReverseMetric || !a.up {
		return isisdata.ReverseMetric{}
	}
	return a.ReverseMetric
}

// withReverseMetric adds to a point-to-point circuit's metric what its neighbour asks for, which is the same at both
// levels and in all topologies (RFC 8500 3.2). It leaves the metric of our link to a LAN as it is (3.3).
func (c *circuit) withReverseMetric(metric uint32) uint32 {
	if !c.config.PointToPoint || len(c.adjacencies) == 0 {
		return metric
	}
	return c.acceptedFrom(c.adjacencies[0]).AddTo(metric)
}

// wholeLANRequest returns the request that a DIS applies to every router on its LAN, if there is one. The DIS's own
// comes first, and then that of the highest MAC address (RFC 8500 3.3). from is nil for its own.
func (c *circuit) wholeLANRequest(number packet.Level) (request isisdata.ReverseMetric, from *adjacency) {
	if own := c.config.ReverseMetric[number]; own.WholeLAN() {
		return own, nil
	}
	for _, a := range c.adjacencies {
		isHigher := from == nil || bytes.Compare(a.MAC[:], from.MAC[:]) > 0
		if a.upAt(number) && c.acceptedFrom(a).WholeLAN() && isHigher {
			request = a.ReverseMetric
			from = a
		}
	}
	return request, from
}

// pseudonodeLinks returns the links of a LAN whose DIS we are: one to each of its routers, ourselves included.
func (in *instance) pseudonodeLinks(c *circuit, number packet.Level) []packet.Neighbor {
	wholeLAN, _ := c.wholeLANRequest(number)

	// What is configured on the DIS goes before what it hears (RFC 8500 3.3).
	own := c.config.ReverseMetric[number]
	if !own.Present {
		own = wholeLAN
	}
	links := []packet.Neighbor{{ID: routerNode(in.systemID), Metric: own.AddTo(0)}}

	for _, a := range c.adjacencies {
		request := wholeLAN
		if !request.Present {
			request = c.acceptedFrom(a)
		}
		if a.upAt(number) && !a.Suppressed {
			links = append(links, packet.Neighbor{ID: routerNode(a.SystemID), Metric: request.AddTo(0)})
		}
	}
	return links
}

const leftToDIS = "only the DIS acts on it"

// whyReverseMetricIsIgnored says why a neighbour's request has no effect on our LSPs. It is "" if the request has its
// effect, or if there is none.
func (c *circuit) whyReverseMetricIsIgnored(a *adjacency) string {
	number := a.helloType.Level()
	switch {
	case !a.ReverseMetric.Present:
		return ""
	case !c.config.PointToPoint && !c.dis[number].isUs:
		return leftToDIS
	case !c.config.AcceptsReverseMetric:
		return "reverse-metric/enable-receive is not true"
	case !a.up:
		return "the adjacency is not up"
	case c.config.PointToPoint:
		return ""
	}
	if wholeLAN, from := c.wholeLANRequest(number); wholeLAN.Present && from != a {
		return "another router's is for the whole LAN"
	}
	return ""
}

// reverseMetricReport is what the log has last said of a neighbour's request.
type reverseMetricReport struct {
	request isisdata.ReverseMetric
	ignored string
}

// logReverseMetric says when a neighbour's request begins, changes or ends, so that an operator can find who has
// changed a metric (RFC 8500 3.5). A router on a LAN that is not the DIS keeps silent (3.3).
func (in *instance) logReverseMetric(c *circuit, a *adjacency) {
	report := reverseMetricReport{request: a.ReverseMetric, ignored: c.whyReverseMetricIsIgnored(a)}
	if !a.up || report.ignored == leftToDIS {
		report = reverseMetricReport{}
	}
	if report == a.loggedReverseMetric {
		return
	}
	a.loggedReverseMetric = report

	log := in.Log.With("interface", c.config.Name, "neighbor", in.nameOf(a.SystemID), "level", a.usage)
	switch {
	case !report.request.Present:
		log.Info("reverse metric ended")
	case report.ignored != "":
		log.Warn("reverse metric ignored", "metric", report.request.String(), "reason", report.ignored)
	default:
		log.Info("reverse metric applied", "metric", report.request.String())
	}
}
