//go:build kernel

package kernel

import (
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// FRR's OSPF has no Flexible Algorithm. It has to read our legacy attributes, and to flood the rest unharmed.
func TestOSPFLinkAttributesWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2 ospfv3
flex-algo: {128: {metric-type: delay, exclude: [red]}}
routers:
  s1: {config: {interfaces: {to-f2: {bandwidth: 1000}}}}
  f2: {external: true}
  s3:
links: [{ends: s1 f2, delay: 1234, te-metric: 77, colours: blue red}, f2 s3]`)
	l.StartFRROSPF("f2", labtest.OSPF{Router: map[topology.Protocol]string{
		topology.OSPFv2: " mpls-te on\n mpls-te router-address 10.255.0.2\n",
	}})
	l.Reaches("s1", "s3")

	askFRR := func(command string, patterns ...string) {
		t.Helper()
		l.Eventually(func() error { return testenv.Match(l.Run("f2", l.Vtysh("f2"), command), patterns...) })
	}
	askFRR("show ip ospf database opaque-area adv-router 10.255.0.1",
		`Traffic Engineering Metric: 77`, `Resource class/color: 0x3`, `Maximum Bandwidth: 1.25e\+08`,
		`Average Link Delay: 1234`, `Min/Max Link Delay: 1234/1234`, `#0: 10.0.1.2`, `Algorithm 2: `)
	l.Expect("s3", "segue show ospf database detail s1",
		`(?s)ospfv2.*flex-algo-definition 128.*ospfv3.*flex-algo-definition 128`,
		`(?s)extended-link.*application-attributes for flex-algo.*e-router.*application-attributes for flex-algo`,
		`neighbor-id 10.255.0.2`)

	// FRR measures nothing, but advertises what it is told to.
	l.Run("f2", l.Vtysh("f2"), "configure\ninterface to-s3\nlink-params\nenable\nmetric 55\nadmin-grp 0x5\n"+
		"delay 2000 min 1000 max 3000\ndelay-variation 40\nava-bw 1e6")
	l.Expect("s1", "segue show ospf database detail te",
		`te-metric 55$`, `admin-group 5$`, `delay 2000us$`, `delay-range min 1000us max 3000us$`,
		`delay-variation 40us$`, `available-bandwidth 8Mbit/s$`)

	// It ignores a prefix that has a SID of another algorithm than 0, so the manual advises a second address.
	const sids = "/routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map/connected-prefix-sid"
	l.ExpectLog("f2", "Unsupported Algorithm")
	l.Run("s1", "segue set", sids+"[prefix=10.255.0.1/32][algorithm=0]/start-sid", "11")
	l.Run("s1", "ip address add 10.254.0.1/32 dev lo")
	l.Run("s1", "segue delete", sids+"[prefix=10.255.0.1/32][algorithm=128]")
	l.Run("s1", "segue set", sids, "{prefix: 10.254.0.1/32, algorithm: 128, start-sid: 2001}")
	l.Expect("s3", "segue show ospf database detail s1", `extended-prefix 10.254.0.1/32`)
	askFRR("show ip ospf database segment-routing", `10.255.0.1/32 +SR Pfx \(idx 11\)`)
}
