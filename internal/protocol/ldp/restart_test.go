package ldp

import (
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
)

// restarting returns a peer with two labels, whose connection has just failed.
func restarting(t *testing.T) (*harness, *remote) {
	h := newHarness(t, gracefulRestart)
	r := h.remote(6)
	r.init.FaultTolerance = &packet.FaultTolerance{Learn: true, Reconnect: 40 * time.Second}
	h.expect("our times", *r.open().FaultTolerance, "{true 1m0s 0s}")
	r.send(mapping("10.1.0.0/16", 100), mapping("10.2.0.0/16", 200), endOfLIB())
	r.silent = true
	r.hangUp()
	return h, r
}

const bothLabels = "10.1.0.0/16:100 10.2.0.0/16:200"

func TestStaleLabelsAreKeptForTheReconnectTime(t *testing.T) {
	h, r := restarting(t)
	h.run(39 * time.Second)
	r.expectLabels(bothLabels)
	h.expect("stale and ready", []any{h.peers[r.id].Stale, h.ready()}, "[true [true]]")
	h.run(time.Second)
	r.expectLabels("")
	h.expect("ready", h.ready(), "[]")
}

func TestStaleLabelsGoWithEndOfLIBOrTheRecoveryTime(t *testing.T) {
	for _, end := range []func(*remote){
		func(r *remote) { r.send(endOfLIB()) },
		func(r *remote) { r.h.run(time.Second) },
	} {
		h, r := restarting(t)
		r.silent = false
		r.init.FaultTolerance.Recovery = 90 * time.Second
		r.open()
		r.inbox = nil
		r.send(mapping("10.1.0.0/16", 101))
		h.run(89 * time.Second)
		r.expect() // A stale label is replaced without a release.
		r.expectLabels("10.1.0.0/16:101 10.2.0.0/16:200")
		end(r)
		r.expectLabels("10.1.0.0/16:101")
		h.expect("stale", h.peers[r.id].Stale, false)
	}
}

func TestNothingIsKeptOfAPeerThatHasLostItsStateOrSaidGoodbye(t *testing.T) {
	_, r := restarting(t)
	r.open()
	r.expectLabels("")
	r.send(mapping("10.1.0.0/16", 100), notification(packet.Shutdown))
	r.expectLabels("")
}

func TestALabelRestsWhileARestartingPeerMayUseIt(t *testing.T) {
	h, _ := restarting(t)
	h.bind("10.3.0.0/16", 300)
	h.bind("10.3.0.0/16", NoLabel)
	h.run(3*time.Minute - time.Second)
	h.expect("released", h.released, "[]")
	h.run(time.Second)
	h.expect("released", h.released, "[300]")
}

func TestOurOwnRestart(t *testing.T) {
	before := newHarness(t, gracefulRestart)
	before.bind("10.1.0.0/16", 100)
	before.bind("10.0.0.5/32", ImplicitNull)
	for _, r := range []*remote{before.peer(6), before.peer(7)} {
		r.send(endOfLIB())
	}
	before.engine.Suspend(before.now)
	before.poll()
	before.remotes[0].expect("closed")
	before.expect("the labels on record", before.record.Labels, "map[10.1.0.0/16:100]")

	h := newHarness(t, gracefulRestart)
	h.engine.Restart(h.now, before.record)
	h.run(10 * time.Second)
	r := h.remote(6)
	h.expect("the recovery time", r.open().FaultTolerance.Recovery, "2m50s")
	r.send(endOfLIB())
	h.bind("10.1.0.0/16", 100)
	r.expect(ourIPv4Addresses, "Mapping 10.1.0.0/16 100")
	h.engine.RoutesRecovered(h.now)
	h.poll()
	r.expect(endOfIPv4)

	// The other peer does not come back.
	h.run(formerPeerWait - time.Second)
	h.expect("recovered, and a new record", []any{h.restored, h.record != nil}, "[false false]")
	h.run(2 * time.Second)
	h.expect("recovered, and ready", []any{h.restored, h.ready(), len(h.record.Neighbors)}, "[true [true] 1]")
}
