package packet

import (
	"encoding/json"
	"iter"
)

// pointer is satisfied by *T if that is a TLV. It lets a caller write First[Link] and get a *Link.
type pointer[T any] interface {
	*T
	TLV
}

// All yields the TLVs of one type, in order. It does not look into sub-TLVs.
func All[T any, P pointer[T]](tlvs TLVs) iter.Seq[P] {
	return func(yield func(P) bool) {
		for _, tlv := range tlvs {
			if match, ok := tlv.(P); ok && !yield(match) {
				return
			}
		}
	}
}

// First returns the first TLV of one type, and whether there is one. If there is none, the TLV is nil.
func First[T any, P pointer[T]](tlvs TLVs) (first P, found bool) {
	for tlv := range All[T, P](tlvs) {
		return tlv, true
	}
	return nil, false
}

// has reports whether the list holds a TLV of one type.
func has[T any, P pointer[T]](tlvs TLVs) bool {
	_, found := First[T, P](tlvs)
	return found
}

// count returns how many TLVs of one type the list holds.
func count[T any, P pointer[T]](tlvs TLVs) (n int) {
	for range All[T, P](tlvs) {
		n++
	}
	return n
}

// MarshalJSON returns a list with the name and value of each TLV.
func (tlvs TLVs) MarshalJSON() ([]byte, error) {
	type named struct {
		Name  string `json:"name"`
		Value TLV    `json:"value"`
	}
	all := make([]named, len(tlvs))
	for i, tlv := range tlvs {
		all[i] = named{Name(tlv), tlv}
	}
	return json.Marshal(all)
}
