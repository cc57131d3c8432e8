//go:build kernel

package kernel

import (
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// trappedPair returns two routers that reach each other, and the process ID of r1, whose log has traps.
func trappedPair(t *testing.T) (l *labtest.Lab, pid int) {
	t.Helper()
	t.Parallel()
	l = labtest.Up(t, noLabels+"links: [r1 r2]")
	l.Relaunch("r1", withTraps(l))
	l.Reaches("r1", "r2")
	return l, l.Daemon("r1").Pid
}

// expectCounted waits until r1 has logged a panic in one of its parts, and reports it.
func expectCounted(l *labtest.Lab, part string) {
	l.ExpectLog("r1", `msg="panic.* part=`+part+` cause="trapped at .* stack=`, `will start again" part=`+part+` after=500ms`)
	l.Expect("r1", "curl -sS --noproxy * http://127.0.0.1:9100/metrics", `^segue_daemon_panics_total{part="`+part+`"} [1-9]`)
	l.Expect("r1", "segue get /system-state/panics", part)
}

func TestTheKernelWriterRecoversFromAPanic(t *testing.T) {
	l, pid := trappedPair(t)
	lost := deletions(t, l, "r1")
	lift := crash.set(l, "the kernel refused routes")
	l.Run("r1", "ip route add blackhole 192.0.2.1/32 metric 20")
	l.Run("r2", "ip address add 192.0.2.1/32 dev lo")
	l.ExpectLog("r1", `part=kernel-writer`)
	l.Run("r2", "ip address add 192.0.2.2/32 dev lo")
	expectCounted(l, "kernel-writer")
	lift()

	l.ExpectLog("r1", `the kernel writer has recovered`)
	l.Expect("r1", "ip route", `^blackhole 192.0.2.1 `, `^192.0.2.2 .* isis`)
	l.Expect("r1", "segue show route", `^192.0.2.1/32 .* another program's route`, `!writer has failed`)
	l.Must(testenv.Match(strings.Join(lost(), "\n"), `!.`))
	excusePanics(t, l, pid)
}

func TestTheInterfaceReaderRecoversFromAPanic(t *testing.T) {
	l, pid := trappedPair(t)
	crash.set(l, "host setting changed")
	l.Run("r1", "sh -c", "echo 0 >/proc/sys/net/ipv4/ip_forward")
	l.ExpectLog("r1", `part=interface-reader`)
	l.Run("r1", "ip address add 192.0.2.1/32 dev lo")
	expectCounted(l, "interface-reader")
	l.Expect("r2", "ip route", `^192.0.2.1 `)

	// A commit that meets the panic still ends, and takes effect.
	l.Run("r1", "segue set /interfaces/interface[name=to-r2]",
		`{ipv4: {forwarding: false, address: [{ip: 198.51.100.1, prefix-length: 24}]}}`)
	l.ExpectLog("r1", `will start again" part=interface-reader after=1s`)
	l.Expect("r2", "ip route", `^198.51.100.0/24 `)
	excusePanics(t, l, pid)
}

func TestTheInterfaceWatcherRecoversFromPanics(t *testing.T) {
	l, pid := trappedPair(t)
	lift := crash.set(l, "notifications of the kernel were lost")
	thaw := freeze(t, l)
	overflowNetlink(t, l, addressChurn)
	l.Run("r1", "ip address add 192.0.2.1/32 dev lo")
	thaw()
	expectCounted(l, "interface-watcher")
	l.ExpectLog("r1", `part=interface-watcher after=1s`)
	lift()

	l.Expect("r2", "ip route", `^192.0.2.1 `)
	l.Run("r1", "ip address del 192.0.2.1/32 dev lo")
	l.Expect("r2", "ip route", `!^192.0.2.1 `)
	excusePanics(t, l, pid)
}
