//go:build kernel

package mpls

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// besideBGP returns the example of the manual's page that has some text in it.
func besideBGP(t *testing.T, text string) string { return labtest.Example(t, "bgp.md", text) }

// bgpLab builds the example lab, and sets pe1 up as the manual does.
func bgpLab(t *testing.T, plane router.PlaneName) *labtest.Lab {
	l := upWith(t, plane, labtest.Checkout(t, "examples/lab/bgp.yaml"))
	l.Run("pe1", "segue delete /routing/kernel")
	l.Run("pe1", "segue set /", besideBGP(t, "preferred-source:"))
	if got, want := "$ segue show kernel\n"+l.Run("pe1", "segue show kernel"), besideBGP(t, "$ segue show kernel"); got != want {
		t.Errorf("the manual has\n%s\nand not\n%s", want, got)
	}
	return l
}

func TestBGPResolvesOverLabelledRoutes(t *testing.T) { testBGPOverLabels(t, router.KernelPlane) }

func TestEBPFCarriesBGP(t *testing.T) {
	t.Parallel()
	testBGPOverLabels(t, router.EBPFPlane)
}

func testBGPOverLabels(t *testing.T, plane router.PlaneName) {
	for speaker, example := range map[labtest.Speaker]string{
		labtest.SystemFRR: "exits4 peer-group",
		labtest.NewerFRR:  "exits4 peer-group",
		labtest.BIRD2:     "igp_metric = krt_metric",
	} {
		t.Run(string(speaker), func(t *testing.T) {
			l := bgpLab(t, plane)
			for _, exit := range []string{"pe3", "pe4"} {
				l.Run(exit, "sh -ec", "ip route add local 192.0.2.0/24 dev lo; ip route add local 2001:db8::/48 dev lo")
				l.StartBGP(exit, labtest.BIRD2, labtest.Checkout(t, "examples/lab/bgp/exit.conf"))
			}
			l.StartBGP("pe1", speaker, besideBGP(t, example))
			// A path has each label without its first two digits, which differ between the families.
			takes := func(path string) {
				t.Helper()
				l.Carries(addr("192.0.2.1"), strings.ReplaceAll(path, "#", "16"))
				l.Carries(addr("2001:db8::1"), strings.ReplaceAll(path, "#", "17"))
			}
			const nearer = "pe1 -#003-> p2 -ip-> pe3"
			takes(nearer)

			// pe1's next hops stay as they are, and only its cost to pe3 changes.
			metric := topology.ISIS.Path() + "/interfaces/interface[name=to-pe3]/metric/value"
			l.Run("p2", "segue set", metric, "18")
			takes("pe1 -#004-> p5 -ip-> pe4")
			l.Run("p2", "segue set", metric, "10")
			takes(nearer)

			// SPF would choose pe4, so only the repair leads this way.
			l.Expect("pe1", "segue show frr", `^10.255.0.3/32 .* p5 to-p5 `, `^fd00::3/128 .* p5 to-p5 `)
			if plane == router.KernelPlane {
				l.Expect("pe1", "ip route show 10.255.0.3", `dev to-p5 `)
				l.Expect("pe1", "ip -6 route show fd00::3", `dev to-p5 `)
			}
			holdSPF(l, "pe1")
			l.Must(l.SetLink("p2", "to-pe1", false))
			takes("pe1 -#003-> p5 -#003-> pe4 -ip-> pe3")
			l.Expect("pe1", "segue show kernel", `^Deleted by others +0$`)
		})
	}
}

func TestAnL3VPNCrossesTheCore(t *testing.T) {
	l := up(t, strings.Replace(labtest.Checkout(t, "examples/lab/bgp.yaml"),
		"\nlinks:", "\n  ce1: {external: true}\n  ce3: {external: true}\nlinks:", 1))
	config := besideBGP(t, "address-family ipv4 vpn")
	mirrored := strings.NewReplacer("10.255.0.1", "10.255.0.3", "10.255.0.3", "10.255.0.1").Replace(config)
	l.Carries(addr("10.255.0.3"), "pe1 -16003-> p2 -ip-> pe3")
	// FRR 10 is configured line by line, so it comes first. The session then never carries half a VPN.
	for _, site := range []struct {
		number  int
		speaker labtest.Speaker
		config  string
	}{{3, labtest.NewerFRR, mirrored}, {1, labtest.SystemFRR, config}} {
		edge, customer := fmt.Sprint("pe", site.number), fmt.Sprint("ce", site.number)
		l.Run(edge, "ip link add eth3 type veth peer eth0 netns "+l.Namespace(customer))
		l.Run(edge, "sh -ec", besideBGP(t, "type vrf")+fmt.Sprintf("ip address add 172.16.%d.1/24 dev eth3", site.number))
		l.Run(customer, "sh -ec", fmt.Sprintf(
			"ip link set eth0 up; ip address add 172.16.%d.2/24 dev eth0; ip route add default via 172.16.%[1]d.1", site.number))
		l.StartBGP(edge, site.speaker, site.config)
	}

	for _, c := range []struct{ from, source, destination, farEdge, transport string }{
		{"ce1", "172.16.1.2", "172.16.3.2", "pe3", "16003"},
		{"ce3", "172.16.3.2", "172.16.1.2", "pe1", "16001"},
	} {
		vpn := l.Find(c.farEdge, labels, `^(\d+) +dev red `)
		l.Eventually(func() error {
			sightings, err := l.Trace(c.from, addr(c.source), addr(c.destination), time.Second)
			if err != nil {
				const tables = "ip route show vrf red; ip -M route"
				return fmt.Errorf("%w\npe1 has:\n%s\npe3 has:\n%s", err, l.Run("pe1", "sh -c", tables), l.Run("pe3", "sh -c", tables))
			}
			var seen strings.Builder
			for _, s := range sightings {
				fmt.Fprintf(&seen, "%s %s\n", s.Router, s.Carried())
			}
			return testenv.Match(seen.String(), "^p2 "+c.transport+"/"+vpn+"$", "^"+c.farEdge+" "+vpn+"$")
		})
	}

	// FRR's label is still there once segue has stopped, and has removed all of its own.
	l.Must(l.Stop(os.Interrupt, "pe1"))
	l.Must(testenv.Match(l.Run("pe1", labels), `^\d+ +dev red `, `!proto 213`))
}

func TestAnotherProgramsLabelIsLeftAloneAndReported(t *testing.T) {
	l := up(t, "links: [r1 r2, r2 r3]")
	l.Expect("r1", labels, `^16003 .*proto isis`)
	const theirs = `^16003 +as to 99 .*proto bgp`
	l.Run("r1", "ip -M route replace 16003 as 99 via inet 10.0.1.2 proto bgp")
	l.ExpectLog("r1", `another program holds labels.* first=16003 .*protocol bgp`)
	l.Expect("r1", "segue show mpls table", `^16003 .*not in the kernel: .*\(protocol bgp\)`)
	l.Expect("r1", "segue show kernel", `^Labels held by others +16003 \(protocol bgp\)`)
	l.Expect("r1", "segue get /routing/kernel", `"label": 16003,\s+"protocol": 186`)
	l.Must(testenv.Match(l.Run("r1", labels), theirs))

	// It outlasts a new protocol number, and a restart.
	l.Run("r1", "segue set /routing/kernel/protocol 250")
	l.Must(l.Restart("r1"))
	l.Expect("r1", "segue show kernel", `16003 \(protocol bgp\)`)
	l.Must(testenv.Match(l.Run("r1", labels), theirs))

	l.Run("r1", "ip -M route del 16003")
	l.Expect("r1", labels, `^16003 .*proto 250`)
	l.Expect("r1", "segue show kernel", `^Labels held by others +none`)
}

func TestLabelsAndSIDsChangeTheirAppearanceUnderTraffic(t *testing.T) {
	l := up(t, "every-router: {srv6: compressed}\n"+ring("isis", allSegue, false))
	l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
	l.Expect("r2", "ip route show 10.255.0.4", `metric 21`)
	l.Expect("r2", "ip -6 route show table all", `seg6local action End.X`)

	// This traffic passes through r2's End SID.
	l.Run("r4", "ip address add fd99::4 dev lo")
	l.Expect("r1", "ip -6 route", `^fd99::4 `)
	end := l.Find("r2", "segue show srv6 sids", `(\S+)/\d+ +End\+`)
	l.Run("r1", "ip route add fd99::4 encap seg6 mode encap segs "+end+","+l.DT6("r4")+" dev to-r2 metric 1")
	throughSID, err := l.Stream("r1", addr("fd00::1"), "r4", addr("fd99::4"), 10*time.Millisecond)
	l.Must(err)
	l.Eventually(throughSID.Flowing(10))
	throughSID.Stop() // It has resolved the neighbours.
	throughSID, err = l.Stream("r1", addr("fd00::1"), "r4", addr("fd99::4"), 10*time.Millisecond)
	l.Must(err)
	streams := []*lab.Stream{throughSID}
	for _, family := range inet.Families {
		streams = append(streams, stream(l, "r1", "r4", family, 10*time.Millisecond), stream(l, "r2", "r4", family, 10*time.Millisecond))
	}

	const everything = "ip -4 route show table all; ip -6 route show table all; ip -M route"
	l.Run("r2", "segue set /routing/kernel", `{protocol: 250, expose-cost: true, preferred-source: {ipv4: 10.255.0.2, ipv6: "fd00::2"}}`)
	l.Must(testenv.Match(l.Run("r2", "sh -c", everything), `!proto isis`, `^16004 .*proto 250`, `seg6local .*proto 250`,
		`^10.255.0.4 +encap mpls +16004 .*proto 250 src 10.255.0.2 metric 50`, `^10.255.0.4 .*metric 51`))
	l.Run("r2", "segue delete /routing/kernel")
	l.Must(testenv.Match(l.Run("r2", "sh -c", everything), `!proto 250`, `!metric 5[01]`, `^16004 .*proto isis`))

	for i, s := range streams {
		l.Eventually(s.Flowing(10))
		if loss := s.Stop(); loss.Lost > 0 {
			t.Errorf("stream %d has lost %d of %d packets", i, loss.Lost, loss.Sent)
		}
	}
}

func TestTheAppearanceAppliesInAVRF(t *testing.T) {
	l := up(t, `
every-router: {sr: false}
routers: {pe: {vrfs: {red: {protocol: isis}}}, ce: }
links: [{ends: pe ce, vrf: red}]`)
	const route = "ip route show vrf red 10.255.0.2"
	l.Expect("pe", route, `proto isis metric 20`)
	l.Run("pe", "segue set /", besideBGP(t, "preferred-source:"))
	l.Expect("pe", route, `\A.* proto 213 metric 40 *\n\z`)
	l.Run("pe", "segue set", instances+"[type=isis][name=red]/isis/interfaces/interface[name=to-ce]/metric/value", "15")
	l.Expect("pe", route, `\A.* proto 213 metric 45 *\n\z`)

	l.Run("pe", "segue set /routing/kernel/protocol 250")
	l.Must(l.Stop(os.Kill, "pe"))
	l.Run("pe", "ip route add blackhole 192.0.2.0/24 vrf red proto 250 metric 77")
	l.Must(l.Start(t.Context(), "pe"))
	l.Expect("pe", "ip route show vrf red", `!192.0.2.0`, `!proto 213`, `^10.255.0.2 .* proto 250 metric 45`)
}
