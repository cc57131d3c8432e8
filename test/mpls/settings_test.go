//go:build kernel

package mpls

import (
	"testing"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func TestWithoutTTLPropagationTheCoreIsOneHop(t *testing.T) {
	l := up(t, "links: [r1 r2, r2 r3, r3 r4]")
	l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
	const ping = "ping -c 1 -W 1 -t 2 -I 10.255.0.1 10.255.0.4"
	if _, err := l.Try("r1", ping); err == nil {
		t.Error("a packet went three hops with a TTL of 2")
	}

	l.Run("r1", "segue set /routing/mpls/ttl-propagate false")
	l.Expect("r1", ping, "1 received")

	l.Run("r1", "segue delete /routing/mpls/ttl-propagate")
	if _, err := l.Try("r1", ping); err == nil {
		t.Error("the TTL is still hidden")
	}
}

func TestAnInterfaceWithoutSRTakesLabelsOnlyIfEnabled(t *testing.T) {
	l := up(t, "links: [r1 r2, r2 r3]")
	l.Run("r2", "segue delete", topology.ISIS.Path()+"/interfaces/interface[name=to-r1]")
	l.Run("r2", "segue set", topology.ISIS.Path()+"/redistribute/source", "{protocol: connected}")
	l.Run("r2", "sh -c", "echo 0 >/proc/sys/net/mpls/conf/to-r1/input")
	l.Expect("r2", labels, "^16003 ")

	// The way is there for plain IP, so it is the label that the interface refuses.
	const ping = "ping -c 1 -W 1 -I 10.0.1.1 10.255.0.3"
	l.Run("r1", "ip route add 10.255.0.3/32 via 10.0.1.2 metric 1")
	l.Expect("r1", ping, "1 received")
	l.Run("r1", "ip route replace 10.255.0.3/32 encap mpls 16003 via 10.0.1.2 metric 1")
	l.Run("r2", "segue set /routing/mpls/interfaces/interface[name=to-r3]/mpls-enabled true")
	if _, err := l.Try("r1", ping); err == nil {
		t.Error("a labelled packet came in by an interface without MPLS")
	}

	l.Run("r2", "segue set /routing/mpls/interfaces/interface[name=to-r1]/mpls-enabled true")
	l.Expect("r1", ping, "1 received")
}
