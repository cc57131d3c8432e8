//go:build kernel

package kernel

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/lab/topology"
	"github.com/segue-routing/segue/internal/testenv"
	"github.com/segue-routing/segue/test/labtest"
)

var (
	chain  = "links: [r1 r2, r2 r3]"
	isis   = topology.ISIS.Path()
	routes = "ip route show proto isis"
)

func TestECMPUnnumberedAndJumboLinks(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [{ends: r1 r2, unnumbered: true}, {ends: r1 r2, mtu: 9500}, {ends: r2 r3 r4, mtu: 1520}]")
	l.Expect("r1", routes, `^10.255.0.4 .*\n\s+nexthop .*via 10.255.0.2 dev to-r2 weight 1 onlink.*\n\s+nexthop .*via 10.0.2.2 dev to-r2_2 `)
	l.Reaches("r1", "r4")
	l.Must(l.SetLink("r2", "to-r1_2", false))
	l.Expect("r1", routes, `^10.255.0.4 .*via 10.255.0.2 dev to-r2 metric 20 onlink`)
	l.Reaches("r1", "r3")
}

func TestOutsideChangesAreUndone(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "ip route del 10.255.0.3/32")
	l.Run("r1", "ip -6 route replace fd00::3/128 via fe80::99 dev to-r2 proto isis metric 20")
	l.Run("r1", "ip route add 192.0.2.0/24 via 10.0.1.2 proto isis")
	l.Run("r1", "ip address del 10.0.1.1/24 dev to-r2")
	l.Expect("r1", routes, `^10.255.0.3 `, `!192.0.2.0`)
	l.Reaches("r1", "r3")

	// Another program's route is never displaced, and ours returns when it goes.
	l.Run("r1", "ip route replace blackhole 10.255.0.3/32 proto static metric 20")
	l.Expect("r1", "segue show route 10.255.0.3", "another program's route")
	l.Run("r1", "ip route del blackhole 10.255.0.3/32 proto static metric 20")
	l.Reaches("r1", "r3")

	// Nor is one that is put beside ours.
	l.Run("r1", "ip route prepend 10.255.0.3/32 via 10.0.1.99 proto static metric 20")
	l.Run("r1", "ip -6 route append fd00::3/128 via fe80::99 dev to-r2 proto static metric 20")
	l.Run("r1", "ip route prepend 10.255.0.2/32 via 10.0.1.99 proto isis metric 20")
	l.Run("r1", "ip route add 192.0.2.0/24 tos 0x10 via 10.0.1.2 proto isis")
	l.Expect("r1", "segue show route", `^10.255.0.3/32 .* another program's route`, `^fd00::3/128 .* another program's route`)
	l.Expect("r1", "ip route", `^10.255.0.3 via 10.0.1.99 .* static`, `^10.255.0.2 .*via 10.0.1.2 `, `!10.255.0.2 via 10.0.1.99`, `!192.0.2.0`)
	l.Expect("r1", "ip -6 route", `^fd00::3 via fe80::99 .* static`)
}

func TestASubnetWithoutCarrierIsReachedTheOtherWay(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2 r3, r1 r2]")
	l.Reaches("r1", "r3")
	l.Run("r1", "ip -n "+l.Namespace("_lans")+" link set lan1-1 down")
	l.Expect("r1", "ip route get 10.0.1.3", `dev to-r2 `)
}

func TestForwardingFollowsTheConfigurationAcrossARestart(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2]")
	const leaf, sysctl = "/interfaces/interface[name=to-r2]/ipv4/forwarding", "cat /proc/sys/net/ipv4/conf/to-r2/forwarding"
	l.Run("r1", "segue set", leaf, "false")
	l.Must(l.Stop(os.Kill, "r1"))
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", sysctl, "0")
	l.Run("r1", "segue delete", leaf)
	l.Expect("r1", sysctl, "1")
}

func TestAStalledReaderHoldsUpNothing(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2]")
	var batch strings.Builder
	for i := range 2000 {
		fmt.Fprintf(&batch, "address add 10.9.%d.%d/32 dev lo\n", i/250, i%250)
	}
	l.Run("r2", "ip -batch", testenv.Write(t, "addresses", []byte(batch.String())))
	l.Expect("r1", routes, `^10.9.7.249 `)
	// The reply is far larger than the socket holds, and all but its first byte is never read.
	conn, err := net.Dial("unix", l.File("r1", "socket"))
	l.Must(err)
	defer conn.Close()
	const request = `{"Verb": "get", "Path": "/", "Format": "json"}`
	fmt.Fprintf(conn, "POST / HTTP/1.1\r\nHost: segue\r\nContent-Length: %d\r\n\r\n%s", len(request), request)
	_, err = conn.Read(make([]byte, 1))
	l.Must(err)
	l.Run("r1", "segue set /system/hostname stalled")
	l.Expect("r2", "segue show isis neighbors", `^stalled .* up `)
	l.Run("r2", "ip address add 192.0.2.1/32 dev lo")
	l.Expect("r1", routes, `^192.0.2.1 `)
}

func TestKillAChangedFileAndARestart(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "ip route add 192.0.2.0/24 via 10.0.1.2 proto static")
	l.Run("r1", "ip address add 198.51.100.1/32 dev lo")
	l.Must(l.Stop(os.Kill, "r1"))
	l.Must(l.Stop(os.Interrupt, "r3"))
	file := l.File("r1", "config.yaml")
	l.Must(os.WriteFile(file, []byte(strings.ReplaceAll(string(testenv.Read(t, file)), "10.255.0.1", "10.255.0.9")), 0o644))
	l.Expect("r1", routes, `^10.255.0.3 `)
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", "ip route", `!10.255.0.3`, `^10.255.0.2 `, `^192.0.2.0/24 .* static`)
	l.Expect("r1", "ip address show lo", `10.255.0.9/32`, `198.51.100.1/32`, `!10.255.0.1/32`)
	l.Expect("r2", routes, `^10.255.0.9 `, `!^10.255.0.1 `)

	// A clean stop leaves only what was not ours.
	l.Must(l.Stop(syscall.SIGTERM, "r1"))
	l.Must(testenv.Match(l.Run("r1", "ip route")+l.Run("r1", "ip -6 route"), `!isis`, `^192.0.2.0/24`))
}

func TestInterfacesComeGoAndAreRenamed(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "ip link del to-r2")
	l.Expect("r1", "segue show isis interfaces", `to-r2 .* does not exist`)

	// As containerlab does it: under another name first.
	l.Run("r1", "ip link add clab-1 type veth peer clab-2 netns "+l.Namespace("r2"))
	l.Run("r1", "ip link set clab-1 name to-r2")
	l.Run("r2", "ip link set clab-2 name to-r1")
	l.Reaches("r1", "r3")

	// The kernel flushes routes and IPv6 addresses with an admin-down, and says nothing of the routes.
	l.Run("r1", "segue set /interfaces/interface[name=to-r2]/ipv6/address[ip=fd01::1]/prefix-length 64")
	l.Run("r1", "ip link set to-r2 down")
	l.Expect("r1", "segue show isis interfaces", `administratively down`)
	l.Run("r1", "ip link set to-r2 up")
	l.Reaches("r1", "r3")
	l.Expect("r3", "ip -6 route", `^fd01::/64 `)
}

func TestLiveChangesAreAllOrNothing(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	original := l.Run("r2", "segue show config")
	l.Run("r2", "segue set", isis+"/interfaces/interface[name=to-r3]/metric/value", "77")
	l.Expect("r1", "segue show route 10.255.0.3", ` 97 `)

	bad := testenv.Write(t, "bad.yaml", []byte(strings.Replace(strings.Replace(original, "hostname: r2", "hostname: other", 1), "level-2", "level-9", 1)))
	output, err := l.Try("r2", "segue apply", bad)
	if err == nil {
		t.Error("a bad file was applied")
	}
	l.Must(testenv.Match(output, `bad.yaml:\d+: level-type: "level-9" is not a known value`, `at: .*/level-type`, `fix: `))
	l.Must(os.WriteFile(l.File("r2", "config.yaml"), testenv.Read(t, bad), 0o644))
	l.Must(l.Signal("r2", syscall.SIGHUP))
	l.ExpectLog("r2", `configuration file is refused.*level-9`)
	l.Must(testenv.Match(l.Run("r2", "segue show config"), `hostname: r2`, `value: 77`))

	l.Must(os.WriteFile(l.File("r2", "config.yaml"), []byte(strings.Replace(original, "hostname: r2", "hostname: middle", 1)), 0o644))
	l.Must(l.Signal("r2", syscall.SIGHUP))
	l.Expect("r1", "segue show route 10.255.0.3", ` 30 +middle `)
	l.Run("r2", "segue apply", testenv.Write(t, "good.xml", []byte(l.Run("r2", "segue show config -o xml"))))
	l.Run("r2", "segue delete /system")
	for _, r := range l.Routers {
		l.Must(testenv.Match(l.Log(r.Name), `!adjacency down`))
	}

	// The edits outlive the daemon, since the file has not changed.
	l.Must(l.Stop(os.Kill, "r2"))
	l.Must(l.Start(t.Context(), "r2"))
	l.Must(testenv.Match(l.Run("r2", "segue show config"), `!hostname`))
}

func TestGetPassesYanglint(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "every-router: {level: level-all}\nlinks: [r1 r2 r3, r1 r4]")
	l.Reaches("r4", "r3")
	for _, format := range []string{"json", "xml"} {
		if complaint := testenv.Yanglint(t, "data", testenv.Write(t, "get."+format, []byte(l.Run("r1", "segue get -o "+format)))); complaint != "" {
			t.Error(complaint)
		}
	}
}

func TestASecondDaemonIsRefused(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2]")
	output, _ := l.Try("r1", "segue run --config", l.File("r1", "config.yaml"), "--state-dir", t.TempDir(), "--socket", filepath.Join(t.TempDir(), "socket"))
	l.Must(testenv.Match(output, "another segue is running in this network namespace"))
	if info, err := os.Stat(l.File("r1", "socket")); err != nil || info.Mode().Perm()&0o007 != 0 {
		t.Errorf("anyone may use the socket: %v, %v", info, err)
	}
}

func TestMTUMismatchIsTheReason(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2]")
	l.Run("r1", "ip link set to-r2 mtu 9000")
	l.Expect("r1", "segue show isis neighbors", `init .* MTU mismatch: 9000 here, 1500 there`)
}

func TestLabCommands(t *testing.T) {
	t.Parallel()
	name := "cli" + filepath.Base(filepath.Dir(t.TempDir()))[len("TestLabCommands"):]
	segue := func(args ...string) (string, int) {
		command := exec.Command(labtest.Binary(t), args...)
		command.Env = append(os.Environ(), "SEGUE_LAB="+name)
		output, _ := command.CombinedOutput()
		return string(output), command.ProcessState.ExitCode()
	}
	t.Cleanup(func() { segue("lab", "down") })
	file := testenv.Write(t, name+".yaml", []byte(chain))
	for _, step := range []struct {
		args   []string
		status int
		output string
	}{
		{[]string{"up", file}, 0, `r3 +10.255.0.3 +fd00::3`},
		{[]string{"up", file}, 1, `already up`},
		{[]string{"exec", "r1", "--", "sh", "-c", "segue show isis interfaces; exit 7"}, 7, `^to-r2 `},
		{[]string{"exec", "r9", "--", "true"}, 1, `no router "r9"`},
		{[]string{"down"}, 0, `!.`},
		{[]string{"demo"}, 0, `reply from r4(.*\n)+ +r3 -> r4 `},
	} {
		output, status := segue(append([]string{"lab"}, step.args...)...)
		if err := testenv.Match(output, step.output); err != nil || status != step.status {
			t.Fatalf("lab %s: exit %d: %v", step.args, status, err)
		}
	}
	if left, _ := filepath.Glob("/run/netns/" + name + "*"); len(left) > 0 {
		t.Errorf("%v remain", left)
	}
}
