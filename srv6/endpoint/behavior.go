package endpoint

import (
	"strconv"
	"strings"
)

// Function is what an endpoint does, apart from its flavors (RFC 8986 4, RFC 9800 7).
type Function uint8

// The functions.
const (
	Unknown Function = iota
	End
	EndX
	EndT
	EndB6Encaps
	EndB6EncapsRed
	EndBM
	EndDX6
	EndDX4
	EndDT6
	EndDT4
	EndDT46
	EndDX2
	EndDX2V
	EndDT2U
	EndDT2M
	EndLBS
	EndXLBS
)

var functionNames = [...]string{
	Unknown:        "unknown",
	End:            "End",
	EndX:           "End.X",
	EndT:           "End.T",
	EndB6Encaps:    "End.B6.Encaps",
	EndB6EncapsRed: "End.B6.Encaps.Red",
	EndBM:          "End.BM",
	EndDX6:         "End.DX6",
	EndDX4:         "End.DX4",
	EndDT6:         "End.DT6",
	EndDT4:         "End.DT4",
	EndDT46:        "End.DT46",
	EndDX2:         "End.DX2",
	EndDX2V:        "End.DX2V",
	EndDT2U:        "End.DT2U",
	EndDT2M:        "End.DT2M",
	EndLBS:         "End.LBS",
	EndXLBS:        "End.XLBS",
}

// String returns the name that the RFCs use, such as End.DT6.
func (f Function) String() string { return functionNames[f] }

// Flavors is a set of variations on a function (RFC 8986 4.16, RFC 9800 4).
type Flavors uint8

// The flavors.
const (
	PSP         Flavors = 1 << iota // penultimate segment pop of the routing header
	USP                             // ultimate segment pop of the routing header
	USD                             // ultimate segment decapsulation
	NextCSID                        // compressed SIDs that are shifted through the destination address
	ReplaceCSID                     // compressed SIDs that are copied from the routing header
)

// Has reports whether all the given flavors are in the set.
func (f Flavors) Has(wanted Flavors) bool { return f&wanted == wanted }

// flavorNames is in the order in which IANA's registry lists flavors.
var flavorNames = []struct {
	flavor Flavors
	name   string
}{
	{NextCSID, "NEXT-CSID"},
	{ReplaceCSID, "REPLACE-CSID"},
	{PSP, "PSP"},
	{USP, "USP"},
	{USD, "USD"},
}

// Names returns the names of the flavors in the set, in the order in which IANA's registry lists them.
func (f Flavors) Names() (names []string) {
	for _, entry := range flavorNames {
		if f.Has(entry.flavor) {
			names = append(names, entry.name)
		}
	}
	return names
}

// Behavior is a code point of IANA's SRv6 Endpoint Behaviors registry: a function with its flavors.
type Behavior uint16

// With returns the behavior that is this function with exactly these flavors. If none is assigned, it returns
// zero, which is a reserved code point.
func (f Function) With(flavors Flavors) Behavior { return behaviors[meaning{f, flavors}] }

// Function returns what the behavior does, or Unknown for a code point that this package does not know.
func (b Behavior) Function() Function { return meanings[b].function }

// Flavors returns how the behavior varies its function.
func (b Behavior) Flavors() Flavors { return meanings[b].flavors }

// String gives a name such as "End.X+NEXT-CSID+PSP", or else the number.
func (b Behavior) String() string {
	if b.Function() == Unknown {
		return strconv.Itoa(int(b))
	}
	names := append([]string{b.Function().String()}, b.Flavors().Names()...)
	return strings.Join(names, "+")
}

// MarshalText returns the same text as String.
func (b Behavior) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads a name as String gives it, or a number.
func (b *Behavior) UnmarshalText(text []byte) error {
	for known := range meanings {
		if known.String() == string(text) {
			*b = known
			return nil
		}
	}
	number, err := strconv.ParseUint(string(text), 10, 16)
	*b = Behavior(number)
	return err
}
