//go:build kernel

package mpls

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// This is the example of docs/delay.md, with the test in the place of netem.
func TestEBPFASliceLeavesALinkThatHasBecomeSlow(t *testing.T) {
	t.Parallel()
	for _, protocol := range []string{"isis", "ospfv2"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			example := testenv.Read(t, filepath.Join(testenv.Root(t), "examples/lab/low-latency.yaml"))
			l := upWith(t, router.EBPFPlane, "protocol: "+protocol+"\n"+string(example))
			link := l.Interpose("r1", "to-r2")
			inSlice, plain := addr("192.0.2.4"), addr("10.255.0.4")
			l.Carries(inSlice, "r1 -18004-> r2 -ip-> r4")

			link.SetDelay(30 * time.Millisecond)
			for _, end := range []string{"r1", "r2"} {
				l.Expect(end, "segue show delay -o json", `"advertised_microseconds": 3[0-3]\d{3},`)
			}
			l.Carries(inSlice, "r1 -18004-> r3 -ip-> r4")
			l.Carries(plain, "r1 -16004-> r2 -ip-> r4")
			t.Log("\n" + l.Run("r1", "segue show delay"))

			link.SetDelay(0)
			l.Carries(inSlice, "r1 -18004-> r2 -ip-> r4")
		})
	}
}
