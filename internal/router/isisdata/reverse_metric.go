package isisdata

import (
	"strconv"

	"github.com/segue-routing/segue/isis/packet"
)

// ReverseMetric is a router's request that others raise the metric of their link towards it (RFC 8500).
// The zero value is no request.
type ReverseMetric struct {
	Present bool
	Offset  uint32
	Flags   packet.ReverseMetricFlags
	// TEOffset is for the link's traffic-engineering metric, if HasTEOffset is set.
	TEOffset    uint32
	HasTEOffset bool
}

// WholeLAN reports whether the request is for the way to every router on a LAN.
func (r ReverseMetric) WholeLAN() bool { return r.Flags&packet.ReverseWholeLAN != 0 }

// AllowsUnreachable reports whether the request may take the link out of the topology.
func (r ReverseMetric) AllowsUnreachable() bool { return r.Flags&packet.ReverseUnreachable != 0 }

// AddTo returns a link's metric with the offset added, as far as the request allows (RFC 8500 3.1). A link that is
// out of the topology stays so. Narrow metrics are cut to their own limit when they are encoded.
func (r ReverseMetric) AddTo(metric uint32) uint32 {
	highest := uint32(packet.MaxLinkMetric - 1)
	if r.AllowsUnreachable() {
		highest = packet.MaxLinkMetric
	}
	return max(metric, min(metric+r.Offset, highest))
}

// AddToTE is AddTo for a link's TE metric, which stays as it is unless the request has an offset for it.
func (r ReverseMetric) AddToTE(metric uint32) uint32 {
	r.Offset = r.TEOffset
	return r.AddTo(metric)
}

// String reads like "+100 whole-lan", and is empty for no request.
func (r ReverseMetric) String() string {
	if !r.Present {
		return ""
	}
	text := "+" + strconv.Itoa(int(r.Offset))
	if r.WholeLAN() {
		text += " whole-lan"
	}
	if r.AllowsUnreachable() {
		text += " allow-unreachable"
	}
	return text
}
