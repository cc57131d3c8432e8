package packet

import (
	"encoding/json"
	"fmt"
	"iter"
	"slices"
)

// All yields the TLVs of one type, in order. It does not look into sub-TLVs.
func All[T TLV](ts TLVs) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, t := range ts {
			if t, ok := t.(T); ok && !yield(t) {
				return
			}
		}
	}
}

// First returns the first TLV of one type, and whether there is one.
func First[T TLV](ts TLVs) (first T, found bool) {
	for t := range All[T](ts) {
		return t, true
	}
	return first, false
}

// Has reports whether the list holds a TLV with a type code. Unlike First, it also finds one that is
// malformed.
func (ts TLVs) Has(code uint8) bool {
	for _, t := range ts {
		if t.kind().code == code {
			return true
		}
	}
	return false
}

// A list is a TLV whose value is only a run of entries, such as Areas or IPv4Addresses.
type list[E any] interface {
	~[]E
	TLV
}

// Joined returns the entries of all the TLVs of one list type, such as Areas, as one list. It undoes Split.
func Joined[T list[E], E any](ts TLVs) T {
	var entries T
	for t := range All[T](ts) {
		entries = append(entries, t...)
	}
	return entries
}

// Split spreads a list over TLVs of at most n entries each. An empty list gives no TLV.
func Split[T list[E], E any](entries T, n int) TLVs {
	var tlvs TLVs
	for chunk := range slices.Chunk(entries, n) {
		tlvs = append(tlvs, chunk)
	}
	return tlvs
}

// Err describes the first TLV or sub-TLV that is malformed or truncated. It returns nil if there is none. A
// TLV of an unknown type is not an error.
func (ts TLVs) Err() error {
	for _, t := range ts {
		switch t := t.(type) {
		case Truncated:
			return fmt.Errorf("TLV %d runs past the end", t[0])
		case Unknown:
			if t.Malformed {
				return fmt.Errorf("TLV %d is malformed", t.Type)
			}
		}
		if parent, ok := t.(nested); ok {
			for sub := range parent.subTLVs() {
				if err := sub.Err(); err != nil {
					return fmt.Errorf("in TLV %d, sub-%w", t.kind().code, err)
				}
			}
		}
	}
	return nil
}

// nested is a TLV that holds sub-TLVs. It yields one list of them, or one for each of its entries.
type nested interface{ subTLVs() iter.Seq[TLVs] }

// only yields one list of sub-TLVs.
func only(sub TLVs) iter.Seq[TLVs] {
	return func(yield func(TLVs) bool) { yield(sub) }
}

// eachEntry yields the sub-TLVs of each entry of a list.
func eachEntry[E any](entries []E, sub func(*E) TLVs) iter.Seq[TLVs] {
	return func(yield func(TLVs) bool) {
		for i := range entries {
			if !yield(sub(&entries[i])) {
				return
			}
		}
	}
}

// MarshalJSON returns a list with the code, name and value of each TLV.
func (ts TLVs) MarshalJSON() ([]byte, error) {
	type named struct {
		Code  uint8  `json:"code"`
		Name  string `json:"name"`
		Value TLV    `json:"value"`
	}
	list := make([]named, len(ts))
	for i, t := range ts {
		list[i] = named{t.kind().code, t.kind().name, t}
	}
	return json.Marshal(list)
}
