package packet

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Locators is the SRv6 Locator TLV (RFC 9352 7.1).
type Locators struct {
	Topology Topology  `json:"topology"`
	Locators []Locator `json:"locators"`
}

// Locator is the prefix that covers a router's SIDs. Its host bits are as received.
type Locator struct {
	Prefix    netip.Prefix `json:"prefix"`
	Metric    uint32       `json:"metric"`
	Algorithm Algorithm    `json:"algorithm"`
	Down      bool         `json:"down,omitzero"` // leaked from level 2
	Sub       TLVs         `json:"sub_tlvs,omitempty"`

	reserved uint8
}

// Locators returns a router's locators in one topology, given the TLVs of all its LSPs. It reads them as RFC 9352 7
// says: host bits are cleared, the entries for one prefix are merged, and a prefix whose entries disagree on the
// algorithm is left out.
func (ts TLVs) Locators(topology Topology) (locators []Locator) {
	index := map[netip.Prefix]int{} // into locators
	conflicting := map[netip.Prefix]bool{}
	for t := range All[Locators](ts) {
		if t.Topology.ID() != topology.ID() {
			continue
		}
		for _, l := range t.Locators {
			l.Prefix = l.Prefix.Masked()
			l.Sub = slices.Clip(l.Sub) // Merging must not write into the caller's TLVs.
			l.reserved = 0

			i, seen := index[l.Prefix]
			if !seen {
				index[l.Prefix] = len(locators)
				locators = append(locators, l)
				continue
			}
			first := &locators[i]
			first.Sub = append(first.Sub, l.Sub...)
			if l.Algorithm != first.Algorithm {
				conflicting[l.Prefix] = true
			}
		}
	}
	return slices.DeleteFunc(locators, func(l Locator) bool { return conflicting[l.Prefix] })
}

func decodeLocators(r *wire.Reader) Locators {
	return Locators{Topology: readTopology(r), Locators: wire.List(r, readLocator)}
}

func readLocator(r *wire.Reader) Locator {
	var l Locator
	l.Metric = r.Uint32()
	flags := r.Uint8()
	l.Down = flags&prefixDown != 0
	l.reserved = flags &^ prefixDown
	l.Algorithm = readAlgorithm(r)

	length := int(r.Uint8())
	if length == 0 {
		r.Fail() // A locator has 1 to 128 bits (RFC 9352 7.1).
	}
	l.Prefix = readPrefix(r, length, ipv6Size)
	l.Sub = readSubTLVs(r, decodeLocatorAttribute)
	return l
}

// decodeLocatorAttribute is the decoder for a locator's sub-TLVs. They are those of a prefix, with the End SID
// in place of the Prefix-SID (RFC 9352 11.1.2), and without the Flexible Algorithm's metric (RFC 9350 8).
func decodeLocatorAttribute(code uint8, r *wire.Reader) TLV {
	switch code {
	case subEndSID:
		return EndSID{r.Uint8(), readSRv6SID(r)}
	case subPrefixSID, subFlexAlgoMetric:
		return nil
	}
	return decodePrefixAttribute(code, r)
}

func (Locators) kind() kind { return kind{codeLocators, "srv6-locators"} }

func (t Locators) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(t.Topology))
	for _, l := range t.Locators {
		b = binary.BigEndian.AppendUint32(b, l.Metric)
		flags := bit(l.Down, prefixDown) | l.reserved
		b = append(b, flags, byte(l.Algorithm), byte(l.Prefix.Bits()))
		b = appendPrefix(b, l.Prefix)
		b = appendSized(b, l.Sub.appendTo)
	}
	return b
}

func (t Locators) subTLVs() iter.Seq[TLVs] {
	return eachEntry(t.Locators, func(e *Locator) TLVs { return e.Sub })
}
