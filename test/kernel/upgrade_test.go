//go:build kernel

package kernel

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

var upgrades = flag.Int("upgrades", 5, "how many upgrades follow each other, in the tests that repeat them")

// upgradingPair does without nsr, which an upgrade does not need.
const upgradingPair = `
protocol: isis ospfv2
every-router: {sr: false}
every-link: {isis: {bfd: {enabled: true, min-interval: 1000000}}}
links: [r1 r2]`

// undisturbed waits for that lab to converge. The function that it returns fails the test if r2 has seen a change since.
func undisturbed(l *labtest.Lab) (verdict func()) {
	for _, router := range []string{"r1", "r2"} {
		l.Expect(router, "segue show summary", `(?s)(1 of 1 neighbour up.*){2}`, `2 of 2 sessions up`)
	}
	l.Reaches("r2", "r1")
	logged := len(l.Log("r2"))
	return func() {
		l.Reaches("r2", "r1")
		l.Must(testenv.Match(l.Log("r2")[logged:], `!adjacency`, `!BFD`, `!level=(WARN|ERROR)`))
	}
}

// script writes a program for the shell, and returns its path.
func script(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "segue")
	// Another process writes it. A descriptor of our own could leak to a child of another test, and make the file busy.
	write := exec.Command("sh", "-c", `printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod 755 "$0"`, path, text)
	if err := write.Run(); err != nil {
		t.Fatal(err)
	}
	return path
}

// trappedSuccessor returns a binary that has r1's traps: see TestMain.
func trappedSuccessor(t *testing.T, l *labtest.Lab) string {
	self, err := os.Executable()
	l.Must(err)
	return script(t, fmt.Sprintf(`%s='%s' exec '%s' "$@"`, trappedRouter, l.File("r1", ""), self))
}

// refusesUpgrade checks that r1 goes on after segue upgrade with some arguments, and that all who ask are told why.
func refusesUpgrade(l *labtest.Lab, reason string, args ...string) {
	output, err := l.Try("r1", "segue upgrade", args...)
	l.Must(testenv.Match(fmt.Sprint(err), `exit status 1`))
	l.Must(testenv.Match(output, `^segue: cannot upgrade to /\S+, so the daemon goes on as it was: .*`+reason))
	l.Must(testenv.Match(l.Run("r1", "segue show summary"), `^upgrade +failed`, `^warning +upgrade .*`+reason))
	l.Must(testenv.Match(l.Run("r1", "segue get /system-state/upgrades/last"), `"outcome": "failed"`, `"reason": ".*`+reason))
}

func TestAFailedUpgradeChangesNothing(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, upgradingPair)
	verdict := undisturbed(l)
	pid := l.Daemon("r1").Pid
	lost := deletions(t, l, "r1")
	const version = `[ "$1" != version ] || exec echo segue 0.1; `

	refusesUpgrade(l, `there is no such file`, filepath.Join(t.TempDir(), "missing"))
	refusesUpgrade(l, `not a file that the daemon's user may execute`, l.File("r1", "config.yaml"))
	refusesUpgrade(l, `it is not segue`, script(t, "echo hello"))
	refusesUpgrade(l, `it is too old`, script(t, version+`echo "segue: unknown flag: --handover" >&2; exit 1`))
	refusesUpgrade(l, `it ended with signal: segmentation fault`, script(t, version+`ulimit -c 0; kill -SEGV $$`))
	refusesUpgrade(l, `not taken over within 1s`, "--timeout", "1s", script(t, version+"sleep 1000"))

	open := script(t, "touch $0.ran")
	l.Must(os.Chmod(open, 0o777))
	refusesUpgrade(l, `anyone can write`, open)
	l.Must(testenv.Match(l.Run("r1", "ls", filepath.Dir(open)), `!ran`))

	file := l.File("r1", "config.yaml")
	good := testenv.Read(t, file)
	l.Must(os.WriteFile(file, []byte("system: {hostnam: other}"), 0o644))
	refusesUpgrade(l, `config.yaml:1.*hostnam`)
	l.Must(os.WriteFile(file, good, 0o644))

	// These fail while the protocols stand still.
	trapped := trappedSuccessor(t, l)
	for _, c := range []struct {
		trap            trap
		message, reason string
	}{
		{crash, "the data plane is chosen", `it ended with exit status 2: panic: trapped`},
		{crash, "resumed from the kept state", `it has met a fault`},
		{hang, "resumed from the kept state", `not resumed within the \S+ that the hold time on to-r2 allows`},
	} {
		lift := c.trap.set(l, c.message)
		refusesUpgrade(l, c.reason, trapped)
		lift()
	}
	l.Eventually(func() error { return testenv.Match(children(pid), `!.`) })

	l.Run("r1", "segue set /system/hostname renamed")
	l.Expect("r2", "segue show isis database", `renamed`)
	l.Must(testenv.Match(l.Run("r1", "segue upgrade"), `^Upgraded from \S+ to \S+\. The IGPs paused for \d`))
	l.Must(testenv.Match(l.Run("r1", "segue show summary"), `^upgrade +from .* the IGPs paused`, `!warning +upgrade`))
	l.Must(testenv.Match(l.Run("r1", "segue get /system-state/upgrades"), `"succeeded": "1"`, `"failed": "11"`))
	verdict()
	l.Must(testenv.Match(strings.Join(lost(), "\n"), `!^10.255.0`))
	excusePanics(t, l, pid)
}

// The successor is held up until the neighbour has done something, which only the old daemon's sockets can hear.
func TestWhatHappensDuringAnUpgradeIsNotMissed(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
every-router: {sr: false}
every-link: {isis: {hello-multiplier: {value: 100}, lsp-retransmit-interval: 600, bfd: {enabled: true, min-interval: 1000000}}}
links: [r1 r2]`)
	// The first process becomes the trapped program too, as the relay.
	l.Relaunch("r1", func(c *exec.Cmd) { c.Env = append(c.Environ(), trappedRouter+"="+l.File("r1", "")) })
	l.Expect("r1", "segue show summary", `2 of 2 sessions up`)
	l.Reaches("r1", "r2")
	trapped := trappedSuccessor(t, l)
	// startHeld returns once the successor has the checkpoint, and waits in the trap.
	startHeld := func() (result chan error, lift func()) {
		lift = hang.set(l, "the data plane is chosen")
		result = make(chan error, 1)
		go func() {
			_, err := l.Try("r1", "segue upgrade --timeout 2m", trapped)
			result <- err
		}()
		l.Expect("r1", "ls "+l.File("r1", ""), `^`+caughtFile+`$`)
		l.Must(os.Remove(l.File("r1", caughtFile)))
		return result, lift
	}

	result, lift := startHeld()
	l.Must(l.Signal("r2", syscall.SIGSTOP))
	l.Must(testenv.Match(fmt.Sprint(<-result), `a link or a BFD session failed meanwhile`))
	l.ExpectLog("r1", `adjacency down.*BFD is down`)
	l.Must(l.Signal("r2", syscall.SIGCONT))
	lift()
	l.Expect("r1", "segue show summary", `2 of 2 sessions up`, `1 of 1 neighbour up`)
	l.Reaches("r1", "r2")

	result, lift = startHeld()
	l.Run("r2", "ip address add 192.0.2.1/32 dev lo")
	l.Expect("r2", "segue show isis database detail", `192.0.2.1/32`)
	lift()
	l.Must(<-result)
	l.Expect("r1", "ip route", `^192.0.2.1 `)
}

func TestAnUpgradeKeepsManagementAsItWas(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "routers: [r1]")
	l.Must(l.RelaunchUnprivileged("r1", []string{"--metrics", "127.0.0.1:9100", "--netconf", "127.0.0.1:8830"}))
	hasHostname := func(name string) { l.Expect("r1", "segue show config", `hostname: `+name) }

	// An operator in the group may configure the daemon, but not choose its program.
	const operator = 60003
	words := l.As("r1", operator, labtest.SegueGroup)
	output, _ := l.Try("r1", words[0], append(words[1:], "segue", "upgrade")...)
	l.Must(testenv.Match(output, `only root and the daemon's own user may upgrade it`))
	l.ExpectLog("r1", `!an upgrade begins`)

	l.Must(os.WriteFile(l.File("r1", "config.yaml"), []byte("system: {hostname: edited}"), 0o644))
	l.Run("r1", "segue set /system/hostname first --confirm 1h")
	l.Run("r1", "segue upgrade")
	l.Run("r1", "segue upgrade")
	hasHostname("first")
	l.Run("r1", "segue cancel")
	hasHostname("r1")

	l.Run("r1", "segue set /system/hostname second --confirm 1h")
	l.Run("r1", "segue upgrade")
	l.Run("r1", "segue confirm")
	l.Run("r1", "segue set /system/hostname third --confirm 3s")
	l.Run("r1", "segue upgrade")
	hasHostname("second")

	l.Expect("r1", "curl -sS --noproxy * http://127.0.0.1:9100/metrics",
		`^segue_upgrades_total{outcome="succeeded"} 4$`, `^segue_last_upgrade_failed 0$`)
	l.Expect("r1", "ss -ltn", `:8830 `)
	l.Must(l.Signal("r1", syscall.SIGHUP))
	hasHostname("edited")

	l.Must(l.Stop(os.Interrupt, "r1"))
	output, err := l.Try("r1", "segue upgrade")
	l.Must(testenv.Match(output+fmt.Sprint(err), `no daemon answers`, `exit status 2`))
	l.Must(testenv.Match(l.Run("r1", "ls", l.File("r1", "")), `!^socket$`))
}

// daemonBehind returns the process of the daemon for which a relay stands.
func daemonBehind(l *labtest.Lab, relay int) int {
	pid, err := strconv.Atoi(l.Find("r1", fmt.Sprint("ps --no-headers -o pid,args --ppid ", relay), `(\d+) .*=successor`))
	l.Must(err)
	return pid
}

func TestUpgradesOfTheFirstProcessOfAContainer(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, upgradingPair)
	l.Relaunch("r1", func(c *exec.Cmd) { c.SysProcAttr.Cloneflags = syscall.CLONE_NEWPID })
	verdict := undisturbed(l)
	first := l.Daemon("r1").Pid
	refusesUpgrade(l, `it ended with exit status 7`, script(t, `[ "$1" != version ] || exec echo segue 0.1; exit 7`))

	descriptors := func() (count int) {
		for _, pid := range []int{first, daemonBehind(l, first)} {
			open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", pid))
			l.Must(err)
			count += len(open)
		}
		return count
	}
	l.Run("r1", "segue upgrade")
	l.Expect("r1", "segue show route", `10.255.0.2/32`)
	atFirst := descriptors()
	for range *upgrades {
		l.Run("r1", "segue upgrade")
	}
	verdict()
	l.Eventually(func() error {
		const comeAndGo = 2
		if now := descriptors(); now > atFirst+comeAndGo {
			return fmt.Errorf("there are %d descriptors, and were %d", now, atFirst)
		}
		return nil
	})

	// Neither earlier daemons nor orphans are left as zombies.
	l.Must(exec.Command("nsenter", "--pid", "--target", strconv.Itoa(first), "setsid", "--fork", "true").Run())
	l.Eventually(func() error { return testenv.Match(children(first), `^[RS]$`) })

	l.Must(l.Stop(syscall.SIGTERM, "r1"))
	l.Must(testenv.Match(l.Run("r1", "ip route"), `!proto (isis|ospf)`))
}

func TestTheServiceManagerSeesOneProcessThroughUpgrades(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "routers: [r1]")
	m := newManager(t, l, "r1")
	var relay *exec.Cmd
	start := func() {
		relay = exec.Command("sh", "-c", `WATCHDOG_PID=$$ exec segue run --config "$0" --state-dir "$1" 2>>"$2"`,
			l.File("r1", "config.yaml"), l.File("r1", "state"), l.File("r1", "log"))
		m.adopt(relay)
		l.Must(l.Launch("r1", relay))
		process := relay.Process
		t.Cleanup(func() { _ = process.Kill() }) // The test may have ended it.
		m.expect(`^READY=1`)
		for range 2 {
			upgrade := exec.Command("segue", "upgrade")
			l.Must(l.Launch("r1", upgrade))
			m.expect(`^READY=1`)
			l.Must(upgrade.Wait())
		}
		m.expect(watchdogPing, watchdogPing)
	}
	endsWith := func(status int) {
		t.Helper()
		_ = relay.Wait() // Its status is what counts.
		if got := relay.ProcessState.ExitCode(); got != status {
			t.Errorf("the first process has ended with %s, and not with %d", relay.ProcessState, status)
		}
	}
	l.Must(l.Stop(os.Interrupt, "r1"))

	// systemd stops a service with a signal to each of its processes, and that is to count as one.
	start()
	l.Must(relay.Process.Signal(syscall.SIGHUP))
	m.expect(`^RELOADING=1`, `^READY=1`)
	daemon := daemonBehind(l, relay.Process.Pid)
	l.Must(relay.Process.Signal(os.Interrupt))
	_ = syscall.Kill(daemon, syscall.SIGINT) // It may have been quick.
	m.expect(`^STOPPING=1`)
	endsWith(0)

	start()
	l.Must(syscall.Kill(daemonBehind(l, relay.Process.Pid), syscall.SIGKILL))
	endsWith(128 + int(syscall.SIGKILL))

	start()
	l.Must(relay.Process.Kill())
	endsWith(-1)
	l.Must(l.Start(t.Context(), "r1")) // The daemon must have ended with it.
}
