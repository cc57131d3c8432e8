package bitrate

import (
	"math"
	"testing"
)

func TestRatesAreReadAndWritten(t *testing.T) {
	for text, want := range map[string]string{
		"10G": "10G", "10 Gbps": "10G", "2.5gbit/s": "2.5G", "100": "100M", "1e3": "1G", "64 kb/s": "64k", "999.9M": "1G",
		"0": "0", "12 bps": "12", "1234T": "1230T",
		"": "", "G": "", "-1": "", "NaN": "", "Inf": "", "10 GB/s": "", "1e99": "", "10X": "", "1,5G": "",
	} {
		got := ""
		if rate, err := Parse(text); err == nil {
			got = rate.String()
		}
		if got != want {
			t.Errorf("%q is read as %q, not %q", text, got, want)
		}
	}
}

func TestAdvertisedBandwidths(t *testing.T) {
	for bytes, want := range map[float32]Rate{1.25e9: 10 * Gigabit, 5e10: 400 * Gigabit, -1: 0, float32(math.Inf(1)): 0} {
		if got := FromBytes(math.Float32bits(bytes)); got != want {
			t.Errorf("%g bytes a second are %f", bytes, got)
		}
	}
}
