package ospf

import (
	"maps"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file hands the definitions of Flexible Algorithms to package spf, which elects one and follows it
// (RFC 9350 5). It also keeps our LSAs from naming an algorithm that we do not take part in.

// addDefinitions adds those in a Router Information LSA. Only a router's first for each algorithm counts (RFC 9350 5.2).
func (l *decodedLSAs) addDefinitions(tlvs packet.TLVs) {
	for tlv := range packet.All[packet.Definition](tlvs) {
		if definition, ok := ospfdata.ReadDefinition(tlv); ok && !defines(l.definitions, definition.Algorithm) {
			l.definitions = append(l.definitions, definition)
		}
	}
}

func defines(definitions []spf.Definition, algorithm spf.Algorithm) bool {
	return slices.ContainsFunc(definitions, func(d spf.Definition) bool { return d.Algorithm == algorithm })
}

// flexOf returns what a node has for some definitions.
func flexOf(definitions []spf.Definition) *spf.Flex {
	if len(definitions) == 0 {
		return nil
	}
	return &spf.Flex{Definitions: definitions}
}

// placeASDefinitions enters the definitions of AS scope in the election of each area that they are flooded in. Their
// routers may be in other areas, so they are put on the root's node. The trees must be up to date.
func (d *decisionProcess) placeASDefinitions() {
	if len(d.network.Slices()) == 0 {
		return
	}
	placed := map[*areaGraph][]spf.Definition{}
	for _, router := range slices.Sorted(maps.Keys(d.asScope)) {
		definitions := d.asScope[router].asDefinitions
		if len(definitions) == 0 {
			continue
		}
		if _, reachable := d.pathToMappingServer(router); !reachable {
			continue
		}
		for _, g := range d.areas {
			placed[g] = g.appendASDefinitions(placed[g], RouterKey(router), definitions)
		}
	}

	for _, g := range d.areas {
		if !reflect.DeepEqual(g.asDefinitions, placed[g]) {
			g.asDefinitions = placed[g]
			d.setNode(g, d.root())
		}
	}
}

// appendASDefinitions appends those of a router's definitions of AS scope that count in the area. One of area scope from
// the same router takes precedence (RFC 9350 5.2).
func (g *areaGraph) appendASDefinitions(list []spf.Definition, router spf.Key, definitions []spf.Definition) []spf.Definition {
	if g.Type != ospfdata.NormalArea || !g.SR {
		return list
	}
	var inArea []spf.Definition
	if v := g.vertices[router]; v != nil && v.node != nil && v.node.Flex != nil {
		inArea = v.node.Flex.Definitions
	}
	for _, definition := range definitions {
		if !defines(inArea, definition.Algorithm) {
			definition.Source = router
			list = append(list, definition)
		}
	}
	return list
}

// algorithmsByArea has some Flexible Algorithms for each area, in order. It has no empty lists.
type algorithmsByArea map[packet.ID][]spf.Algorithm

// electionResults returns the algorithms that we take part in, and those whose winning definitions we cannot follow.
func (d *decisionProcess) electionResults() (followed, unsupported algorithmsByArea) {
	if len(d.network.Slices()) == 0 {
		return nil, nil
	}
	followed = algorithmsByArea{}
	unsupported = algorithmsByArea{}
	for _, slice := range d.network.Slices() {
		for id := range d.areas {
			switch area := slice.Area(graphID(id)); {
			case area.Definition() != nil:
				followed[id] = append(followed[id], slice.Algorithm)
			case area.Winner() != nil:
				unsupported[id] = append(unsupported[id], slice.Algorithm)
			}
		}
	}
	return followed, unsupported
}

// notifyUnsupported reports each algorithm whose definition we can no longer follow (RFC 9350 5.3).
func (in *instance) notifyUnsupported(before, after algorithmsByArea) {
	for _, a := range in.areas {
		for _, algorithm := range after[a.ID] {
			if !slices.Contains(before[a.ID], algorithm) {
				in.notify(nil, ospfdata.FlexAlgoNotSupported{Area: a.ID, Algorithm: algorithm})
			}
		}
	}
}

func (p algorithmsByArea) equal(other algorithmsByArea) bool {
	return maps.EqualFunc(p, other, slices.Equal)
}

// anywhere reports whether any area has an algorithm.
func (p algorithmsByArea) anywhere(algorithm spf.Algorithm) bool {
	for _, algorithms := range p {
		if slices.Contains(algorithms, algorithm) {
			return true
		}
	}
	return false
}

// sidsWeForward returns SIDs without those of the Flexible Algorithms that we do not take part in (RFC 9350 5.3). It does
// not change the list that it is given.
func sidsWeForward(sids []spf.PrefixSID, takesPart func(spf.Algorithm) bool) []spf.PrefixSID {
	unwanted := func(sid spf.PrefixSID) bool { return sid.Algorithm.IsFlexible() && !takesPart(sid.Algorithm) }
	if !slices.ContainsFunc(sids, unwanted) {
		return sids
	}
	return slices.DeleteFunc(slices.Clone(sids), unwanted)
}
