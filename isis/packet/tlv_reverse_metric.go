package packet

import (
	"iter"

	"github.com/segue-routing/segue/internal/base/wire"
)

// ReverseMetricFlags is the flags of a ReverseMetric.
type ReverseMetricFlags uint8

// The flags of a ReverseMetric (RFC 8500 2).
const (
	ReverseWholeLAN    ReverseMetricFlags = 0x01 // W: the offset is for every router on the LAN
	ReverseUnreachable ReverseMetricFlags = 0x02 // U: the sum may be MaxLinkMetric, which takes the link out
)

// String spells out the flags that are set, as in "UW".
func (f ReverseMetricFlags) String() string {
	const reservedBits = 6
	return letters(uint8(f)<<reservedBits, "UW")
}

// ReverseMetric asks a neighbour, in a hello, to add an offset to the metric of its link towards the sender
// (RFC 8500 2). The offset has 24 bits. The only sub-TLV is a TEMetric, which is an offset too.
type ReverseMetric struct {
	Flags  ReverseMetricFlags `json:"flags"`
	Offset uint32             `json:"metric"`
	Sub    TLVs               `json:"sub_tlvs,omitempty"`
}

func decodeReverseMetric(r *wire.Reader) ReverseMetric {
	return ReverseMetric{Flags: ReverseMetricFlags(r.Uint8()), Offset: r.Uint24(), Sub: readSubTLVs(r, decodeReverseSubTLV)}
}

func decodeReverseSubTLV(code uint8, r *wire.Reader) TLV {
	if code == subTEMetric {
		return TEMetric(r.Uint24())
	}
	return nil
}

func (ReverseMetric) kind() kind                { return kind{codeReverseMetric, "reverse-metric"} }
func (t ReverseMetric) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

func (t ReverseMetric) appendTo(b []byte) []byte {
	b = append(b, byte(t.Flags))
	b = wire.AppendUint24(b, t.Offset)
	return appendSized(b, t.Sub.appendTo)
}

// ReverseMetric returns the hello's Reverse Metric TLV, and whether it has one that a receiver may use. It has none
// if there are several, or if the one has several TE metrics. Flags that a receiver must ignore are clear: the
// reserved ones, and W in a point-to-point hello (RFC 8500 2).
func (h *Hello) ReverseMetric() (tlv ReverseMetric, present bool) {
	tlv, present = First[ReverseMetric](h.TLVs)
	if !present || h.TLVs.count(codeReverseMetric) > 1 || tlv.Sub.count(subTEMetric) > 1 {
		return ReverseMetric{}, false
	}
	tlv.Flags &= ReverseWholeLAN | ReverseUnreachable
	if h.Type == P2PHello {
		tlv.Flags &^= ReverseWholeLAN
	}
	return tlv, true
}

// count returns how many of the TLVs have a type code, malformed ones included.
func (ts TLVs) count(code uint8) (n int) {
	for _, t := range ts {
		if t.kind().code == code {
			n++
		}
	}
	return n
}
