//go:build kernel

package kernel

import (
	"net"
	"os"
	"strings"
	"testing"

	"golang.org/x/net/ipv6"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// guest is a host r1 that has never routed, and on which a test starts segue with configurations of its own. It
// has a link to-r2, and a link mgmt whose far end in r2 is called uplink.
type guest struct {
	*labtest.Lab
	t *testing.T
}

func upGuest(t *testing.T) guest {
	t.Helper()
	t.Parallel()
	g := guest{labtest.Up(t, noLabels+"links: [r1 r2]"), t}
	g.Must(g.Stop(os.Interrupt, "r1"))
	g.Must(os.RemoveAll(g.File("r1", "state")))
	g.shell(`ip address flush to-r2 scope global; ip address flush lo scope global
		for f in ipv4/ip_forward ipv6/conf/all/forwarding ipv?/conf/*/ignore_routes_with_linkdown; do echo 0 >$f; done
		ip link add name mgmt up type veth peer uplink netns ` + g.Namespace("r2"))
	g.Run("r2", "ip link set uplink up")
	return g
}

// shell runs commands in r1's /proc/sys/net.
func (g guest) shell(script string) { g.Run("r1", "sh -ec", "cd /proc/sys/net; "+script) }

// expect waits for some sysctls under /proc/sys/net, each given as PATH=VALUE.
func (g guest) expect(settings ...string) {
	g.t.Helper()
	for _, setting := range settings {
		path, value, _ := strings.Cut(setting, "=")
		g.Expect("r1", "cat /proc/sys/net/"+path, "^"+value+"$")
	}
}

// start kills any daemon, and starts one with these interfaces beside lo, and these protocols. It returns once
// the host has been prepared.
func (g guest) start(interfaces, protocols string) {
	g.Must(g.Stop(os.Kill, "r1"))
	config := `
interfaces: {interface: [{name: lo, type: softwareLoopback}, ` + interfaces + `]}
routing: {router-id: 10.255.0.1, control-plane-protocols: {control-plane-protocol: [` + protocols + `]}}`
	g.Must(os.WriteFile(g.File("r1", "config.yaml"), []byte(config), 0o644))
	g.Must(g.Start(g.t.Context(), "r1"))
	g.Run("r1", "segue history")
}

// advertise sends a router advertisement from one of r2's interfaces, with a lifetime of 1,800 seconds (RFC 4861 4.2).
func (g guest) advertise(link string) error {
	return g.In("r2", func() error {
		conn, err := net.ListenPacket("ip6:ipv6-icmp", "::")
		if err != nil {
			return err
		}
		defer conn.Close()
		out, err := net.InterfaceByName(link)
		if err != nil {
			return err
		}
		message := []byte{byte(ipv6.ICMPTypeRouterAdvertisement), 0, 0, 0, 64, 0, 0x07, 0x08, 0, 0, 0, 0, 0, 0, 0, 0}
		header := &ipv6.ControlMessage{HopLimit: 255, IfIndex: out.Index}
		_, err = ipv6.NewPacketConn(conn).WriteTo(message, header, &net.IPAddr{IP: net.IPv6linklocalallnodes})
		return err
	})
}

// awaitAdvertisedRoute advertises on r2's end of a link until r1 has a default route on its own.
func (g guest) awaitAdvertisedRoute(near, far string) {
	g.Eventually(func() error {
		if err := g.advertise(far); err != nil {
			return err
		}
		return testenv.Match(g.Run("r1", "ip -6 route"), `^default .* dev `+near+` proto ra`)
	})
}

const (
	bareLink = "{name: to-r2, type: ethernetCsmacd}"
	ipv4Link = "{name: to-r2, type: ethernetCsmacd, ipv4: {address: [{ip: 10.0.1.1, prefix-length: 24}]}}"
	ipv6Link = `{name: to-r2, type: ethernetCsmacd, ipv6: {address: [{ip: "fd01::1", prefix-length: 64}]}}`

	ospfArea   = "ospf: {areas: {area: [{area-id: 0.0.0.0, interfaces: {interface: [{name: to-r2}]}}]}}}"
	ospfv2Only = "{type: ospfv2, name: a, " + ospfArea
	ospfv3Only = "{type: ospfv3, name: a, " + ospfArea
	isisAlone  = `{type: isis, name: a, isis: {area-address: ["49"], interfaces: {interface: [{name: to-r2, passive: true}]}}}`
	ipv4Static = `{type: static, name: a, static-routes: {ipv4: {route: [
		{destination-prefix: 192.0.2.0/24, next-hop: {special-next-hop: blackhole}}]}}}`
)

func TestOnlyTheFamiliesInUseAreForwarded(t *testing.T) {
	g := upGuest(t)
	for _, c := range []struct{ name, link, protocol, ipv4, ipv6 string }{
		{"no protocol", ipv4Link, "", "0", "0"},
		{"OSPFv2", ipv4Link, ospfv2Only, "1", "0"},
		{"OSPFv3", bareLink, ospfv3Only, "0", "1"},
		{"a static route", bareLink, ipv4Static, "1", "0"},
		{"IS-IS with IPv4 addresses", ipv4Link, isisAlone, "1", "0"},
		{"IS-IS with IPv6 addresses", ipv6Link, isisAlone, "0", "1"},
	} {
		t.Log(c.name)
		g.Must(g.Stop(os.Interrupt, "r1"))
		g.shell("ip address flush to-r2 scope global; echo 0 >ipv4/ip_forward; echo 0 >ipv6/conf/all/forwarding")
		g.start(c.link, c.protocol)
		g.expect("ipv4/ip_forward="+c.ipv4, "ipv6/conf/all/forwarding="+c.ipv6)
		if c.ipv6 == "0" && c.protocol != isisAlone {
			g.expect("ipv6/conf/to-r2/ignore_routes_with_linkdown=0")
		}
	}
	g.ExpectLog("r1", `host setting changed" setting=net.ipv6.conf.all.forwarding from=0 to=1`)
}

// r1 has only link-local IPv6 addresses, and may still have to carry r2's traffic.
func TestAFamilyIsForwardedOnceItHasARoute(t *testing.T) {
	g := upGuest(t)
	g.start(ipv4Link, strings.Replace(isisAlone, "passive: true", "interface-type: point-to-point", 1))
	g.Expect("r1", "ip -6 route", `^fd00::2 .* isis`)
	g.expect("ipv6/conf/all/forwarding=1", "ipv6/conf/to-r2/ignore_routes_with_linkdown=1")
}

func TestAdvertisedRoutesOutlastIPv6Forwarding(t *testing.T) {
	g := upGuest(t)
	g.awaitAdvertisedRoute("to-r2", "to-r1")
	g.Run("r1", "ip link add lan up type veth peer far")
	report, _ := g.Try("r1", "segue doctor") // It fails on a kernel without MPLS.
	g.Must(testenv.Match(report, `^ok +accept_ra .*to-r2`))

	g.start(bareLink+`, {name: lan, type: ethernetCsmacd, ipv6: {address: [{ip: "fd02::1", prefix-length: 64}]}}`, ospfv3Only)
	g.expect("ipv6/conf/all/forwarding=1", "ipv6/conf/lan/accept_ra=1")
	g.Expect("r1", "ip -6 route", `^default .* dev to-r2 proto ra`)
	// As after a boot, the first advertisement on the management link comes later than segue.
	g.awaitAdvertisedRoute("mgmt", "uplink")
	g.ExpectLog("r1", `setting=net.ipv6.conf.mgmt.accept_ra from=1 to=2`, `take no router advertisements.* interfaces=lan$`)
}

func TestAnotherProgramsAdvertisedRouteIsWarnedOf(t *testing.T) {
	g := upGuest(t)
	g.shell("echo 0 >ipv6/conf/mgmt/accept_ra; ip -6 route add default via fe80::1 dev mgmt proto ra")
	report, _ := g.Try("r1", "segue doctor")
	g.Must(testenv.Match(report, `^warning +accept_ra .*mgmt`))
	g.start(bareLink, ospfv3Only)
	g.ExpectLog("r1", `WARN msg="another program takes .* interface=mgmt`)
	g.expect("ipv6/conf/mgmt/accept_ra=0")
}

func TestSettingsGetBackTheOperatorsValues(t *testing.T) {
	g := upGuest(t)
	g.shell("echo 1 >ipv4/conf/to-r2/ignore_routes_with_linkdown; echo 1 >ipv4/ip_forward; echo 0 >ipv4/conf/to-r2/forwarding")
	inUse := func() {
		g.start(ipv4Link, ospfv2Only+", "+ospfv3Only)
		g.expect("ipv4/conf/to-r2/ignore_routes_with_linkdown=1", "ipv6/conf/to-r2/ignore_routes_with_linkdown=1",
			"ipv4/conf/to-r2/forwarding=1")
	}
	asFound := func(link string) {
		g.expect("ipv4/conf/"+link+"/ignore_routes_with_linkdown=1", "ipv6/conf/"+link+"/ignore_routes_with_linkdown=0",
			"ipv4/conf/"+link+"/forwarding=0")
	}

	t.Log("by a commit, two runs later")
	inUse()
	inUse()
	g.Run("r1", "segue delete /routing/control-plane-protocols")
	asFound("to-r2")

	t.Log("by a file that changed while no daemon ran")
	g.start(bareLink, "")
	inUse()
	g.start(bareLink, "")
	asFound("to-r2")

	t.Log("but not if the operator has changed one since")
	inUse()
	g.Must(g.Stop(os.Kill, "r1"))
	g.shell("echo 2 >ipv6/conf/to-r2/ignore_routes_with_linkdown")
	g.start(bareLink, "")
	g.expect("ipv4/conf/to-r2/forwarding=0", "ipv6/conf/to-r2/ignore_routes_with_linkdown=2")
	g.shell("echo 0 >ipv6/conf/to-r2/ignore_routes_with_linkdown")

	t.Log("under a new name")
	inUse()
	g.shell("ip link set to-r2 down; ip link set to-r2 name spare")
	asFound("spare")
}

// The state directory outlasts a boot, and may be copied to another host.
func TestTheSettingsOfAnotherBootAreNotRestored(t *testing.T) {
	g := upGuest(t)
	g.start(ipv4Link, ospfv2Only)
	g.Must(g.Stop(os.Kill, "r1"))
	boot := strings.TrimSpace(g.Run("r1", "cat /proc/sys/kernel/random/boot_id"))
	g.Run("r1", "sed -i s/"+boot+"/another/ "+g.File("r1", "state/host.json"))
	g.start(bareLink, "")
	g.expect("ipv4/conf/to-r2/ignore_routes_with_linkdown=1")
}

func TestRemovingAnAddressLeavesTheOthersAndNoSetting(t *testing.T) {
	g := upGuest(t)
	g.shell("for f in all to-r2; do echo 0 >ipv4/conf/$f/promote_secondaries; done")
	g.start(ipv4Link, "")
	g.Run("r1", "ip address add 10.0.1.9/24 dev to-r2")
	g.start(bareLink, "")
	g.Expect("r1", "ip address show to-r2", `10.0.1.9/24`, `!10.0.1.1/24`)
	g.expect("ipv4/conf/to-r2/promote_secondaries=0")
}

func TestSRv6GivesBackTheOperatorsSettings(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "every-router: {sr: false, srv6: compressed}\nlinks: [r1 r2, r1 r3]")
	g := guest{l, t}
	g.Must(g.Stop(os.Kill, "r1"))
	g.Must(os.RemoveAll(g.File("r1", "state")))
	g.shell("ip sr tunsrc set 2001:db8::1; echo 0 >ipv6/conf/to-r3/seg6_enabled")
	g.Must(g.Start(t.Context(), "r1"))
	g.Expect("r1", "ip sr tunsrc show", `addr f`)
	g.expect("ipv6/conf/to-r3/seg6_enabled=1")

	g.start(bareLink, "")
	g.Expect("r1", "ip sr tunsrc show", `addr 2001:db8::1$`)
	g.expect("ipv6/conf/to-r2/seg6_enabled=1", "ipv6/conf/to-r3/seg6_enabled=0")
}

func TestAnAddedAddressDoesNotBecomeTheTunnelSource(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "every-router: {sr: false, srv6: compressed}\nlinks: [r1 r2]")
	const source = "ip sr tunsrc show"
	l.Run("r1", "segue set /routing/segment-routing/srv6/encapsulation/source-address 2001:db8::7")
	l.Expect("r1", source, `addr 2001:db8::7$`)
	l.Run("r1", "segue delete /routing/segment-routing/srv6/encapsulation")
	l.Expect("r1", source, `addr fd00::1$`)

	l.Run("r1", "ip address add fd00::9:9/128 dev lo")
	l.Expect("r2", "ip -6 route", `^fd00::9:9 `)
	l.Expect("r1", source, `addr fd00::1$`)
	l.Run("r1", "segue delete /interfaces/interface[name=lo]/ipv6")
	l.Expect("r1", source, `addr fd00::9:9$`)

	// Without a loopback address it is a link's, for as long as that has it.
	l.Run("r1", "ip address del fd00::9:9/128 dev lo")
	l.Expect("r1", source, `addr ::$`)
	l.Run("r1", "ip address add fd01::1/64 dev to-r2 nodad")
	l.Expect("r1", source, `addr fd01::1$`)
	l.Run("r1", "ip address del fd01::1/64 dev to-r2")
	l.Expect("r1", source, `addr ::$`)
	l.Run("r1", "ip address add fd00::9:9/128 dev lo")
	l.Expect("r1", source, `addr fd00::9:9$`)

	// An address that the operator has set is not replaced.
	l.Run("r1", "ip sr tunsrc set 2001:db8::1")
	l.Run("r1", "segue set /system/hostname other")
	l.Expect("r1", source, `addr 2001:db8::1$`)
}

func TestALocatorIsNotifiedAsTheKernelHasIt(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "every-router: {sr: false, srv6: compressed}\nlinks: [r1 r2]")
	l.Expect("r1", "ip -6 route", `^(blackhole )?fc00:0:1::/48`)

	want := `operational-status=up`
	if strings.Contains(l.Run("r1", "segue get -o yaml /routing/segment-routing/srv6"), "operational-status: down") {
		want = "!" + want // This kernel has no SRv6.
	}
	l.Eventually(func() error {
		notifications, _ := l.Try("r1", "timeout 2 segue monitor --since 1h")
		return testenv.Match(notifications, `adjacency-state-change`, want)
	})
}
