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

// Locators returns one topology's locators from all the TLVs of a router, as RFC
// 9352 7 says to read them: without host bits, the entries for one prefix made
// one, and none whose entries disagree on the algorithm.
func (ts TLVs) Locators(topology Topology) (locators []Locator) {
	position := map[netip.Prefix]int{}
	disputed := map[netip.Prefix]bool{}
	for t := range All[Locators](ts) {
		if t.Topology.ID() != topology.ID() {
			continue
		}
		for _, l := range t.Locators {
			l.Prefix = l.Prefix.Masked()
			l.Sub = slices.Clip(l.Sub)
			l.reserved = 0
			at, again := position[l.Prefix]
			if !again {
				position[l.Prefix] = len(locators)
				locators = append(locators, l)
				continue
			}
			first := &locators[at]
			first.Sub = append(first.Sub, l.Sub...)
			disputed[l.Prefix] = disputed[l.Prefix] || l.Algorithm != first.Algorithm
		}
	}
	return slices.DeleteFunc(locators, func(l Locator) bool { return disputed[l.Prefix] })
}

func decodeLocators(r *wire.Reader) Locators {
	return Locators{readTopology(r), wire.List(r, func(r *wire.Reader) Locator {
		metric := r.Uint32()
		flags := r.Uint8()
		algorithm := Algorithm(r.Uint8())
		length := int(r.Uint8())
		if length == 0 {
			r.Fail()
		}
		return Locator{readPrefix(r, length, 16), metric, algorithm, flags&prefixDown != 0, readSubTLVs(r, decodeLocatorAttribute), flags &^ prefixDown}
	})}
}

// decodeLocatorAttribute follows RFC 9352 11.1.2.
func decodeLocatorAttribute(code uint8, r *wire.Reader) TLV {
	switch code {
	case subEndSID:
		return EndSID{r.Uint8(), readSRv6SID(r)}
	case subPrefixSID:
		return nil
	}
	return decodePrefixAttribute(code, r)
}

func (Locators) kind() kind { return kind{codeLocators, "srv6-locators"} }

func (t Locators) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(t.Topology))
	for _, l := range t.Locators {
		b = append(binary.BigEndian.AppendUint32(b, l.Metric), bit(l.Down, prefixDown)|l.reserved, byte(l.Algorithm), byte(l.Prefix.Bits()))
		b = appendSized(appendPrefix(b, l.Prefix), l.Sub.appendTo)
	}
	return b
}

func (t Locators) subTLVs() iter.Seq[TLVs] {
	return eachEntry(t.Locators, func(e *Locator) TLVs { return e.Sub })
}
