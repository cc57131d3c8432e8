package bitrate

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Rate is in bits a second.
type Rate float64

// The units go by powers of ten.
const (
	Kilobit Rate = 1e3
	Megabit Rate = 1e6
	Gigabit Rate = 1e9
	Terabit Rate = 1e12

	// highest keeps any sum of rates finite.
	highest = 1e6 * Terabit
)

var prefixes = []struct {
	letter string
	unit   Rate
}{{"T", Terabit}, {"G", Gigabit}, {"M", Megabit}, {"k", Kilobit}}

// FromBytes converts what the IGPs advertise, which is bytes a second as the bits of a float32. Nonsense becomes zero.
func FromBytes(bits uint32) Rate {
	rate := 8 * Rate(math.Float32frombits(bits))
	if !(rate > 0 && rate <= highest) {
		return 0
	}
	// A float32 has seven digits, so 10 Gbit/s does not come through exactly.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(float64(rate), 'g', 6, 64), 64)
	return Rate(rounded)
}

// Unit returns what a word such as G, Gbps or Gbit/s stands for. It refuses a capital B, which would be bytes.
func Unit(word string) (unit Rate, ok bool) {
	unit = 1
	for _, prefix := range prefixes {
		if word != "" && strings.EqualFold(word[:1], prefix.letter) {
			unit = prefix.unit
			word = word[1:]
			break
		}
	}
	switch word {
	case "":
		return unit, unit != 1
	case "b", "bps", "b/s", "bit", "bits", "bit/s", "bits/s", "Bit/s":
		return unit, true
	}
	return 0, false
}

// Cut splits text into a number, as it is written, and the unit after it. Without one, the unit is bare.
func Cut(text string, bare Rate) (number string, unit Rate, ok bool) {
	end := strings.LastIndexAny(text, "0123456789") + 1
	word := strings.TrimSpace(text[end:])
	if word == "" {
		return strings.TrimSpace(text), bare, true
	}
	unit, ok = Unit(word)
	return strings.TrimSpace(text[:end]), unit, ok
}

// Parse reads a rate that is zero or more. A number without a unit is in Mbit/s, as in the configuration.
func Parse(text string) (Rate, error) {
	number, unit, ok := Cut(text, Megabit)
	rate, isSound := Scale(number, unit)
	if !ok || !isSound {
		return 0, fmt.Errorf("%.40q is not a rate like 10G or 250M, in bits a second", text)
	}
	return rate, nil
}

// Scale multiplies a number, which has a decimal point if any, by a unit.
func Scale(number string, unit Rate) (rate Rate, ok bool) {
	value, err := strconv.ParseFloat(number, 64)
	rate = Rate(value) * unit
	return rate, err == nil && rate >= 0 && rate <= highest
}

// String gives three digits, as in 2.35G.
func (r Rate) String() string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(float64(r), 'g', 3, 64), 64)
	for _, prefix := range prefixes {
		if Rate(rounded) >= prefix.unit {
			return strconv.FormatFloat(rounded/float64(prefix.unit), 'f', -1, 32) + prefix.letter
		}
	}
	return strconv.FormatFloat(math.Round(rounded), 'f', 0, 64)
}

// MarshalJSON gives whole bits a second.
func (r Rate) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, math.Round(float64(r)), 'f', 0, 64), nil
}
