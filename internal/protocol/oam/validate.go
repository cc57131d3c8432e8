package oam

import (
	"slices"

	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// validate holds each FEC from a depth upwards against its label, for as long as there are both. The first that fails
// gives the reply its code.
func (e *echo) validate(labels mpls.Stack, fromDepth int) {
	fecs := e.request.FECs
	if fecs[0].Kind == packet.Nil { // RFC 8029 4.4.1
		return
	}
	for depth := fromDepth; depth <= min(len(fecs), len(labels)); depth++ {
		if code := e.check(fecs[len(fecs)-depth], labels[len(labels)-depth]); code != packet.NoCode {
			e.conclude(code, depth)
			for i := range e.reply.Downstreams {
				e.reply.Downstreams[i].Code = packet.NoCode // Only SeeDownstream allows them one.
				e.reply.Downstreams[i].Subcode = 0
			}
			return
		}
	}
}

// check returns what is wrong with a FEC's having arrived with a label, or else NoCode.
func (e *echo) check(fec packet.FEC, label mpls.Label) packet.Code {
	switch fec.Kind {
	case packet.Nil:
		if !isWellKnown(label) {
			return packet.WrongLabel
		}
		return packet.NoCode
	case packet.AdjSID:
		return e.checkAdjSID(fec, label)
	case packet.LDPPrefix, packet.PrefixSID, packet.GenericPrefix:
		return e.checkPrefix(fec, label)
	}
	return packet.NoMapping
}

// checkPrefix takes the label of any algorithm for a Prefix-SID, since the FEC does not say which is meant.
func (e *echo) checkPrefix(fec packet.FEC, label mpls.Label) packet.Code {
	code := packet.NoMapping
	for _, mapping := range e.control.Mappings(fec.Prefix) {
		switch {
		case !isOfFEC(mapping.Protocol, fec):
		case !slices.Contains(mapping.Labels, label):
			code = max(code, packet.WrongLabel)
		case !e.control.RunsOn(mapping.Protocol, e.link.Index):
			code = packet.WrongProtocol
		default:
			return packet.NoCode
		}
	}
	return code
}

func isOfFEC(protocol packet.LabelProtocol, fec packet.FEC) bool {
	switch fec.Kind {
	case packet.LDPPrefix:
		return protocol == packet.ByLDP
	case packet.PrefixSID:
		return protocol != packet.ByLDP && fec.IGP.Includes(IGPOf(protocol))
	}
	return true
}

// checkAdjSID is for either end of the adjacency. RFC 8287 7.4 has only the checks of the far end, which gets no label.
func (e *echo) checkAdjSID(fec packet.FEC, label mpls.Label) packet.Code {
	adjacency := fec.Adjacency
	facts := e.control.Adjacency(fec)
	namesRouters := fec.IGP == packet.OSPF || fec.IGP == packet.ISIS // Otherwise their IDs are zero (RFC 8287 5.3).

	if label != packet.ImplicitNull {
		intent := e.control.Intent(label)
		if intent == nil || intent.Prefix.IsValid() {
			return packet.WrongLabel
		}
		leadsToReceiver := slices.ContainsFunc(intent.Hops, func(hop IntendedHop) bool { return hop.Neighbor == adjacency.Receiver })
		if namesRouters && facts.IsAdvertiser && !leadsToReceiver {
			return packet.WrongLabel
		}
		return packet.NoCode
	}

	namesLink := adjacency.Type == packet.IPv4Adjacency || adjacency.Type == packet.IPv6Adjacency
	if namesLink && !e.link.HasAddress(adjacency.Remote) || namesRouters && !facts.IsReceiver || !facts.IsAdvertised {
		return packet.WrongInterface
	}
	return packet.NoCode
}
