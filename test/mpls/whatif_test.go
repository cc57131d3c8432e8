//go:build kernel

package mpls

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// TestPredictionsEqualTheWire asks r1's daemon about a failure at r2, and then has it happen.
func TestPredictionsEqualTheWire(t *testing.T) {
	l := up(t, ring("isis", allSegue, false))
	awaitProtection(l, 20000)
	for _, router := range []string{"r3", "r4"} { // the replies need repairs too
		l.Expect(router, "segue show frr", `\(100%\)`)
	}
	l.Eventually(func() error {
		output, _ := l.Try("r1", "segue audit")
		return testenv.Match(output, `Nothing is wrong with the 5 routers and 5 links`)
	})
	var trace struct{ Primary, Repair, Converged struct{ Paths []string } }
	l.Must(json.Unmarshal([]byte(l.Run("r1", "segue trace r1 r4 --fail link:r2-r3 -o json")), &trace))
	to := addr("10.255.0.4")
	l.Carries(to, trace.Primary.Paths[0])

	holdSPF(l, "r1", "r2", "r3", "r4", "r5")
	l.Must(l.SetLink("r3", "to-r2", false))
	l.Carries(to, trace.Repair.Paths[0])

	// Only r1 has a new route to find. Its computation stays put off until it starts again.
	l.Run("r1", "segue rollback 1")
	l.Must(l.Stop(os.Interrupt, "r1"))
	l.Must(l.Start(t.Context(), "r1"))
	l.Carries(to, trace.Converged.Paths[0])
}
