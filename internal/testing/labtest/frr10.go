//go:build kernel

package labtest

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// FRR10 is FRR 10 running in an external router. Unlike the system's FRR it has SRv6.
type FRR10 struct {
	lab    *Lab
	router string
}

// asRouter runs a program with the name and the folder of a router, $0. FRR 10 takes its
// name from the host, and has no options to move all of its files and sockets.
const asRouter = `hostname "${0##*/}"
mount --no-mtab --bind "$0/frr" /etc/frr
for parent in /var/lib /var/tmp /run; do mount --no-mtab --bind "$0" $parent; done
exec "$@"`

// StartFRR10 runs mgmtd, zebra and some other daemons, with an empty configuration.
func (l *Lab) StartFRR10(router string, daemons ...string) FRR10 {
	l.t.Helper()
	f := FRR10{l, router}
	dir := l.File(router, "frr")
	l.Must(os.Mkdir(dir, 0o777))
	l.Must(os.Chmod(dir, 0o777))
	// FRR complains of each of these files that is missing, even if that daemon is not run.
	for _, name := range append([]string{"vtysh", "mgmtd", "zebra", "staticd", "ripd", "ripngd"}, daemons...) {
		l.Must(os.WriteFile(filepath.Join(dir, name+".conf"), nil, 0o644))
	}

	for _, daemon := range append([]string{"mgmtd", "zebra"}, daemons...) {
		l.Spawn(router, "unshare", "--mount", "--uts", "sh", "-ec", asRouter, filepath.Dir(dir),
			f.program(daemon), "-P", "0", "--log", "stdout", "--log-level", "warnings")
		l.awaitFile(filepath.Join(dir, daemon+".vty"))
	}
	f.Expect("show mgmt backend-adapter all", `Client:\s+zebra`)
	return f
}

func (f FRR10) program(name string) string {
	return testenv.Tool(f.lab.t, filepath.Join(testenv.Root(f.lab.t), "bin", "frr10", "run", name))
}

func (f FRR10) vtysh(args ...string) (string, error) {
	dir := f.lab.File(f.router, "frr")
	command := []string{f.program("vtysh"), "--vty_socket", dir, "--config_dir", dir}
	return f.lab.Try(f.router, "env", append(command, args...)...)
}

// Configure enters lines of configuration. One that FRR refuses ends the test.
func (f FRR10) Configure(lines string) {
	f.lab.t.Helper()
	_, err := f.vtysh("-c", "configure terminal", "-c", strings.TrimSpace(lines))
	f.lab.Must(err)
}

// Expect waits until the output of a vtysh command matches.
func (f FRR10) Expect(command string, patterns ...string) {
	f.lab.t.Helper()
	f.lab.Eventually(func() error {
		output, err := f.vtysh("-c", command)
		if err != nil {
			return err
		}
		return testenv.Match(output, patterns...)
	})
}

// FRRLocator is an SRv6 locator of 48 bits: a block of 32 and a node of 16. Functions have 16.
type FRRLocator struct {
	Prefix     netip.Prefix
	Compressed bool // NEXT-CSID
}

// StartFRRSRv6 runs FRR 10's IS-IS with what the lab would have given segue, and a locator.
func (l *Lab) StartFRRSRv6(router string, locator FRRLocator, extra FRR) FRR10 {
	l.t.Helper()
	// FRR's End SID needs an interface called sr0. An empty bridge serves where the kernel has no dummies.
	l.Run(router, "ip link add sr0 up type bridge")
	f := l.StartFRR10(router, "isisd")

	config := "segment-routing\nsrv6\nlocators\nlocator main\n"
	config += fmt.Sprintf("prefix %s block-len 32 node-len 16 func-bits 16\n", locator.Prefix)
	if locator.Compressed {
		config += "behavior usid\n"
	}
	f.Configure(config)
	f.Configure(l.FRRISISConfig(router, extra))
	f.Configure("router isis 1\nsegment-routing srv6\nlocator main")
	return f
}
