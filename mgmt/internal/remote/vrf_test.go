package remote

import (
	"errors"
	"net"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

const withVRF = `
every-router: {sr: false}
routers: {r1: {vrfs: red}, r2: , r3: }
links: [r1 r2, {ends: r1 r3, vrf: red}]`

func TestMetricsSayWhichVRF(t *testing.T) {
	b := start(t, setting{topology: withVRF})
	fetch := fetcher(t, b)
	// The default VRF has three connected prefixes, and so has the other.
	fetch("/metrics", `^segue_vrf_up{vrf="red"} 1$`,
		`^segue_instance_vrf{instance_name="red",protocol="isis",vrf="red"} 1$`, `!segue_instance_vrf.*"main"`,
		`^segue_vrf_routes{protocol="isis",vrf="red"} 2$`, `^segue_vrf_routes{protocol="direct",vrf="red"} 3$`,
		`^segue_routes{instance_name="red",kind="prefix",protocol="isis"} 2$`,
		`^segue_routes{instance_name="",kind="prefix",protocol="direct"} 3$`,
		`^segue_adjacencies{instance_name="red",interface="to-r3",protocol="isis",state="up"} 1$`)

	b.simulate(func(r *sim.Router) {
		r.RemoveVRF("red")
		r.Refresh()
	})
	fetch("/metrics", `^segue_vrf_up{vrf="red"} 0$`, `^segue_instance_vrf{.*} 1$`, `!segue_vrf_routes`, `^segue_inactive_settings 1$`)
}

func TestAPortInAVRFThatIsNotThereWaits(t *testing.T) {
	listeners, err := Listen(northbound.Remote{Metrics: "127.0.0.1:0@no-such-vrf"}, t.TempDir(), nil)
	if err != nil {
		t.Fatal(err)
	}
	accepted := make(chan error)
	go func() {
		_, err := listeners.Metrics.Accept()
		accepted <- err
	}()
	listeners.Close()
	if err := <-accepted; !errors.Is(err, net.ErrClosed) {
		t.Errorf("Accept has ended with %v", err)
	}
}

func TestABadPortInAVRFIsRefused(t *testing.T) {
	for address, want := range map[string]string{
		":9100@":                 `--metrics .*the name of a VRF must follow the @`,
		":9100@sixteen-letters-": `at most 15 characters`,
		"9100@red":               `--metrics .*missing port`,
	} {
		_, err := Listen(northbound.Remote{Metrics: address}, t.TempDir(), nil)
		if err == nil {
			t.Fatalf("%s is accepted", address)
		}
		if mismatch := testenv.Match(err.Error(), want); mismatch != nil {
			t.Error(mismatch)
		}
	}
}

func TestEachVRFHasItsOwnRIBs(t *testing.T) {
	b := start(t, setting{topology: withVRF})
	r := b.restconf(admin)
	const input = `{"ietf-routing:input": {"ietf-ipv4-unicast-routing:destination-address": "10.255.0.3"}}`
	r.do("POST /restconf/data/ietf-routing:routing/ribs/rib=red-ipv4/active-route", input, "^200", `"to-r3"`)
	r.do("POST /restconf/data/ietf-routing:routing/ribs/rib=ipv4-master/active-route", input, "^204")
	r.do("POST /restconf/data/ietf-routing:routing/ribs/rib=blue-ipv4/active-route", input, "there is no such RIB")
}
