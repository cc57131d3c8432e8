package iface

import (
	"net/netip"
	"testing"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

func TestAQuarantineEndsWithoutBFDOrAfterALongAbsence(t *testing.T) {
	exit := inet.Exit{Index: 1, Gateway: netip.MustParseAddr("10.0.0.2")}
	watched := Neighbor{Exit: exit, BFD: BFD{Multiplier: 3}}
	unwatched := Neighbor{Exit: exit}

	type step struct {
		second    int64
		neighbors []Neighbor
		freed     bool
	}
	for name, steps := range map[string][]step{
		"BFD is turned off": {{0, []Neighbor{watched, unwatched}, false}, {1, []Neighbor{unwatched}, true}},
		"it stays away":     {{0, nil, false}, {45, nil, false}, {46, nil, true}},
		"it comes back":     {{0, nil, false}, {40, []Neighbor{watched}, false}, {100, nil, false}, {146, nil, true}},
	} {
		q := Quarantine{}
		q.Add(exit)
		for _, s := range steps {
			if freed := q.Review(time.Unix(s.second, 0), s.neighbors); freed != s.freed || q.Has(&exit) == s.freed {
				t.Errorf("%s: after %d s, freed is %t", name, s.second, freed)
			}
		}
	}
}

func TestAnExitPrefersAGatewayInASharedSubnet(t *testing.T) {
	i := &Interface{Addresses: []Address{AddressFrom(netip.MustParsePrefix("10.0.0.1/24"))}}
	near := netip.MustParseAddr("10.0.0.2")
	far := netip.MustParseAddr("10.9.9.9")

	if exit := i.ExitTo([]netip.Addr{far, near}); exit.Gateway != near || exit.OnLink {
		t.Errorf("with both it is %+v", exit)
	}
	if exit := i.ExitTo([]netip.Addr{far}); exit.Gateway != far || !exit.OnLink {
		t.Errorf("with only a distant one it is %+v", exit)
	}
	if i.SourceFor(near, []netip.Addr{far}) != i.Addresses[0].IP || i.SourceFor(far, nil).IsValid() {
		t.Error("the source address is wrong")
	}
}
