package ospf_test

import (
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls"
)

// alone runs r1 with no neighbour to answer it.
func alone(
	t *testing.T, version packet.Version, settings string, now time.Time, env igp.Environment,
) (igp.Engine, *ospfdata.InterfaceConfig) {
	const restarts = "every-router: {ospf: {graceful-restart: {enabled: true}}}\n"
	plan := parse(t, version, restarts+"links: [{ends: r1 r2, ospf: "+settings+"}]")
	config := router.ConfigsOf[*ospfdata.Config](northbound.Config(plan.Routers[0].Config))[0]
	env.Random = rand.New(rand.NewPCG(1, 1))
	env.Labels = &srmpls.Pool{}
	env.Log = slog.New(slog.DiscardHandler)
	in := ospfdata.ProtocolOf(version).NewEngine(now, env)
	addresses := []iface.Address{
		iface.AddressFrom(netip.MustParsePrefix("10.0.1.1/24")),
		iface.AddressFrom(netip.MustParsePrefix("fe80::1/64")),
	}
	in.Configure(now, config, iface.Table{{Name: "to-r2", Index: 2, MTU: 1500, Up: true, AdminUp: true, Addresses: addresses}})
	return in, &config.Interfaces[1]
}

// A time without a monotonic reading is compared by the wall clock. If that is stepped back,
// our LSAs run out before their refresh.
func TestNoTimerFollowsTheWallClock(t *testing.T) {
	now := time.Now()
	stored := &igp.Restart{Planned: true, Since: now.Round(0).Add(-time.Second)}
	in, _ := alone(t, packet.V2, "{hello-interval: 10000, dead-interval: 40000}", now, igp.Environment{Restart: stored})
	for end := now.Add(time.Hour); now.Before(end); {
		out := in.Poll(now)
		if out.Job != nil {
			out.Job.Apply()
			out.Job.Decide().Deliver(now)
			continue
		}
		now = out.Wake
		if !strings.Contains(now.String(), " m=") {
			t.Fatalf("a timer is set for %s", now)
		}
	}
	if count := in.Snapshot(now).(*ospfdata.Snapshot).Counters.Originated; count < 4 {
		t.Errorf("only %d LSAs were originated", count)
	}
}

// RFC 2328 D.3, RFC 7474 2 and RFC 7166 4.1.
func TestSequenceNumbersRiseAcrossRestartsWhateverTheDate(t *testing.T) {
	for version, settings := range map[packet.Version]string{
		packet.V2: "{authentication: {ospfv2-key: x, ospfv2-crypto-algorithm: md5}}",
		packet.V3: "{authentication: {ospfv3-key: x, ospfv3-crypto-algorithm: hmac-sha-256}}",
	} {
		var last, bound uint64
		for _, year := range []int{2030, 1970, 2029, 2031, 1960} {
			now := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
			sequences := igp.NewSequenceClock(now, bound)
			in, config := alone(t, version, settings, now, igp.Environment{Sequence: sequences})
			before := last
			for range 10 {
				out := in.Poll(now)
				for _, sent := range out.Packets {
					p, _ := packet.Decode(sent.Data)
					_, sequence, err := config.Authentication.Verify(p, sent.Data, sent.From, time.Time{})
					if err != nil || sequence < last || sequence == last && version == packet.V3 {
						t.Fatalf("%s in %d: %d follows %d (%v)", version, year, sequence, last, err)
					}
					last = sequence
				}
				now = out.Wake
			}
			bound = sequences.At(now)
			if last == before {
				t.Errorf("%s in %d: the number stays at %d", version, year, last)
			}
		}
	}
}
