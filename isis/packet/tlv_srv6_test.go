package packet_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srv6/endpoint"
)

var structure = endpoint.Structure{Block: 32, Node: 16, Function: 16}

func sid(address string, behavior endpoint.Behavior) packet.SRv6SID {
	return packet.NewSRv6SID(netip.MustParseAddr(address), behavior, structure)
}

func locator(prefix string, algorithm packet.Algorithm, sub ...packet.TLV) packet.Locator {
	return packet.Locator{Prefix: netip.MustParsePrefix(prefix), Algorithm: algorithm, Sub: sub}
}

// received returns TLVs as a router would decode them from an LSP.
func received(tlvs ...packet.TLV) packet.TLVs {
	return packet.RawLSP(lspWith(packet.TLVs(tlvs).Encode()...)).TLVs()
}

func TestFRRsSRv6Vectors(t *testing.T) {
	end := packet.EndSID{SRv6SID: sid("fc00:0:1::", 1)}
	endX := packet.EndXSID{SRv6SID: sid("fc00:0:1:1::", 5)}
	locators := packet.Locators{Locators: []packet.Locator{locator("fc00:0:1::/48", 0, end)}}
	links := packet.Neighbors{Neighbors: []packet.Neighbor{{
		ID: packet.NodeID{System: packet.SystemID{5: 2}}, Metric: 10, Sub: packet.TLVs{endX},
	}}}
	count := 0
	for _, v := range readVectors(t) {
		if !strings.Contains(v.Name, "srv6") {
			continue
		}
		count++
		data := v.pdu(t)
		for _, want := range []packet.TLV{locators, links} {
			isWanted := func(got packet.TLV) bool { return reflect.DeepEqual(got, want) }
			if !slices.ContainsFunc(packet.RawLSP(data).TLVs(), isWanted) {
				t.Errorf("%s decodes without %+v", v.Name, want)
			}
			if !bytes.Contains(data, packet.TLVs{want}.Encode()) {
				t.Errorf("%s encodes %s otherwise", v.Name, packet.Name(want))
			}
		}
	}
	if count == 0 {
		t.Error("no SRv6 vectors")
	}
}

// RFC 9352 7.1, 7.2.
func TestLocatorsToIgnore(t *testing.T) {
	in := func(topology packet.Topology, locators ...packet.Locator) packet.Locators {
		return packet.Locators{Topology: topology, Locators: locators}
	}
	end := func(address string) packet.EndSID { return packet.EndSID{SRv6SID: sid(address, 1)} }
	tlvs := received(
		in(0, locator("fc00:1::/32", 0, end("fc00:1::1")), locator("fc00:2::/32", 0), locator("fc00:3f::/28", 128)),
		in(0xf000, locator("fc00:1::/32", 0, end("fc00:1::2")), locator("fc00:2::/32", 1), locator("fc00:2::/32", 0)),
		in(0, locator("fc00:4::/32", 0), locator("::/0", 0)),
		packet.Unknown{Type: 27, Value: slices.Concat([]byte{0, 0, 0, 0, 0, 0, 0, 0, 129}, make([]byte, 18))},
		in(2, locator("fc00:1::/32", 1, packet.PrefixSID{})),
	)
	for topology, want := range map[packet.Topology][]packet.Locator{
		0: {locator("fc00:1::/32", 0, end("fc00:1::1"), end("fc00:1::2")), locator("fc00:30::/28", 128)},
		2: {locator("fc00:1::/32", 1, packet.Unknown{Type: 3, Value: make([]byte, 6)})},
	} {
		if got := tlvs.Locators(topology); !reflect.DeepEqual(got, want) {
			t.Errorf("topology %d has %+v", topology, got)
		}
	}
}

// RFC 9352 7.2, 8, 9, 10.
func TestSIDsToIgnore(t *testing.T) {
	structured := func(behavior endpoint.Behavior, structures ...endpoint.Structure) packet.SRv6SID {
		s := packet.SRv6SID{Behavior: behavior, Address: netip.MustParseAddr("fc00:1::1")}
		for _, structure := range structures {
			s.Sub = append(s.Sub, packet.SIDStructure{Structure: structure})
		}
		return s
	}
	check := func(s packet.SRv6SID, algorithm packet.Algorithm, asEnd, asEndX bool) {
		t.Helper()
		tlvs := received(
			packet.Locators{Locators: []packet.Locator{locator("fc00:1::/32", 0, packet.EndSID{SRv6SID: s})}},
			packet.Neighbors{Neighbors: []packet.Neighbor{{Sub: packet.TLVs{packet.EndXSID{Algorithm: algorithm, SRv6SID: s}}}}})
		locators := tlvs.Locators(0)
		link := tlvs[1].(packet.Neighbors).Neighbors[0]
		if end, endX := locators[0].EndSIDs() != nil, link.EndXSIDs(locators) != nil; end != asEnd || endX != asEndX {
			t.Errorf("%+v of algorithm %d: usable as End %t, as End.X %t", s, algorithm, end, endX)
		}
	}
	for _, behavior := range []endpoint.Behavior{1, 4, 28, 31, 18, 19, 20, 43, 50} {
		check(structured(behavior), 0, true, false)
	}
	for _, behavior := range []endpoint.Behavior{5, 8, 32, 35, 16, 17, 52, 59} {
		check(structured(behavior), 0, false, true)
	}
	for _, behavior := range []endpoint.Behavior{0, 9, 14, 21, 999} {
		check(structured(behavior), 0, false, false)
	}
	check(structured(5), 1, false, false)
	for _, behavior := range []endpoint.Behavior{1, 5} {
		check(sid("fc00:2::1", behavior), 0, false, false)
		check(structured(behavior, structure, structure), 0, false, false)
		check(structured(behavior, endpoint.Structure{Block: 64, Argument: 64}), 0, behavior == 1, behavior == 5)
		check(structured(behavior, endpoint.Structure{Block: 64, Argument: 65}), 0, false, false)
		check(structured(behavior, endpoint.Structure{Block: 128, Argument: 128}), 0, false, false)
	}
}

func TestFRRsCompressedEndXSIDIsUnderstood(t *testing.T) {
	link := packet.Neighbor{Sub: packet.TLVs{packet.EndXSID{SRv6SID: sid("fc00:0:2:1::", 44)}}}
	if sids := link.EndXSIDs([]packet.Locator{locator("fc00:0:2::/48", 0)}); len(sids) != 1 || sids[0].Behavior != 52 {
		t.Errorf("read as %+v", sids)
	}
}

// RFC 9352 6.
func TestAnAnycastPrefixIsNoNode(t *testing.T) {
	if flags := (packet.PrefixAttributes{0x28}); flags.Has(packet.AttributeNode) || !flags.Has(packet.AttributeAnycast) {
		t.Error("the node flag counts beside the anycast flag")
	}
}

func TestSplitEntriesFitAndLoseNoSID(t *testing.T) {
	ids := packet.LinkIDs{Local: 7}
	flags := packet.PrefixAttributes{packet.AttributeReadvertised}
	topology := packet.IPv6Topology
	link := packet.Neighbor{Sub: packet.TLVs{ids}}
	whole := locator("fc00:1::/32", 0, flags)
	for i := range 40 {
		endX := packet.EndXSID{Neighbor: &packet.SystemID{5: byte(i)}, SRv6SID: sid(fmt.Sprintf("fc00:1::1:%x", i), 5)}
		link.Sub = append(link.Sub, endX)
		whole.Sub = append(whole.Sub, packet.EndSID{SRv6SID: sid(fmt.Sprintf("fc00:1::%x", i), 1)})
	}
	for size := 90; size < 320; size++ {
		var entries, tlvs packet.TLVs
		for _, part := range link.Split(size, &topology) {
			entries = append(entries, packet.Neighbors{Topology: &topology, Neighbors: []packet.Neighbor{part}})
		}
		for _, part := range whole.Split(size) {
			if !reflect.DeepEqual(part.Sub[0], flags) {
				t.Fatalf("size %d: a locator entry lacks the flags", size)
			}
			entries = append(entries, packet.Locators{Topology: topology, Locators: []packet.Locator{part}})
		}
		f := packet.NewFragmenter(size)
		last := uint8(0)
		for _, entry := range entries {
			var fits bool
			last, fits = f.Add(entry, last, packet.LastFragment)
			if !fits {
				t.Fatalf("size %d: %+v does not fit", size, entry)
			}
		}
		for _, body := range f.Bodies() {
			tlvs = append(tlvs, packet.RawLSP(lspWith(body...)).TLVs()...)
		}
		locators := tlvs.Locators(topology)
		var endXs []packet.EndXSID
		for links := range packet.All[packet.Neighbors](tlvs) {
			for _, part := range links.Neighbors {
				endXs = append(endXs, part.EndXSIDs(locators)...)
				if part.Sub[0] != ids {
					t.Fatalf("size %d: an entry does not name its link", size)
				}
			}
		}
		sameEnds := reflect.DeepEqual(locators[0].EndSIDs(), whole.EndSIDs())
		sameEndXs := reflect.DeepEqual(endXs, link.EndXSIDs(locators))
		if !sameEnds || !sameEndXs || len(endXs) != 40 {
			t.Fatalf("size %d: SIDs are lost", size)
		}
	}
}

func TestLocatorsOfOneTopologyShareATLV(t *testing.T) {
	f := packet.NewFragmenter(1492)
	for i, topology := range []packet.Topology{0, 0, 2} {
		entry := locator(fmt.Sprintf("fc00:%d::/32", i), 0)
		f.Add(packet.Locators{Topology: topology, Locators: []packet.Locator{entry}}, 0, 0)
	}
	tlvs := packet.RawLSP(lspWith(f.Bodies()[0]...)).TLVs()
	if len(tlvs) != 2 || len(tlvs.Locators(0)) != 2 || len(tlvs.Locators(2)) != 1 {
		t.Errorf("packed as %+v", tlvs)
	}
}
