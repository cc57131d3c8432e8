//go:build kernel

package kernel

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// frrRing returns a lab of four FRR routers. Router N has eth1 in 10.0.N.0/24, and eth2 in the subnet before that. In the
// lines that they all have, # stands for N.
func frrRing(t *testing.T, links, routers string, own map[int]string) *labtest.Lab {
	testenv.Tool(t, "/usr/lib/frr/zebra")
	file := "every-router: {run: frr}\nlinks: [r1:eth1 r2:eth2, r2:eth1 r3:eth2, r3:eth1 r4:eth2, r4:eth1 r1:eth2]\nrouters:\n"
	for n := 1; n <= 4; n++ {
		config := "frr version 8.4\nhostname r#\ninterface lo\n ip address 10.255.0.#/32\n ipv6 address fd00::#/128\n"
		config += fmt.Sprintf("interface eth1\n ip address 10.0.#.1/24\n%s\ninterface eth2\n ip address 10.0.%d.2/24\n%[1]s\n", links, (n+2)%4+1)
		config = strings.ReplaceAll(config+routers+"\n"+own[n]+"\n", "#", fmt.Sprint(n))
		file += fmt.Sprintf("  r%d: {frr: %s}\n", n, testenv.Write(t, "frr.conf", []byte(config)))
	}
	return labtest.Up(t, file)
}

// The ring has both levels, a LAN, unsigned SNPs, a route map with a list that denies, and a recursive static route.
func TestAnISISRingMovesFromFRR(t *testing.T) {
	t.Parallel()
	const onLink = "ip router isis 1\nipv6 router isis 1\nisis hello-interval 1\nisis password md5 hello-key\nisis bfd"
	const pointToPoint = "interface eth%d\nisis network point-to-point\n"
	l := frrRing(t, onLink, `interface lo
ip router isis 1
ipv6 router isis 1
isis passive
router isis 1
lsp-gen-interval 1
net 49.0001.0000.0000.000#.00
topology ipv6-unicast
area-password clear area-key
domain-password md5 domain-key`, map[int]string{
		1: fmt.Sprintf(pointToPoint, 2) + "isis metric 25\nip route 192.0.2.0/24 10.255.0.3",
		2: fmt.Sprintf(pointToPoint, 1),
		3: fmt.Sprintf(pointToPoint+pointToPoint, 1, 2) + `ip route 203.0.113.0/25 blackhole
ip route 203.0.113.128/25 blackhole
ip prefix-list some deny 203.0.113.128/25
ip prefix-list some permit 203.0.113.0/24 le 32
route-map some permit 10
match ip address prefix-list some
set metric 7
router isis 1
redistribute ipv4 static level-2 route-map some`,
		4: fmt.Sprintf(pointToPoint+pointToPoint, 1, 2),
	})
	l.Migrate(false, map[string][]string{
		"r1": {`192.0.2.0/24 via 10.0.1.2`, `203.0.113.0/25 via 10.0.1.2 dev eth1$`, `10.255.0.4 via 10.0.4.1`, `fd00::3 .*eth1$`, `fd00::4 .*eth2$`},
		"r2": {`203.0.113.0/25 via 10.0.2.2`, `10.255.0.1 via 10.0.1.1`, `10.255.0.4 via 10.0.2.2`, `fd00::1 .*eth2$`, `fd00::4 `},
		"r3": {`10.255.0.1 via .*, via`, `fd00::1 via .*, via`},
		"r4": {`203.0.113.0/25 via 10.0.3.1`, `10.255.0.2 via .*, via`, `fd00::2 via .*, via`},
	})
	compareWithFRR10(t, l, "r2")
}

// compareWithFRR10 moves a router back to FRR, of version 10, which prints its databases somewhat differently.
func compareWithFRR10(t *testing.T, l *labtest.Lab, router string) {
	folder := filepath.Dir(testenv.Tool(t, testenv.Root(t)+"/bin/frr10/run/zebra"))
	l.Run(router, "env", "SEGUE_FRR="+folder, "segue", "lab", "switch", router, "frr", "--name", l.Lab.Name)
	l.Expect(router, "ip route", `^10.255.0.4 `)
	l.Expect(router, "segue compare frr "+l.File(router, "config.yaml"), `Routes compared: [1-9]\d?\. .* Differences: 0`)
}

// The ring has network statements, two areas, a range, a cost by bandwidth, external routes and a default route.
func TestAnOSPFRingMovesFromFRR(t *testing.T) {
	t.Parallel()
	const onLink = `ip ospf hello-interval 1
ip ospf retransmit-interval 2
ip ospf message-digest-key 9 md5 older
ip ospf message-digest-key 3 md5 a-key-of-more-than-16-bytes
ipv6 ospf6 area 0
ipv6 ospf6 hello-interval 1
ipv6 ospf6 dead-interval 4
ipv6 ospf6 retransmit-interval 2`
	const pointToPoint = "interface eth%d\nip ospf network point-to-point\nipv6 ospf6 network point-to-point\n"
	l := frrRing(t, onLink, `interface lo
ipv6 ospf6 area 0
router ospf6
ospf6 router-id 10.255.0.#
router ospf
ospf router-id 10.255.0.#
timers throttle lsa all 500
timers lsa min-arrival 100
network 10.0.0.0/16 area 0
area 0 authentication message-digest`, map[int]string{
		1: "network 10.255.0.0/24 area 0\n" + fmt.Sprintf(pointToPoint, 2) + "bandwidth 4000",
		2: "network 10.255.0.0/24 area 1\narea 1 range 10.255.0.2/31\n" + fmt.Sprintf(pointToPoint, 1),
		3: "network 10.255.0.0/24 area 0\nredistribute static metric-type 1\nip route 203.0.113.0/24 blackhole\n" +
			fmt.Sprintf(pointToPoint+pointToPoint, 1, 2),
		4: "network 10.255.0.0/24 area 0\ndefault-information originate always\n" + fmt.Sprintf(pointToPoint+pointToPoint, 1, 2),
	})
	l.Migrate(false, map[string][]string{
		"r1": {`^default via 10.0.4.1`, `203.0.113.0/24 via 10.0.1.2 dev eth1$`, `10.255.0.2/31 via 10.0.1.2`, `fd00::3 .*eth1$`, `fd00::4 .*eth2$`},
		"r2": {`^default via 10.0.2.2`, `203.0.113.0/24 via`, `10.255.0.1 via 10.0.1.1`, `fd00::1 .*eth2$`, `fd00::4 `},
		"r3": {`^default via`, `10.255.0.2/31 via 10.0.2.1`, `10.255.0.1 via .*, via`, `fd00::1 via .*, via`},
		"r4": {`203.0.113.0/24 via`, `10.255.0.2/31 via .*, via`, `fd00::2 via .*, via`},
	})
	compareWithFRR10(t, l, "r2")
}

// The steps of docs/frr.md, in its lab, and the mistakes that the comparison is there to find.
func TestCompareFindsWhatWouldChange(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "/usr/lib/frr/zebra")
	folder := testenv.Root(t) + "/examples/lab/"
	l := labtest.Up(t, strings.ReplaceAll(string(testenv.Read(t, folder+"frr.yaml")), "{frr: ", "{frr: "+folder))
	l.Expect("r1", "ip route", `198.51.100.64/26`, `198.51.100.128/26`, `10.0.2.0/24.*\n\s+nexthop`)

	imported := l.Run("r1", "sh -c", "vtysh -c 'show running-config' | segue import frr - --host 2>/dev/null")
	compare := func(old, replacement string) (string, error) {
		if !strings.Contains(imported, old) {
			t.Fatalf("no %q in:\n%s", old, imported)
		}
		file := l.File("r1", "edited.yaml")
		l.Must(os.WriteFile(file, []byte(strings.Replace(imported, old, replacement, 1)), 0o600))
		return l.Try("r1", "segue compare frr", file)
	}
	if output, err := compare("", ""); err != nil || !strings.Contains(output, "Routes compared: 6. Labels compared: 0. Differences: 0.") {
		t.Errorf("%v: %s", err, output)
	}
	for _, mistake := range []struct{ old, replacement, found string }{
		{"hello-interval: 1", "hello-interval: 1\n    metric: 30", `10.255.0.2/32 +isis metric 20 via 10.0.1.2 on eth1 +isis metric 40 via`},
		{"0000.0000.0001", "0000.0000.0009", `segue has the system ID 0000.0000.0009, and FRR 0000.0000.0001`},
		{"level-2\n", "level-1\n", `10.255.0.3/32 +isis .* none`},
	} {
		output, err := compare(mistake.old, mistake.replacement)
		if mismatch := testenv.Match(output, mistake.found); err == nil || mismatch != nil {
			t.Errorf("with %q: exit %v, and %v", mistake.replacement, err, mismatch)
		}
	}

	l.Run("r1", "segue lab switch r1 segue --name", l.Lab.Name)
	l.Expect("r1", "segue show route", `198.51.100.64/26 +isis`)
	if output, err := l.Try("r1", "segue compare frr", l.File("r1", "config.yaml")); err == nil || !strings.Contains(output, "cannot ask FRR") {
		t.Errorf("without FRR: %v: %s", err, output)
	}
	l.Run("r1", "segue lab switch r1 frr --name", l.Lab.Name)
	l.Eventually(func() error {
		output, _ := l.Try("r1", "vtysh -c", "show isis neighbor")
		return testenv.Match(output, `eth1 +2 +Up`)
	})
}
