// This file reads /routing/segment-routing/srv6 of ietf-srv6-base, an Internet-Draft: the locators and what goes
// with them.

package binding

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// endBehaviors holds those that Linux has for a node's SID, by identity. With NEXT-CSID, Linux ignores PSP.
var endBehaviors = map[string]endpoint.Behavior{
	"End":           endpoint.End.With(0),
	"End_PSP":       endpoint.End.With(endpoint.PSP),
	"END.NEXT-CSID": endpoint.End.With(endpoint.NextCSID),
}

// SRv6 is the router's SRv6 settings, from which each instance derives its own.
type SRv6 struct {
	Enabled bool
	// Hold is how long a SID stays allocated once it is no longer used.
	Hold time.Duration
	// LocatorNames names all the locators, whether or not they are enabled.
	LocatorNames []string

	tunnelSource netip.Addr
	formats      []sidFormat       // These are the formats that have an entry.
	locators     []srv6.Locator    // These are the locators that are enabled.
	claimedBy    map[string]string // This holds the name of an instance, by the name of the locator.
}

func readSRv6(v tree.View) *SRv6 {
	s := &SRv6{
		Enabled:   v.At("enable").Bool(),
		Hold:      time.Duration(v.At("sids/sid-holdtime").Uint()) * time.Minute,
		claimedBy: map[string]string{},
	}
	functions := s.readFormats(v.At("sid-formats"))
	s.readLocators(v.At("locators"), functions)

	source := v.At("encapsulation/source-address")
	s.tunnelSource = leaf.Address(source)
	if source.Exists() && !s.tunnelSource.IsGlobalUnicast() {
		source.Refuse(source.Text()+" cannot be routed", "use a loopback's address")
	}
	return s
}

// readFormats returns the functions that segue may allocate in each format, whether or not that has an entry.
func (s *SRv6) readFormats(v tree.View) map[sidFormat][]srv6.FunctionRange {
	functions := map[sidFormat][]srv6.FunctionRange{}
	for _, format := range sidFormats {
		functions[format] = []srv6.FunctionRange{format.defaultFunctions()}
	}
	for _, entry := range v.Each("format") {
		format := readSIDFormat(entry.At("type"))
		functions[format] = format.readFunctions(entry)
		s.formats = append(s.formats, format)
	}
	return functions
}

// readLocators reads all the locators, and refuses the later of two enabled ones that overlap.
func (s *SRv6) readLocators(v tree.View, functions map[sidFormat][]srv6.FunctionRange) {
	var enabled []tree.View // These are the entries of s.locators.
	for _, entry := range v.Each("locator") {
		format := readSIDFormat(entry.At("format"))
		locator := readLocator(entry, format, functions[format])
		s.LocatorNames = append(s.LocatorNames, locator.Name)
		if entry.At("enable").Bool() {
			s.locators = append(s.locators, locator)
			enabled = append(enabled, entry)
		}
	}

	compare := func(a, b srv6.Locator) int { return a.Prefix.Compare(b.Prefix) }
	reaches := func(a, b srv6.Locator) bool { return a.Prefix.Overlaps(b.Prefix) }
	for a, b := range overlaps(s.locators, compare, reaches) {
		earlier := s.locators[min(a, b)]
		later := s.locators[max(a, b)]
		problem := fmt.Sprintf("%s overlaps locator %q, %s", later.Prefix, earlier.Name, earlier.Prefix)
		enabled[max(a, b)].At("prefix").Refuse(problem, "move one of them")
	}
}

// nodeIDBits is the length of a locator's node ID in a compressed format, and where the format gives no length.
const nodeIDBits = 16

func readLocator(v tree.View, format sidFormat, functions []srv6.FunctionRange) srv6.Locator {
	prefix := v.At("prefix")
	locator := srv6.Locator{
		Name:       v.At("name").Text(),
		Prefix:     netip.PrefixFrom(leaf.Address(prefix.At("address")), int(prefix.At("length").Uint())),
		Algorithm:  spf.Algorithm(v.At("algorithm").Uint()),
		Block:      format.blockBits,
		Compressed: format.compressed,
		Anycast:    v.At("anycast").Bool(),
		Functions:  functions,
	}
	if format.blockBits == 0 {
		locator.Block = uint8(locator.Prefix.Bits() - nodeIDBits)
	}
	checkLocatorPrefix(prefix, locator, format)
	locator.End = readEndBehavior(v.At("node-sid-auto-allocation"), locator.Compressed)
	return locator
}

// checkLocatorPrefix refuses a leaf of a locator's prefix container if the prefix does not suit the format.
func checkLocatorPrefix(v tree.View, locator srv6.Locator, format sidFormat) {
	prefix := locator.Prefix
	octets := prefix.Addr().As16()
	nodeID := binary.BigEndian.Uint16(octets[(prefix.Bits()-nodeIDBits)/8:])
	firstLocal := locator.Functions[0].First
	formatBits := int(format.blockBits + format.nodeBits)

	switch {
	case format.blockBits != 0 && prefix.Bits() != formatBits:
		const problem = "format %s has a block of %d bits and a node of %d, so its locators are /%d"
		v.At("length").Refuse(fmt.Sprintf(problem, format.name, format.blockBits, format.nodeBits, formatBits),
			"change the length or the format")
	case prefix.Bits()%8 != 0:
		v.At("length").Refuse(fmt.Sprintf("/%d is not aligned to a byte", prefix.Bits()), "use a multiple of 8")
	case prefix != prefix.Masked():
		v.At("address").Refuse(fmt.Sprintf("%s is misaligned: it has bits set beyond its length", prefix),
			"use "+prefix.Masked().Addr().String()+", or a longer prefix")
	case !prefix.Addr().IsGlobalUnicast() || prefix.Addr().Is4In6():
		v.At("address").Refuse(prefix.String()+" cannot be routed", "use a global or unique local prefix")
	case locator.Compressed && (nodeID == 0 || nodeID >= firstLocal):
		v.At("address").Refuse(fmt.Sprintf("node ID %x ends a container or is a local one (RFC 9800 5.1, 5.2)", nodeID),
			fmt.Sprintf("end the locator with 1 to %x", firstLocal-1))
	}
}

// readEndBehavior returns the behaviour of a locator's node SID, or zero if it is to have none.
func readEndBehavior(v tree.View, compressed bool) endpoint.Behavior {
	name := "End_PSP"
	choices := "End or End_PSP"
	if compressed {
		name = "END.NEXT-CSID"
		choices = name
	}
	if configured := v.At("behavior"); configured.Exists() {
		name = strings.TrimPrefix(configured.Text(), srv6Types)
		behavior, known := endBehaviors[name]
		if !known || behavior.Flavors().Has(endpoint.NextCSID) != compressed {
			configured.Refuse("Linux has no "+name+" for this format's node SID", "use "+choices)
		}
	}
	if v.At("disable").Bool() {
		return 0
	}
	return endBehaviors[name]
}

// ClaimLocators gives an instance those of the named locators that are enabled. It refuses v for each that
// another instance already has, because both would allocate the same SIDs.
func (s *SRv6) ClaimLocators(v tree.View, instance string, names []string) (locators []srv6.Locator) {
	for _, locator := range s.locators {
		if !slices.Contains(names, locator.Name) {
			continue
		}
		if other, taken := s.claimedBy[locator.Name]; taken {
			v.Refuse(fmt.Sprintf("instance %q already takes its SIDs from locator %q", other, locator.Name),
				"give each instance a locator of its own")
		}
		locators = append(locators, locator)
		s.claimedBy[locator.Name] = instance
	}
	return locators
}
