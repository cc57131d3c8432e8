//go:build kernel

package kernel

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// manager plays systemd's side of sd_notify(3).
type manager struct {
	t    *testing.T
	conn *net.UnixConn
}

const (
	watchdogTime = 400 * time.Millisecond
	watchdogPing = "WATCHDOG=1"
)

func newManager(t *testing.T, l *labtest.Lab, router string) manager {
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: l.File(router, "notify")})
	l.Must(err)
	t.Cleanup(func() { _ = conn.Close() })
	return manager{t, conn}
}

// adopt makes a daemon report to this manager.
func (m manager) adopt(c *exec.Cmd) {
	c.Env = append(c.Environ(), "NOTIFY_SOCKET="+m.conn.LocalAddr().String(), fmt.Sprint("WATCHDOG_USEC=", watchdogTime.Microseconds()))
}

// next returns the daemon's next message, or "" if none comes in time.
func (m manager) next(patience time.Duration) string {
	data := make([]byte, 4096)
	_ = m.conn.SetReadDeadline(time.Now().Add(patience))
	n, _ := m.conn.Read(data)
	return string(data[:max(0, n)])
}

// expect reads messages in this order, with any pings between them.
func (m manager) expect(patterns ...string) {
	m.t.Helper()
	for _, pattern := range patterns {
		deadline := time.Now().Add(time.Minute)
		message := m.next(time.Until(deadline))
		for message == watchdogPing && pattern != watchdogPing {
			message = m.next(time.Until(deadline))
		}
		if err := testenv.Match(message, pattern); err != nil {
			m.t.Fatal(err)
		}
	}
}

func TestTheServiceManagerIsKeptInformed(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "routers: [r1]")
	m := newManager(t, l, "r1")
	l.Relaunch("r1", m.adopt)
	m.expect(`^READY=1`, watchdogPing, watchdogPing)

	reload := func(file, status, hostname string) {
		l.Must(os.WriteFile(l.File("r1", "config.yaml"), []byte(file), 0o644))
		l.Must(l.Signal("r1", syscall.SIGHUP))
		m.expect(`^RELOADING=1\nMONOTONIC_USEC=\d+$`, `^READY=1\nSTATUS=`+status+`$`)
		l.Must(testenv.Match(l.Run("r1", "segue show config"), `hostname: `+hostname))
	}
	reload("system: {hostnam: other}", `the configuration file is refused.*`, "r1")
	l.ExpectLog("r1", `configuration file is refused.*config.yaml:1.*hostnam`)
	reload("system: {hostname: other}", ``, "other")

	l.Must(l.Signal("r1", syscall.SIGTERM))
	m.expect(`^STOPPING=1`)
	l.ExpectLog("r1", `(?s)segue has stopped.*segue has stopped`)
}

func TestAStuckLoopStopsTheWatchdogsPings(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "every-link: {isis: {bfd: {enabled: true, min-interval: 1000000}}}\nlinks: [r1 r2]")
	m := newManager(t, l, "r1")
	l.Relaunch("r1", withTraps(l), m.adopt)
	m.expect(`^READY=1`)
	for _, stuck := range []struct {
		loop, message string
		provoke       func()
	}{
		{"bfd", "BFD session up", func() { l.Relaunch("r2") }},
		{"protocols", "adjacency up", func() { l.Run("r2", "segue clear isis neighbors") }},
		{"routing", "SID collision", func() { l.Run("r2", "segue set", prefixSID, "1") }},
	} {
		l.Reaches("r1", "r2")
		lift := hang.set(l, stuck.message)
		before := len(l.Log("r1"))
		stuck.provoke()
		// A busy machine may be slow for a moment too: only a trapped loop stays silent.
		l.Eventually(func() error {
			if message := m.next(2 * watchdogTime); message != "" {
				for message != "" { // those that have piled up
					message = m.next(time.Millisecond)
				}
				return fmt.Errorf("pings go on while %s is stuck", stuck.loop)
			}
			return testenv.Match(l.Log("r1")[before:], `does not answer" loop=`+stuck.loop)
		})
		lift()
		m.expect(watchdogPing)
	}
}

// prefixSID is the path of the index of r2's loopback. Setting it to 1 makes it collide with r1's.
const prefixSID = "/routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map" +
	"/connected-prefix-sid[prefix=10.255.0.2/32][algorithm=prefix-sid-algorithm-shortest-path]/start-sid"

// children returns the state of each process whose parent is pid, as in "SZ".
func children(pid int) (states string) {
	stat := regexp.MustCompile(`\) (\S) ` + strconv.Itoa(pid) + ` `)
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, file := range files {
		data, _ := os.ReadFile(file) // it may have ended
		if found := stat.FindSubmatch(data); found != nil {
			states += string(found[1])
		}
	}
	return states
}

func TestAsTheFirstProcessOfAContainer(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, threeProtocols+"links: [r1 r2]")
	l.Run("r1", "ip link del to-r2")
	l.Relaunch("r1", func(c *exec.Cmd) { c.SysProcAttr.Cloneflags = syscall.CLONE_NEWPID })
	pid := l.Daemon("r1").Pid
	l.Expect("r1", fmt.Sprintf("cat /proc/%d/status", pid), `^NSpid:.*\t1$`)

	// As containerlab does it: late, under another name, and large.
	l.Run("r2", "ip link add clab-2 mtu 9500 type veth peer clab-1 mtu 9500 netns "+l.Namespace("r1"))
	l.Run("r1", "ip link set clab-1 name to-r2 up")
	l.Run("r2", "ip link set clab-2 name to-r1 up")
	awaitNeighbors(l, "r1")
	l.Reaches("r1", "r2")
	l.Run("r1", "ping -c 1 -M do -s 9472 -I 10.255.0.1 10.255.0.2")

	// What a shell of docker exec leaves behind ends when its input does.
	input, hangUp, err := os.Pipe()
	l.Must(err)
	shell := exec.Command("nsenter", "--pid", "--target", strconv.Itoa(pid), "sh", "-c", strings.Repeat("setsid --fork cat; ", 3))
	shell.Stdin = input
	l.Must(shell.Run())
	l.Eventually(func() error { return testenv.Match(children(pid), `^SSS$`) })
	l.Must(hangUp.Close())
	l.Must(input.Close())
	l.Eventually(func() error { return testenv.Match(children(pid), `!.`) })

	// The kernel gives a first process only the signals that it handles.
	l.Must(os.WriteFile(l.File("r1", "config.yaml"), []byte("}"), 0o644))
	l.Must(l.Signal("r1", syscall.SIGHUP))
	l.ExpectLog("r1", `configuration file is refused`)
	l.Must(l.Stop(syscall.SIGTERM, "r1"))
	l.Must(testenv.Match(l.Run("r1", "ip route"), `!proto (isis|ospf)`))
}
