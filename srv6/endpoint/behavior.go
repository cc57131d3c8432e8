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

func (f Function) String() string {
	return [...]string{
		"unknown", "End", "End.X", "End.T", "End.B6.Encaps", "End.B6.Encaps.Red", "End.BM", "End.DX6", "End.DX4",
		"End.DT6", "End.DT4", "End.DT46", "End.DX2", "End.DX2V", "End.DT2U", "End.DT2M", "End.LBS", "End.XLBS",
	}[f]
}

// Flavors is a set of variations on a function (RFC 8986 4.16, RFC 9800 4).
type Flavors uint8

// The flavors.
const (
	PSP Flavors = 1 << iota
	USP
	USD
	NextCSID
	ReplaceCSID
)

// Has reports whether all the given flavors are in the set.
func (f Flavors) Has(wanted Flavors) bool { return f&wanted == wanted }

// Names lists the flavors in the order that IANA does.
func (f Flavors) Names() (names []string) {
	for _, flavor := range []struct {
		Flavors
		name string
	}{{NextCSID, "NEXT-CSID"}, {ReplaceCSID, "REPLACE-CSID"}, {PSP, "PSP"}, {USP, "USP"}, {USD, "USD"}} {
		if f.Has(flavor.Flavors) {
			names = append(names, flavor.name)
		}
	}
	return names
}

// Behavior is a code point of IANA's SRv6 Endpoint Behaviors registry: a function with its flavors.
type Behavior uint16

type meaning struct {
	function Function
	flavors  Flavors
}

// The registry (RFC 8986 10.2, RFC 9800 12.1).
var behaviors, meanings = func() (map[meaning]Behavior, map[Behavior]meaning) {
	behaviors := map[meaning]Behavior{}
	meanings := map[Behavior]meaning{}
	register := func(b Behavior, m meaning) { behaviors[m], meanings[b] = b, m }
	// Each of these starts a run of four: as it is, with PSP, with USP, and with both.
	for first, m := range map[Behavior]meaning{
		1: {End, 0}, 28: {End, USD}, 43: {End, NextCSID}, 47: {End, NextCSID | USD}, 101: {End, ReplaceCSID}, 128: {End, ReplaceCSID | USD},
		5: {EndX, 0}, 32: {EndX, USD}, 52: {EndX, NextCSID}, 56: {EndX, NextCSID | USD}, 105: {EndX, ReplaceCSID}, 132: {EndX, ReplaceCSID | USD},
		9: {EndT, 0}, 36: {EndT, USD}, 85: {EndT, NextCSID}, 89: {EndT, NextCSID | USD}, 109: {EndT, ReplaceCSID}, 136: {EndT, ReplaceCSID | USD},
	} {
		for pops := range PSP | USP + 1 {
			register(first+Behavior(pops), meaning{m.function, m.flavors | pops})
		}
	}
	for function, codes := range map[Function][3]Behavior{
		EndB6Encaps: {14, 93, 114}, EndB6EncapsRed: {27, 94, 127}, EndBM: {15, 95, 115}, EndLBS: {0, 96, 140}, EndXLBS: {0, 97, 141},
		EndDX6: {16, 60, 116}, EndDX4: {17, 61, 117}, EndDT6: {18, 62, 118}, EndDT4: {19, 63, 119}, EndDT46: {20, 64, 120},
		EndDX2: {21, 65, 121}, EndDX2V: {22, 66, 122}, EndDT2U: {23, 67, 123}, EndDT2M: {24, 68, 124},
	} {
		for i, compression := range []Flavors{0, NextCSID, ReplaceCSID} {
			if codes[i] != 0 {
				register(codes[i], meaning{function, compression})
			}
		}
	}
	return behaviors, meanings
}()

// With returns the function's behaviour with exactly these flavors, or zero, which is reserved, if there is none.
func (f Function) With(flavors Flavors) Behavior { return behaviors[meaning{f, flavors}] }

// Function returns what the behaviour does, or Unknown.
func (b Behavior) Function() Function { return meanings[b].function }

// Flavors returns how the behaviour varies its function.
func (b Behavior) Flavors() Flavors { return meanings[b].flavors }

// String gives a name such as "End.X+NEXT-CSID+PSP", or else the number.
func (b Behavior) String() string {
	if b.Function() == Unknown {
		return strconv.Itoa(int(b))
	}
	return strings.Join(append([]string{b.Function().String()}, b.Flavors().Names()...), "+")
}

// MarshalText gives the name.
func (b Behavior) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText is the inverse of MarshalText.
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
