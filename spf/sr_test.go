package spf

import (
	"testing"

	"github.com/segue-routing/segue/srmpls/mpls"
)

func TestEqualCapabilitiesAreShared(t *testing.T) {
	withSRGB := func(first mpls.Label) *SR { return &SR{SRGB: mpls.Block{{First: first, Last: first + 999}}} }
	var pool SRPool
	one := pool.Share(withSRGB(16000))
	other := pool.Share(withSRGB(20000))
	if pool.Share(withSRGB(16000)) != one || pool.Share(withSRGB(20000)) != other || pool.Share(nil) != nil {
		t.Error("an equal capability is not the same one")
	}
	// There are more than it remembers.
	for i := range mpls.Label(100) {
		sr := withSRGB(16000 + i%20)
		if shared := pool.Share(sr); !shared.equal(sr) {
			t.Fatalf("%v stands in for %v", shared, sr)
		}
	}
}
