//go:build kernel

package kernel

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

var (
	chain  = "links: [r1 r2, r2 r3]"
	isis   = topology.ISIS.Path()
	routes = "ip route show proto isis"
)

func TestECMPUnnumberedAndJumboLinks(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [{ends: r1 r2, unnumbered: true}, {ends: r1 r2, mtu: 9500}, {ends: r2 r3 r4, mtu: 1520}]")
	l.Expect("r1", routes,
		`^10.255.0.4 .*\n\s+nexthop .*via 10.255.0.2 dev to-r2 weight 1 onlink.*\n\s+nexthop .*via 10.0.2.2 dev to-r2_2 `)
	l.Reaches("r1", "r4")
	l.Must(l.SetLink("r2", "to-r1_2", false))
	l.Expect("r1", routes, `^10.255.0.4 .*via 10.255.0.2 dev to-r2 metric 20 onlink`)
	l.Reaches("r1", "r3")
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
	const leaf = "/interfaces/interface[name=to-r2]/ipv4/forwarding"
	const sysctl = "cat /proc/sys/net/ipv4/conf/to-r2/forwarding"
	l.Run("r1", "segue set", leaf, "false")
	l.Must(l.Stop(os.Kill, "r1"))
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", sysctl, "0")
	l.Run("r1", "segue delete", leaf)
	l.Expect("r1", sysctl, "1")
}

func TestLiveChangesAreAllOrNothing(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	original := l.Run("r2", "segue show config")
	l.Run("r2", "segue set", isis+"/interfaces/interface[name=to-r3]/metric/value", "77")
	l.Expect("r1", "segue show route 10.255.0.3", ` 97 `)

	renamed := strings.Replace(original, "hostname: r2", "hostname: other", 1)
	bad := testenv.Write(t, "bad.yaml", []byte(strings.Replace(renamed, "level-2", "level-9", 1)))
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
		testenv.MustPassYanglint(t, "data", testenv.Write(t, "get."+format, []byte(l.Run("r1", "segue get -o "+format))))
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
	// The random end of the test's folder keeps this lab apart from any other run's.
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
