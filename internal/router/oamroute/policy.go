package oamroute

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
)

// PolicyTarget is Target for a request that names one of some policies. It has a path for each first hop of each valid
// segment list of the active candidate path.
func (v *View) PolicyTarget(request *oam.Request, policies []srpolicydata.Status) (target oam.Target, err error) {
	var names []string
	for _, policy := range policies {
		names = append(names, policy.Name)
	}
	at := slices.Index(names, request.Policy)
	switch {
	case len(names) == 0:
		return target, fmt.Errorf("there is no SR policy %q, nor any other", request.Policy)
	case at < 0:
		return target, fmt.Errorf("there is no SR policy %q: %s", request.Policy, text.Suggest(request.Policy, names))
	case policies[at].Active() == nil:
		return target, fmt.Errorf("policy %s is down: %s", request.Policy, policies[at].Problem)
	}

	policy := &policies[at]
	for _, list := range policy.Active().Lists {
		for _, hop := range list.Hops {
			if list.Segments[0].SID.IsValid() {
				target.Paths = append(target.Paths, v.sidPath(&list, hop.Way, policy.Endpoint))
			} else {
				target.Paths = append(target.Paths, v.labelPath(&list, hop.Way))
			}
		}
	}
	if len(target.Paths) == 0 {
		return target, fmt.Errorf("policy %s has no next hop", policy.Name)
	}
	if slices.ContainsFunc(target.Paths, func(path oam.Path) bool { return (len(path.FECs) > 0) != target.IsLabelled() }) {
		return target, fmt.Errorf("policy %s has lists of both labels and SIDs: probe those one by one", policy.Name)
	}
	target.Subject = "policy " + policy.Name
	return v.withSource(target, request.Source)
}

// labelPath has the FEC of each of a list's segments (RFC 8287 7.1).
func (v *View) labelPath(list *srpolicydata.ListStatus, way srpolicydata.Way) oam.Path {
	protocol := labelProtocol(list.Instance.Protocol)
	fecOf := func(segment srpolicydata.Resolved) packet.FEC {
		switch segment.Kind {
		case srpolicydata.Prefix:
			return oam.PrefixFEC(segment.Prefix, protocol)
		case srpolicydata.Adjacency:
			return adjacencyFEC(Router{list.Instance, segment.From}, segment.To, segment.Local, segment.Remote)
		}
		return packet.FEC{}
	}

	first := way.Labels[:max(0, len(way.Labels)-len(list.Segments[1:]))]
	hop := oam.IntendedHop{NextHop: oam.NextHop{Exit: way.Exit, Labels: first}, Protocol: protocol}
	path := v.firstSegment(hop, fecOf(list.Segments[0]))
	for _, segment := range list.Segments[1:] {
		path.Labels = append(path.Labels, packet.DownstreamLabel{Label: segment.Label, Protocol: protocol})
		path.FECs = append(path.FECs, fecOf(segment))
	}
	hideIfUnknown(&path)
	return path
}

// sidPath has each of a list's SIDs whole, since the checksum of ICMP must be for the address at which it ends. That is
// the last SID, or after an End.X SID the policy's endpoint.
func (v *View) sidPath(list *srpolicydata.ListStatus, way srpolicydata.Way, end netip.Addr) oam.Path {
	path := oam.Path{Via: &way.Exit, Link: v.Interfaces.At(way.Index)}
	last := list.Segments[len(list.Segments)-1]
	for i, segment := range list.Segments {
		// Linux delivers nothing to itself after an End SID, so a router's last SID must be the only one of its own.
		staysAtRouter := i == len(list.Segments)-2 && segment.Kind == srpolicydata.Prefix && last.Kind == srpolicydata.Prefix &&
			segment.To == last.To && last.To != spf.Key{}
		if !staysAtRouter {
			path.Addresses = append(path.Addresses, segment.SID)
		}
	}
	if last.Kind == srpolicydata.Adjacency && end.Is6() && datagram.IsRoutable(end) {
		path.Addresses = append(path.Addresses, end)
	}

	// To send it by the first hop is all that our own End.X SID would do.
	if route := v.match(path.Addresses[0]); route != nil && route.SID != nil && len(path.Addresses) > 1 {
		path.Addresses = path.Addresses[1:]
	}
	return path
}
