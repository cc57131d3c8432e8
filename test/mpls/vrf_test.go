//go:build kernel

package mpls

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

const instances = "/routing/control-plane-protocols/control-plane-protocol"

// startCustomerBIRD runs both versions of OSPF and BFD on a router's link to pe, always with one router ID. It exports
// the router's loopback addresses as external routes. With asPE, BIRD sets and heeds the DN bit.
func startCustomerBIRD(t *testing.T, l *labtest.Lab, router string, asPE bool) {
	t.Helper()
	config := "log stderr { warning, error, fatal };\nrouter id 192.0.2.1;\nprotocol device {}\n" +
		"protocol direct { ipv4; ipv6; interface \"lo\"; }\nprotocol bfd { interface \"*\" { interval 500 ms; multiplier 10; }; }\n"
	for version, family := range map[int]string{2: "ipv4", 3: "ipv6"} {
		config += fmt.Sprintf(`
protocol kernel { %[2]s { export where source != RTS_DEVICE; }; }
protocol ospf v%[1]d ospfv%[1]d {
  %[2]s { export where source = RTS_DEVICE; };
  vpn pe %[3]s;
  area 0 { interface "to-pe" { type ptp; hello 2; dead 8; retransmit 2; bfd on; }; };
}`, version, family, map[bool]string{true: "yes", false: "no"}[asPE])
	}
	file := l.File(router, "bird.conf")
	l.Must(os.WriteFile(file, []byte(config), 0o644))
	l.Spawn(router, testenv.Tool(t, "/usr/sbin/bird"), "-f", "-c", file, "-s", l.File(router, "bird.ctl"))
}

func runAll(l *labtest.Lab, router string, commands ...string) {
	l.Run(router, "sh -ec", strings.Join(commands, "\n"))
}

// echoesAt returns how many pings of both families a router has received.
func echoesAt(l *labtest.Lab, router string) string {
	return l.Run(router, "awk", `/^Icmp: [A-Z]/ {for (i = 1; i <= NF; i++) if ($i == "InEchos") at = i; next}
		/^Icmp:/ {printf "%s ", $at} /^Icmp6InEchos/ {print $2}`, "/proc/net/snmp", "/proc/net/snmp6")
}

// The customers a and b have the same link addresses, router ID and prefixes. Each has a host at a second site.
func TestTwoVRFsWithTheSameAddressesStayApart(t *testing.T) {
	l := up(t, `
every-router: {sr: false}
routers:
  pe:
    vrfs:
      red: {protocol: ospfv2 ospfv3, ospf: {redistribute: {source: {protocol: connected}}}}
      blue: {protocol: isis ospfv2 ospfv3, ospf: {redistribute: {source: {protocol: connected}}}}
  a: {external: true}
  b: {external: true}
  host-a: {external: true}
  host-b: {external: true}
  frr: {external: true}
  core:
links:
  - {ends: pe a, vrf: red, ospf: {bfd: {enabled: true, min-interval: 500000, local-multiplier: 10}}}
  - {ends: pe b, vrf: blue, ospf: {bfd: {enabled: true, min-interval: 500000, local-multiplier: 10}}}
  - {ends: pe host-a, vrf: red}
  - {ends: pe host-b, vrf: blue}
  - {ends: pe frr, vrf: blue}
  - {ends: pe core, isis: {bfd: {enabled: true, min-interval: 500000, local-multiplier: 10}}}`)
	runAll(l, "pe",
		"segue delete '/interfaces/interface[name=to-b]/ipv4'",
		"segue set '/interfaces/interface[name=to-b]/ipv4/address' '{ip: 10.0.1.1, prefix-length: 24}'",
		"for host in to-host-a to-host-b; do ip address add 198.51.100.1/24 dev $host; ip address add 2001:db8:1::1/64 dev $host; done")
	runAll(l, "b", "ip -4 address flush dev to-pe", "ip address add 10.0.1.2/24 dev to-pe")
	for _, customer := range []string{"a", "b"} {
		runAll(l, customer, "ip address add 192.0.2.1/32 dev lo", "ip address add 2001:db8::1/128 dev lo")
		runAll(l, "host-"+customer, "ip address add 198.51.100.2/24 dev to-pe", "ip address add 2001:db8:1::2/64 dev to-pe",
			"ip route add default via 198.51.100.1", "ip route add default via 2001:db8:1::1")
	}
	startCustomerBIRD(t, l, "a", false)
	startCustomerBIRD(t, l, "b", false)
	l.StartFRRISIS("frr", labtest.FRR{})

	for vrf, customer := range map[string]string{"red": "a", "blue": "b"} {
		l.Expect("pe", "ip route show vrf "+vrf, `^192.0.2.1 via 10.0.1.2 dev to-`+customer+` proto ospf`)
		l.Expect("pe", "ip -6 route show vrf "+vrf, `^2001:db8::1 via fe80:\S+ dev to-`+customer+` proto ospf`)
		l.Expect("pe", "segue show bfd --vrf "+vrf, `^10.0.1.2 +to-`+customer+` +up +up`, `^fe80:\S+ +to-`+customer+` +up +up`)
		l.Expect(customer, "ip route", `^198.51.100.0/24 via 10.0.1.1`, `!10.0.6.0`)
		l.Expect(customer, "ip -6 route", `^2001:db8:1::/64 via`)
	}
	l.Expect("pe", "ip route show vrf blue", `^10.255.0.6 via 10.0.5.2 dev to-frr proto isis`)
	l.Expect("frr", "ping -c 1 -W 2 -I 10.255.0.6 10.255.0.1", `1 received`)
	l.Expect("pe", "segue show bfd", `to-core +up +up`, `!to-[ab]`)
	l.Expect("pe", "ip route", `^10.255.0.7 via`, `!192.0.2.1|10.255.0.6`)
	l.Expect("pe", "segue show route", `!10.0.1.0|198.51.100.0`)

	for customer, other := range map[string]string{"a": "b", "b": "a"} {
		own, others := echoesAt(l, customer), echoesAt(l, other)
		l.Expect("host-"+customer, "ping -c 1 -W 2 192.0.2.1", `1 received`)
		l.Expect("host-"+customer, "ping -c 1 -W 2 2001:db8::1", `1 received`)
		if now := echoesAt(l, customer); now == own {
			t.Errorf("the pings of %s's host did not reach it: it has had %s", customer, now)
		}
		if now := echoesAt(l, other); now != others {
			t.Errorf("the pings of %s's host reached %s, which had had %s and has had %s", customer, other, others, now)
		}
	}

	// The sessions of all three VRFs share a port, and no other daemon can have it.
	err := l.In("pe", func() error {
		config := net.ListenConfig{Control: func(_, _ string, conn syscall.RawConn) error {
			return conn.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) })
		}}
		socket, err := config.ListenPacket(t.Context(), "udp4", ":3784")
		if err == nil {
			socket.Close()
		}
		return err
	})
	if err == nil {
		t.Error("another program could take BFD's port")
	}
}

// BIRD is the site's other provider edge, and so judges the bit in both directions.
func TestProviderEdgesIgnoreEachOthersRoutes(t *testing.T) {
	l := up(t, `
protocol: ospfv2 ospfv3
every-router: {sr: false}
routers:
  pe: {vrfs: {red: {ospf: {redistribute: {source: {protocol: kernel}}}}}}
  bird: {external: true}
links: [{ends: pe bird, vrf: red}]`)
	runAll(l, "pe", "ip route add 203.0.113.0/24 dev red vrf red", "ip route add 2001:db8:f::/48 dev red vrf red",
		"ip route add 203.0.114.0/24 dev lo")
	startCustomerBIRD(t, l, "bird", true)

	birdRoutes := l.Birdc("bird") + " show route"
	l.Expect("pe", "segue show ospf database --vrf red", `ospfv2 .*external \(DN\) +10.255.0.2 `, `ospfv3 .*external \(DN\) .* 192.0.2.1 `)
	l.Expect("bird", l.Birdc("bird")+" show ospf state ospfv2", `external 203.0.113.0/24`, `!203.0.114`)
	l.Expect("bird", l.Birdc("bird")+" show ospf state ospfv3", `external 2001:db8:f::/48`)
	l.Expect("bird", birdRoutes, `^10.255.0.1/32`, `^fd00::1/128`, `!203.0.113.0|2001:db8:f::`)
	l.Expect("pe", "segue show route --vrf red", `!10.255.0.2|fd00::2`)

	for _, version := range []string{"ospfv2", "ospfv3"} {
		l.Run("pe", "segue set "+instances+"[type="+version+"][name=red]/ospf/vrf-lite true")
	}
	l.Expect("bird", birdRoutes, `^203.0.113.0/24`, `^2001:db8:f::/48`)
	l.Expect("pe", "segue show route --vrf red", `^10.255.0.2/32`, `^fd00::2/128`)
}

// The tunnel's own packets cross the default VRF.
func TestATunnelWithBFDKeysInASealedVRF(t *testing.T) {
	const router = `
interfaces: {interface: {name: gre1, type: tunnel}}
key-chains: {key-chain: {name: k, key: {key-id: 1, crypto-algorithm: sha-1, key-string: {keystring: staple}}}}
routing:
  control-plane-protocols:
    control-plane-protocol:
      - {type: bfdv1, name: bfd, bfd: {ip-sh: {interfaces: {interface: gre1, authentication: {key-chain: k, meticulous: true}}}}}
      - type: isis
        name: red
        vrf: red
        isis:
          system-id: 0000.0000.000%d
          area-address: ["49.0009"]
          level-type: level-2
          lsp-mtu: 1400
          redistribute: {source: {protocol: kernel}, default-route: {}}
          interfaces: {interface: {name: gre1, bfd: {enabled: true, local-multiplier: 10}}}`
	l := up(t, "every-router: {sr: false}\nlinks: [r1 r2, r2 r3]")
	for name, n := range map[string]int{"r1": 1, "r2": 2} {
		runAll(l, name,
			"ip link add red up type vrf table 10",
			fmt.Sprintf("ip link add gre1 up master red type gre local 10.0.1.%d remote 10.0.1.%d ttl 64", n, 3-n),
			fmt.Sprintf("ip address add 10.1.1.%d peer 10.1.1.%d dev gre1", n, 3-n))
		l.Run(name, "segue set /", fmt.Sprintf(router, n))
	}
	l.Expect("r1", "segue show bfd --vrf red", `^10.1.1.2 +gre1 +up +up .* meticulous-keyed-sha1 `)
	l.Expect("r2", "ip route show vrf red", `^10.1.1.2 via 10.1.1.1 `)
	l.Expect("r2", "ip route get 10.1.1.2 vrf red", `^local `)

	const fromCustomer = "ip route get 10.255.0.3 from 10.1.1.1 iif gre1"
	l.Expect("r2", fromCustomer, ` dev to-r3 `)
	runAll(l, "r2", "ip route add unreachable default metric 4278198272 vrf red", "ip route add blackhole 192.0.2.0/24 vrf red")
	if output, err := l.Try("r2", fromCustomer); err == nil {
		t.Errorf("a packet leaves the sealed VRF: %s", output)
	}
	l.Expect("r1", "ip route show vrf red", `^192.0.2.0/24 via 10.1.1.2 `)
	l.Must(testenv.Match(l.Run("r1", "ip route show vrf red"), `!^default`))
	l.Run("r2", "ip route add blackhole default vrf red")
	l.Expect("r1", "ip route show vrf red", `^default via 10.1.1.2 `)

	// A VRF that stops gives back its descriptors.
	descriptors := func() int {
		open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", l.Daemon("r1").Pid))
		l.Must(err)
		return len(open)
	}
	before := descriptors()
	for range 2 {
		l.Run("r1", "ip link set red down")
		l.Expect("r1", "segue show vrfs", `^red +10 +stopped`)
		l.Run("r1", "ip link set red up")
		l.Expect("r1", "segue show bfd --vrf red", `^10.1.1.2 +gre1 `)
	}
	l.Expect("r1", "segue show bfd --vrf red", `^10.1.1.2 +gre1 +up +up `)
	l.Eventually(func() error {
		if now := descriptors(); now > before {
			return fmt.Errorf("the daemon has %d descriptors, and had %d", now, before)
		}
		return nil
	})
	l.Must(testenv.Match(l.Log("r1"), `!level=ERROR`, `!staple`))
}

const oneCustomer = `
protocol: ospfv2
every-router: {sr: false, ospf: {graceful-restart: {enabled: true}}}
routers:
  pe:
    vrfs: {red: {ospf: {graceful-restart: {enabled: true}}}}
    config:
      routing:
        control-plane-protocols:
          control-plane-protocol:
            type: static
            name: red
            vrf: red
            static-routes: {ipv4: {route: {destination-prefix: 192.0.2.0/24, next-hop: {special-next-hop: blackhole}}}}
  ce:
links: [{ends: pe ce, vrf: red}]`

// ownRoutes lists the routes that segue has put in any table.
const ownRoutes = "ip route show table all proto ospf; ip route show table all proto 213; ip route show table all proto 201"

func TestAVRFComesAndGoesUnderItsInstancesAndItsManagementPorts(t *testing.T) {
	l := up(t, oneCustomer)
	const remake = "ip link add red up type vrf table 77; ip link set to-ce master red"
	metrics := "curl -sS --max-time 5 http://10.0.1.1:9100/metrics"

	// The daemon starts before the VRF is there.
	l.Must(l.Stop(os.Interrupt, "pe"))
	l.Run("pe", "ip link delete red")
	l.Must(l.Start(t.Context(), "pe", func(daemon *exec.Cmd) {
		daemon.Args = append(daemon.Args, "--metrics", ":9100@red", "--netconf", "10.0.1.1:830@red",
			"--restconf", ":443@red", "--gnmi", ":9339@red")
	}))
	l.Expect("pe", "segue show vrfs", `^red +stopped .*the host has no VRF red`)
	l.ExpectLog("pe", `waiting for the host to have the VRF.*transport=metrics`)
	if output, err := l.Try("ce", metrics); err == nil {
		t.Errorf("the port answers in the default VRF: %.100s", output)
	}

	for _, table := range []string{"77", "78"} {
		runAll(l, "pe", strings.Replace(remake, "77", table, 1))
		l.Expect("pe", "ip route show table "+table, `^10.255.0.2 via 10.0.1.2 dev to-ce proto ospf`, `^blackhole 192.0.2.0/24`)
		l.Expect("ce", metrics, `^segue_vrf_up{vrf="red"} 1$`, `^segue_vrf_routes{protocol="ospfv2",vrf="red"} [1-9]`)
		for _, port := range []string{"830", "443", "9339"} {
			l.Eventually(func() error { return l.In("ce", func() error { return connect("10.0.1.1:" + port) }) })
		}
		l.Expect("ce", "ping -c 1 -W 2 -I 10.255.0.2 10.255.0.1", `1 received`)

		l.Run("pe", "ip link delete red")
		l.Eventually(func() error { return testenv.Match(l.Run("pe", "sh -c", ownRoutes), `!\S`) })
	}
	l.Expect("pe", "segue show route", `^10.0.1.0/24 +direct`)
}

func connect(address string) error {
	conn, err := net.DialTimeout("tcp", address, 5*time.Second)
	if err == nil {
		conn.Close()
	}
	return err
}

func TestAVRFsRoutesSurviveARestartAndNothingElse(t *testing.T) {
	l := up(t, oneCustomer)
	const learnt = `^10.255.0.2 via 10.0.1.2 dev to-ce proto ospf`
	l.Expect("pe", "ip route show vrf red", learnt, `^blackhole 192.0.2.0/24`)
	l.Expect("ce", "ip route", `^10.255.0.1 via`)
	l.Expect("pe", "segue init", `^#   red belongs to a bridge, bond or VRF`, `!name: "red"`)

	// A graceful restart keeps the routes, and afterwards sweeps those that are not wanted.
	l.Must(l.Stop(syscall.SIGTERM, "pe"))
	l.Must(testenv.Match(l.Run("pe", "ip route show vrf red"), learnt, `^blackhole 192.0.2.0/24`))
	l.Run("pe", "ip route add blackhole 203.0.113.0/24 proto ospf metric 20 vrf red")
	l.Must(l.Start(t.Context(), "pe"))
	l.Eventually(func() error {
		routes := l.Run("pe", "ip route show vrf red")
		l.Must(testenv.Match(routes, learnt))
		l.Must(testenv.Match(l.Run("ce", "ip route"), `^10.255.0.1 via`))
		return testenv.Match(routes, `!203.0.113`)
	})
	l.ExpectLog("pe", `the graceful restart is complete.*vrf=red`)

	// After a crash the VRF has another table, and the first is emptied.
	l.Run("pe", "segue set /routing/kernel/protocol 201")
	l.Expect("pe", "ip route show vrf red", `^blackhole 192.0.2.0/24 proto 201`, `^10.255.0.2 via .* proto 201`, `!proto ospf`)
	l.Must(l.Stop(syscall.SIGKILL, "pe"))
	runAll(l, "pe", "ip link delete red", "ip link add red up type vrf table 77", "ip link set to-ce master red")
	l.Must(testenv.Match(l.Run("pe", "ip route show table 1001"), `^blackhole 192.0.2.0/24`))
	l.Must(l.Start(t.Context(), "pe"))
	l.Expect("pe", "ip route show table 1001", `!\S`)
	l.Expect("pe", "ip route show table 77", `^blackhole 192.0.2.0/24`)

	l.Must(l.Stop(os.Interrupt, "pe"))
	l.Must(testenv.Match(l.Run("pe", "sh -c", ownRoutes), `!\S`))
}
