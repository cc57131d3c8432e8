//go:build kernel

package labtest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/spf/inet"
)

// FRR is extra lines for FRR's configuration.
type FRR struct{ Router, Interface string }

var frrLastHops = map[string]string{"no-php": "no-php-flag", "explicit-null": "explicit-null"}

// Spawn runs a program in a router until the test ends, with its output in the router's log.
func (l *Lab) Spawn(router, program string, args ...string) *os.Process {
	l.t.Helper()
	log, err := os.OpenFile(l.File(router, "log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	l.Must(err)
	defer log.Close()
	child := exec.Command(program, args...)
	child.Stdout = log
	child.Stderr = log
	l.Must(l.Launch(router, child))
	l.spawned[router] = append(l.spawned[router], child.Process)
	l.t.Cleanup(func() {
		_ = child.Process.Kill() // the test may have ended it
		_ = child.Wait()
	})
	return child.Process
}

// Spawned returns the processes that Spawn has started in a router.
func (l *Lab) Spawned(router string) []*os.Process { return l.spawned[router] }

// Restart gives a router a new segue with no memory. In an external one it ends what was spawned.
func (l *Lab) Restart(router string) error {
	if !l.Router(router).External {
		return errors.Join(l.Stop(os.Interrupt, router), l.Start(l.t.Context(), router))
	}
	for _, process := range l.spawned[router] {
		_ = process.Kill() // it may have ended
		_, _ = process.Wait()
	}
	delete(l.spawned, router)
	return os.RemoveAll(l.File(router, "frr"))
}

// StartFRR runs one of FRR's daemons in an external router, after zebra.
func (l *Lab) StartFRR(router, daemon, config string) *os.Process {
	l.t.Helper()
	dir := l.File(router, "frr")
	if _, err := os.Stat(dir); err != nil {
		l.Must(os.Mkdir(dir, 0o777))
		l.Must(os.Chmod(dir, 0o777))
		l.StartFRR(router, "zebra", "")
	}
	file := func(suffix string) string { return filepath.Join(dir, daemon+suffix) }
	l.Must(os.WriteFile(file(".conf"), []byte("hostname "+router+"\n"+config), 0o644))
	process := l.Spawn(router, testenv.Tool(l.t, "/usr/lib/frr/"+daemon),
		"-f", file(".conf"), "-i", file(".pid"), "-z", filepath.Join(dir, "zserv"), "--vty_socket", dir, "-P", "0", "--log", "stdout", "--log-level", "warnings")
	l.Eventually(func() error {
		_, err := os.Stat(file(".vty"))
		return err
	})
	return process
}

// Vtysh returns the start of a command line that asks a router's FRR; the command follows as one argument.
func (l *Lab) Vtysh(router string) string {
	return "vtysh --vty_socket " + l.File(router, "frr") + " -c"
}

// StartFRRISIS runs FRR's IS-IS with what the lab would have given segue.
func (l *Lab) StartFRRISIS(router string, extra FRR) *os.Process {
	l.t.Helper()
	return l.StartFRR(router, "isisd", l.FRRISISConfig(router, extra))
}

// FRRISISConfig is what the lab would have given segue, in FRR's words.
func (l *Lab) FRRISISConfig(router string, extra FRR) string {
	r := l.Router(router)
	var config strings.Builder
	const both = " ip router isis 1\n ipv6 router isis 1\n"
	fmt.Fprintf(&config, "router isis 1\n net %s.%s.00\n lsp-gen-interval 1\n", r.Area, r.SystemID())
	fmt.Fprintf(&config, " is-type %s\n", map[string]string{"level-1": "level-1", "level-2": "level-2-only", "level-all": "level-1-2"}[r.Level])
	config.WriteString(" spf-delay-ietf init-delay 10 short-delay 50 long-delay 200 holddown 2000 time-to-learn 500\n")
	if r.SR {
		config.WriteString(" segment-routing on\n")
		for _, block := range r.SRGB {
			fmt.Fprintf(&config, " segment-routing global-block %d %d\n", block.First, block.Last)
		}
		for _, family := range inet.Families {
			fmt.Fprintf(&config, " segment-routing prefix %s/%d index %d %s\n", r.Loopback(family), r.Loopback(family).BitLen(), r.Index(family),
				frrLastHops[r.LastHop])
		}
	}
	config.WriteString(extra.Router + "\nexit\ninterface lo\n" + both + " isis passive\nexit\n")
	for _, end := range r.Ends {
		fmt.Fprintf(&config, "interface %s\n%s isis hello-interval 1\n isis hello-multiplier 10\n isis metric %d\n", end.Interface, both, end.Metric)
		if !end.Link.LAN {
			config.WriteString(" isis network point-to-point\n")
		}
		config.WriteString(extra.Interface + "\nexit\n")
	}
	return config.String()
}

// SameISISDatabase waits until FRR and segue list the same LSPs, with the same sequence numbers and checksums.
func (l *Lab) SameISISDatabase(segue, frr string, count int) {
	l.t.Helper()
	l.Eventually(func() error {
		rows, err := lab.View[[]struct {
			show.LSP
			ID string `json:"lsp_id"`
		}](l.t.Context(), l.Lab, segue, "isis database")
		if err != nil {
			return err
		}
		var ours, theirs []string
		for _, row := range rows {
			if row.Lifetime > 0 {
				ours = append(ours, fmt.Sprintf("%s 0x%08x 0x%04x", row.Name, row.Sequence, row.Checksum))
			}
		}
		output, err := l.Try(frr, l.Vtysh(frr), "show isis database")
		for line := range strings.Lines(strings.ReplaceAll(output, "*", "")) {
			// A purge has its remaining time in brackets.
			if f := strings.Fields(line); len(f) == 6 && strings.HasPrefix(f[2], "0x") && !strings.HasPrefix(f[4], "(") {
				theirs = append(theirs, f[0]+" "+f[2]+" "+f[3])
			}
		}
		if err == nil && (!slices.Equal(ours, theirs) || len(ours) != count) {
			return fmt.Errorf("want %d LSPs; %s has %q and %s has %q", count, segue, ours, frr, theirs)
		}
		return err
	})
}
