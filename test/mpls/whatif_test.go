//go:build kernel

package mpls

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/segue-routing/segue/test/labtest"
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
		return labtest.Match(output, `Nothing is wrong with the 5 routers and 5 links`)
	})
	var trace struct{ Primary, Repair, Converged struct{ Paths []string } }
	l.Must(json.Unmarshal([]byte(l.Run("r1", "segue trace r1 r4 --fail link:r2-r3 -o json")), &trace))
	t.Log(trace)
	to := addr("10.255.0.4")
	l.Carries(to, trace.Primary.Paths[0])

	routers := []string{"r1", "r2", "r3", "r4", "r5"}
	holdSPF(l, routers...)
	l.Must(l.SetLink("r3", "to-r2", false))
	l.Carries(to, trace.Repair.Paths[0])

	// A computation that is already put off stays so until the daemon starts again.
	for _, router := range routers {
		l.Run(router, "segue rollback 1")
	}
	l.Must(l.Stop(os.Interrupt, routers...))
	for _, router := range routers {
		l.Must(l.Start(t.Context(), router))
	}
	l.Carries(to, trace.Converged.Paths[0])
}
