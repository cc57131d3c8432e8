// This file reads explicit segment lists: those of ietf-sr-policy, and the leaf via that module segue adds.

package binding

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// maxSegments bounds a list. No data plane takes nearly so many.
const maxSegments = 64

// segmentType is one of the types of RFC 9256 4, with the names of the leaves of its container. A type that lacks one of
// those has "".
type segmentType struct {
	letter                        string
	plane                         srpolicydata.Plane
	descriptor                    srpolicydata.Descriptor
	address, remote, id, remoteID string
}

const (
	localIPv6, remoteIPv6 = "local-ipv6-address", "remote-ipv6-address"
	localID, remoteID     = "local-interface-identifier", "remote-interface-identifier"
)

var segmentTypes = []segmentType{
	{"A", srpolicydata.MPLS, srpolicydata.ByValue, "", "", "", ""},
	{"B", srpolicydata.SRv6, srpolicydata.ByValue, "value", "", "", ""},
	{"C", srpolicydata.MPLS, srpolicydata.ByPrefix, "ipv4-address", "", "", ""},
	{"D", srpolicydata.MPLS, srpolicydata.ByPrefix, "ipv6-address", "", "", ""},
	{"E", srpolicydata.MPLS, srpolicydata.ByInterface, "ipv4-address", "", "interface-identifier", ""},
	{"F", srpolicydata.MPLS, srpolicydata.ByAddresses, "local-ipv4-address", "remote-ipv4-address", "", ""},
	{"G", srpolicydata.MPLS, srpolicydata.ByInterface, localIPv6, remoteIPv6, localID, remoteID},
	{"H", srpolicydata.MPLS, srpolicydata.ByAddresses, localIPv6, remoteIPv6, "", ""},
	{"I", srpolicydata.SRv6, srpolicydata.ByPrefix, "ipv6-address", "", "", ""},
	{"J", srpolicydata.SRv6, srpolicydata.ByInterface, localIPv6, remoteIPv6, localID, remoteID},
	{"K", srpolicydata.SRv6, srpolicydata.ByAddresses, localIPv6, remoteIPv6, "", ""},
}

// container returns the path from a segment to the container of the type.
func (t *segmentType) container() string {
	return [...]string{srpolicydata.MPLS: "sr-mpls", srpolicydata.SRv6: "srv6"}[t.plane] + "/Type-" + t.letter
}

// readSegments reads the entries of a named list, in order of index.
func readSegments(entries []tree.View) (segments []srpolicydata.Segment) {
	slices.SortFunc(entries, func(a, b tree.View) int { return cmp.Compare(a.At("index").Uint(), b.At("index").Uint()) })
	if len(entries) > maxSegments {
		entries[maxSegments].Refuse(fmt.Sprintf("a list has at most %d segments", maxSegments), "use a binding SID for a part of it")
		return nil
	}
	for _, entry := range entries {
		for i := range segmentTypes {
			t := &segmentTypes[i]
			switch v := entry.At(t.container()); {
			case identityName(entry.At("type")) == "segment-type-"+t.letter:
				segments = append(segments, t.read(v, entry.At("validate").Bool()))
			case v.Exists():
				v.Refuse("the segment's type is not "+t.letter, "correct its type, or remove this")
			}
		}
	}
	return segments
}

// read reads the container of a segment of the type.
func (t *segmentType) read(v tree.View, verify bool) srpolicydata.Segment {
	required := func(name string) tree.View {
		if !v.At(name).Exists() {
			v.At(name).Refuse(fmt.Sprintf("a segment of type %s needs this", t.letter), "add it")
		}
		return v.At(name)
	}
	s := srpolicydata.Segment{Plane: t.plane, Descriptor: t.descriptor, Verify: verify}
	if t.address == "" {
		if value := required("value"); value.Exists() {
			s.Label = readStackedLabel(value)
		}
		return s
	}

	if t.address == "value" {
		s.Address = readSIDValue(required(t.address))
		return s
	}
	s.Address = leaf.Address(required(t.address))
	switch t.descriptor {
	case srpolicydata.ByPrefix:
		s.Algorithm = spf.Algorithm(v.At("algorithm").Uint())
		s.HasAlgorithm = v.At("algorithm").Exists()
		if problem := whyNoAlgorithm(s.Algorithm); problem != "" {
			v.At("algorithm").Refuse(problem, "use 0, 1, or one from 128 to 255")
		}
	case srpolicydata.ByAddresses:
		s.Remote = leaf.Address(required(t.remote))
	case srpolicydata.ByInterface:
		s.ID = required(t.id).Uint()
		if t.remote != "" {
			s.Remote = leaf.Address(v.At(t.remote))
			s.RemoteID = v.At(t.remoteID).Uint()
		}
	}
	return s
}

func whyNoAlgorithm(algorithm spf.Algorithm) string {
	if algorithm <= spf.StrictSPF || algorithm.IsFlexible() {
		return ""
	}
	return fmt.Sprintf("there is no algorithm %d", algorithm)
}

// readVia reads a list that is written as one text, given the candidate path's leaf dataplane.
func (r *srPolicyReader) readVia(v, dataplane tree.View) []srpolicydata.Segment {
	segments, problem := parseVia(v.Text())
	if problem != "" {
		v.Refuse(problem, "write each segment as a label, a SID, a router's address, ADDRESS@ALGORITHM, or a link as LOCAL-REMOTE")
		return nil
	}

	isIPv6 := func(s srpolicydata.Segment) bool { return s.Address.Is6() }
	allIPv6 := !slices.ContainsFunc(segments, func(s srpolicydata.Segment) bool { return !isIPv6(s) })
	plane := r.readPlane(dataplane, allIPv6)
	if plane == srpolicydata.SRv6 && !allIPv6 {
		v.Refuse("a list for SRv6 has only IPv6 addresses", "replace the labels and the IPv4 addresses, or remove dataplane")
	}
	for i := range segments {
		segments[i].Plane = plane
		if plane == srpolicydata.SRv6 && segments[i].Descriptor == srpolicydata.ByPrefix {
			segments[i].Descriptor = srpolicydata.ByPrefixOrValue
		}
	}
	return segments
}

// parseVia returns the segments of a text, without their data plane, or else says what is wrong with it.
func parseVia(text string) (segments []srpolicydata.Segment, problem string) {
	words := strings.Fields(strings.ReplaceAll(text, ",", " "))
	if len(words) == 0 || len(words) > maxSegments {
		return nil, fmt.Sprintf("a list has from 1 to %d segments", maxSegments)
	}
	for _, word := range words {
		segment, problem := parseSegment(word)
		if problem != "" {
			return nil, problem
		}
		segments = append(segments, segment)
	}
	return segments, ""
}

func parseSegment(word string) (s srpolicydata.Segment, problem string) {
	if number, err := strconv.ParseUint(word, 10, 32); err == nil {
		s.Label = mpls.Label(number)
		if !isOrdinary(s.Label) && specialLabels[s.Label] == "" {
			return s, fmt.Sprintf("%d is no label that can be pushed", number)
		}
		return s, ""
	}

	valid := true
	address := func(text string) netip.Addr {
		parsed, err := netip.ParseAddr(text)
		valid = valid && err == nil && parsed.Zone() == "" && !parsed.Is4In6()
		return parsed
	}
	if local, remote, isLink := strings.Cut(word, "-"); isLink {
		s = srpolicydata.Segment{Descriptor: srpolicydata.ByAddresses, Address: address(local), Remote: address(remote)}
		valid = valid && s.Address.Is4() == s.Remote.Is4()
	} else if router, algorithm, hasAlgorithm := strings.Cut(word, "@"); hasAlgorithm {
		number, err := strconv.ParseUint(algorithm, 10, 8)
		s = srpolicydata.Segment{Descriptor: srpolicydata.ByPrefix, Address: address(router), Algorithm: spf.Algorithm(number)}
		s.HasAlgorithm = true
		valid = valid && err == nil
	} else {
		s = srpolicydata.Segment{Descriptor: srpolicydata.ByPrefix, Address: address(word)}
	}
	if !valid {
		return s, fmt.Sprintf("%.60q is not a segment", word)
	}
	return s, whyNoAlgorithm(s.Algorithm)
}

// readSIDValue returns an SRv6 SID, which the model writes as a prefix.
func readSIDValue(v tree.View) netip.Addr {
	prefix, _ := netip.ParsePrefix(v.Text()) // The schema has checked it.
	return prefix.Addr()
}
