//go:build kernel

package kernel

import (
	"os"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestAPanicRestartsOneInstance(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ where, message, provocation, cure string }{
		{where: "engine", message: "adjacency up", provocation: "segue clear isis neighbors", cure: "true"},
		{
			where:       "computation",
			message:     "SID collision",
			provocation: "segue set " + prefixSID + " 1",
			cure:        "segue set " + prefixSID + " 2",
		},
	} {
		t.Run(c.where, func(t *testing.T) {
			t.Parallel()
			l := labtest.Up(t, "routers: {r1: {protocol: isis ospfv2}, r2: {protocol: isis}, r3: {protocol: ospfv2}}\nlinks: [r1 r2, r1 r3]")
			l.Relaunch("r1", withTraps(l))
			l.Reaches("r2", "r1")
			l.Reaches("r3", "r1")
			l.Expect("r1", "ip route", `^10.255.0.2 .* isis`, `^10.255.0.3 .* ospf`)
			lost := deletions(t, l, "r1")
			pid := l.Daemon("r1").Pid
			before := len(l.Log("r1"))

			lift := crash.set(l, c.message)
			l.Run("r2", c.provocation)
			l.ExpectLog("r1",
				`msg="panic.* protocol=isis .*cause="trapped at `+c.message+`.* stack=.*internal/router`,
				`will start again.* protocol=isis .*after=1s`)
			l.Expect("r1", "ip route", `!isis`)
			l.Expect("r2", "ip route", `!isis`)
			l.Run("r1", "segue get")
			l.Expect("r1", "curl -sS --noproxy * http://127.0.0.1:9100/metrics",
				`^segue_instance_panics_total{.*protocol="isis"} [2-9]`, `!panics_total.*ospf`)
			lift()
			l.Run("r2", c.cure)
			l.Reaches("r2", "r1")

			l.Must(testenv.Match(strings.Join(lost(), "\n"), `^10.255.0.2/`, `!^10.255.0.3/`))
			l.Must(testenv.Match(l.Log("r1")[before:], `!protocol=ospf`))
			excusePanics(t, l, pid)
		})
	}
}

func TestAPanicInBFDRestartsItsSessions(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "every-link: {isis: {bfd: {enabled: true, min-interval: 2000000}}}\nlinks: [r1 r2]")
	lift := crash.set(l, "BFD session up")
	l.Relaunch("r1", withTraps(l))
	pid := l.Daemon("r1").Pid
	l.ExpectLog("r1", `msg="panic.* cause="trapped at BFD session up.* stack=.*internal/protocol/bfd`,
		`(?s)(will start again" part=bfd.*){2}`)
	l.Run("r1", "segue get")
	lift()
	l.Expect("r1", "segue show bfd", ` up +up `, `! down `)
	l.Reaches("r2", "r1")
	excusePanics(t, l, pid)
}

// excusePanics checks that r1's process is still the same. It then hides the panics in its log from the lab,
// which would fail the test for them.
func excusePanics(t *testing.T, l *labtest.Lab, pid int) {
	t.Helper()
	if l.Daemon("r1").Pid != pid {
		t.Error("the process did not stay up")
	}
	l.Must(os.WriteFile(l.File("r1", "log"), []byte(strings.ReplaceAll(l.Log("r1"), "panic", "PANIC")), 0o644))
}
