package oamroute

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Target returns where the probes of a request are to go, or else why there is nowhere. The request must have passed
// Check, and not be for a policy.
func (v *View) Target(request *oam.Request) (target oam.Target, err error) {
	switch {
	case request.Prefix.IsValid():
		target, err = v.prefixTarget(request)
	case request.NextHop.IsValid():
		target, err = v.rawTarget(request)
	case len(request.Labels) > 0:
		target, err = v.stackTarget(request.Labels)
	default:
		target, err = v.addressTarget(request)
	}
	if err != nil {
		return oam.Target{}, err
	}
	return v.withSource(target, request.Source)
}

// withSource gives a target the source that was asked for, or else chooses one.
func (v *View) withSource(target oam.Target, wanted netip.Addr) (oam.Target, error) {
	path := &target.Paths[0]
	families := inet.Families[:]
	if len(path.Addresses) > 0 {
		families = []inet.Family{inet.FamilyOf(path.Addresses[0])}
	} else if prefix := path.FECs[len(path.FECs)-1].Prefix; prefix.IsValid() {
		families = []inet.Family{inet.FamilyOf(prefix.Addr())}
	}

	switch {
	case wanted.IsValid() && (!v.owns(wanted) || !wanted.IsGlobalUnicast()):
		return target, fmt.Errorf("the source %s is not a routable address of this router", wanted)
	case wanted.IsValid() && !slices.Contains(families, inet.FamilyOf(wanted)):
		return target, fmt.Errorf("the source must be an %s address", families[0])
	}
	target.Source = wanted
	for _, family := range families {
		target.Source = cmp.Or(target.Source, v.Address(family))
	}
	if !target.Source.IsValid() {
		return target, fmt.Errorf("no loopback has an %s address for replies to come to: name another with --source", families[0])
	}
	return target, nil
}

func (v *View) prefixTarget(request *oam.Request) (target oam.Target, err error) {
	prefix := request.Prefix.Masked()
	route := v.Table.Best(rib.Destination{Prefix: prefix})
	if request.LongestMatch {
		route = v.match(prefix.Addr())
	}
	switch {
	case v.owns(prefix.Addr()) && prefix.IsSingleIP() || route != nil && route.Local:
		return target, fmt.Errorf("%s is this router's own", prefix)
	case route == nil:
		return target, fmt.Errorf("there is no route to %s, or only a default one: see segue show route", prefix)
	}
	prefix = route.Prefix
	route, err = v.chooseLabels(route, request)
	if err != nil {
		return target, err
	}

	route, hops := v.intendedHops(route)
	for i, hop := range hops {
		switch {
		case hop.Unlabelled || route.NextHops[i].Tunnel != nil || !hop.Gateway.IsValid():
		case request.FEC == packet.LDPPrefix && !route.IsLabel() && hop.Protocol != packet.ByLDP:
		default:
			target.Paths = append(target.Paths, v.pathToPrefix(prefix, hop, request.FEC))
		}
	}
	if len(target.Paths) == 0 {
		return target, fmt.Errorf("no next hop has given a label for %s: see segue show route %[1]s", prefix)
	}

	target.Subject = fmt.Sprintf("%s, by %s", prefix, describeFECs(target.Paths[0].FECs))
	if request.Algorithm != spf.ShortestPath {
		target.Subject += fmt.Sprint(" of algorithm ", request.Algorithm)
	}
	return target, nil
}

// chooseLabels returns the route that has the labels which a request asks for, given that of the prefix's IP packets.
func (v *View) chooseLabels(route *rib.Route, request *oam.Request) (*rib.Route, error) {
	prefix := route.Prefix
	switch {
	case request.FEC == packet.PrefixSID || request.Algorithm != spf.ShortestPath:
		for _, sid := range v.Labels.SIDsOf(prefix) {
			entry := v.Table.Best(rib.Destination{Label: sid.Label})
			if sid.Algorithm == request.Algorithm && entry != nil && entry.FEC == prefix {
				return entry, nil
			}
		}
		const advice = "see segue show sr sids"
		return nil, fmt.Errorf("%s has no usable Prefix-SID of algorithm %d here: %s", prefix, request.Algorithm, advice)
	case request.FEC != packet.LDPPrefix:
		return route, nil
	case v.LDP == nil:
		return nil, errors.New("LDP is not configured")
	}
	// With prefer-sr, only the entry of our own label has the peers' labels.
	if label, bound := v.LDP.Advertised(prefix); bound {
		return cmp.Or(v.Table.Best(rib.Destination{Label: label}), route), nil
	}
	return route, nil
}

func (v *View) pathToPrefix(prefix netip.Prefix, hop oam.IntendedHop, kind packet.Kind) oam.Path {
	// A static route's labels are not the prefix's own, but lead to where it is.
	if hop.Protocol != packet.ByLDP && oam.IGPOf(hop.Protocol) == packet.AnyIGP {
		path := v.pathOver(hop.Exit, nil, hop.Protocol)
		v.addSegments(&path, v.neighborAt(hop.Exit), hop.Labels)
		return path
	}

	fec := oam.PrefixFEC(prefix, hop.Protocol)
	switch kind {
	case packet.GenericPrefix:
		fec = packet.FEC{Kind: kind, Prefix: prefix}
	case packet.Nil:
		fec = packet.FEC{Kind: kind}
	}
	return v.firstSegment(hop, fec)
}

// describeFECs says in words what a probe claims that its labels are.
func describeFECs(fecs []packet.FEC) string {
	switch fecs[len(fecs)-1].Kind {
	case packet.Nil:
		return "labels that are not validated"
	case packet.LDPPrefix:
		return "its LDP label"
	case packet.PrefixSID:
		return "its Prefix-SID"
	}
	return "its label"
}

// stackTarget is for labels that are treated as if they had arrived at this router.
func (v *View) stackTarget(stack mpls.Stack) (target oam.Target, err error) {
	route := v.Table.Best(rib.Destination{Label: stack[0]})
	switch {
	case route == nil:
		const advice = "see segue show mpls table, or send a neighbour its own labels with --next-hop"
		return target, fmt.Errorf("this router has no entry for the first label, %d: %s", stack[0], advice)
	case route.Local && len(stack) == 1:
		return target, fmt.Errorf("label %d ends at this router", stack[0])
	case route.Local:
		return v.stackTarget(stack[1:])
	}

	route, hops := v.intendedHops(route)
	for _, hop := range hops {
		var fec packet.FEC
		var reader Router
		switch {
		case hop.Unlabelled || !hop.Gateway.IsValid():
			continue
		case route.FEC.IsValid():
			fec, reader = oam.PrefixFEC(route.FEC, hop.Protocol), v.ownerOf(route.FEC)
		case len(hop.Labels) == 0:
			fec, reader = v.ownAdjacencyFEC(*route.Owner, hop.Exit)
		}
		path := v.firstSegment(hop, fec)
		v.addSegments(&path, reader, stack[1:])
		target.Paths = append(target.Paths, path)
	}
	if len(target.Paths) == 0 {
		return target, fmt.Errorf("no next hop has a label in place of %d: see segue show mpls table %[1]d", stack[0])
	}
	target.Subject = describeStack(stack, target.Paths[0].FECs)
	return target, nil
}

func describeStack(stack mpls.Stack, fecs []packet.FEC) string {
	if fecs[0].Kind == packet.Nil {
		return fmt.Sprintf("labels %s, which are not validated", stack)
	}
	var names []string
	for _, fec := range fecs {
		names = append(names, fec.String())
	}
	return fmt.Sprintf("labels %s (%s)", stack, strings.Join(names, ", "))
}

// rawTarget is for labels that are sent to a neighbour as they are.
func (v *View) rawTarget(request *oam.Request) (target oam.Target, err error) {
	links := v.Interfaces.Reaching(request.NextHop)
	if request.Interface != "" {
		links = []*iface.Interface{v.Interfaces.Named(request.Interface)}
	}
	switch {
	case len(request.Labels) == 0:
		return target, errors.New("only a label stack can be sent to a next hop")
	case !request.NextHop.IsGlobalUnicast() && !request.NextHop.IsLinkLocalUnicast() || v.owns(request.NextHop):
		return target, fmt.Errorf("%s is not a neighbour's address", request.NextHop)
	case len(links) != 1:
		return target, fmt.Errorf("%s is not on just one of this router's links: name that with --interface", request.NextHop)
	case links[0] == nil || !links[0].Up || links[0].Loopback:
		return target, fmt.Errorf("there is no link %q that is up", request.Interface)
	}

	exit := *links[0].ExitTo([]netip.Addr{request.NextHop})
	path := v.pathOver(exit, nil, packet.ByUnknown)
	v.addSegments(&path, v.neighborAt(exit), request.Labels)
	subject := fmt.Sprintf("%s, sent to %s", describeStack(request.Labels, path.FECs), request.NextHop)
	return oam.Target{Subject: subject, Paths: []oam.Path{path}}, nil
}

// addressTarget is for ICMP, by way of any SRv6 segments.
func (v *View) addressTarget(request *oam.Request) (target oam.Target, err error) {
	target.Subject = request.Address.String()
	if len(request.Segments) > 0 {
		target.Subject += fmt.Sprint(", by way of ", strings.Trim(fmt.Sprint(request.Segments), "[]"))
	}

	// Linux acts on its own SIDs only in packets that it has received, so we do what they would.
	path := oam.Path{Addresses: append(slices.Clone(request.Segments), request.Address)}
	for path.Via == nil {
		first := path.Addresses[0]
		route := v.match(first)
		switch isOwnSID := route != nil && route.SID != nil; {
		case !isOwnSID && !v.owns(first):
			target.Paths = []oam.Path{path}
			return target, nil
		case len(path.Addresses) == 1 || !isOwnSID:
			return target, fmt.Errorf("%s is this router's own", first)
		case !route.Local:
			path.Via = &route.SID.Exit
			path.Link = v.Interfaces.At(path.Via.Index)
		}
		path.Addresses = path.Addresses[1:]
	}
	target.Paths = []oam.Path{path}
	return target, nil
}
