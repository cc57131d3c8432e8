//go:build kernel

package labtest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/spf/inet"
)

// FRR is extra lines for FRR's configuration of IS-IS: under "router isis", and under each interface but lo.
type FRR struct{ Router, Interface string }

// FRR's words for a lab file's last-hop behaviours and levels. It has none for PHP, which is its default.
var (
	frrLastHops = map[string]string{"no-php": "no-php-flag", "explicit-null": "explicit-null"}
	frrLevels   = map[string]string{"level-1": "level-1", "level-2": "level-2-only", "level-all": "level-1-2"}
)

// StartFRR runs one of FRR's daemons in an external router, and waits until it takes commands.
// The first call for a router starts zebra too.
func (l *Lab) StartFRR(router, daemon, config string, flags ...string) *os.Process {
	l.t.Helper()
	dir := l.File(router, "frr")
	if _, err := os.Stat(dir); err != nil {
		l.Must(os.Mkdir(dir, 0o777))
		l.Must(os.Chmod(dir, 0o777))
		if daemon != "zebra" {
			l.StartFRR(router, "zebra", "")
		}
	}

	file := func(suffix string) string { return filepath.Join(dir, daemon+suffix) }
	l.Must(os.WriteFile(file(".conf"), []byte("hostname "+router+"\n"+config), 0o644))
	flags = append(flags,
		"-f", file(".conf"), "-i", file(".pid"), "-z", filepath.Join(dir, "zserv"), "--vty_socket", dir,
		"-P", "0", "--log", "stdout", "--log-level", "warnings")
	process := l.Spawn(router, testenv.Tool(l.t, "/usr/lib/frr/"+daemon), flags...)
	l.awaitFile(file(".vty"))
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
	const bothFamilies = " ip router isis 1\n ipv6 router isis 1\n"
	fmt.Fprintf(&config, "router isis 1\n net %s.%s.00\n lsp-gen-interval 1\n", r.Area, r.SystemID())
	fmt.Fprintf(&config, " is-type %s\n", frrLevels[r.Level])
	config.WriteString(" spf-delay-ietf init-delay 10 short-delay 50 long-delay 200 holddown 2000 time-to-learn 500\n")
	if r.SR {
		config.WriteString(" segment-routing on\n")
		for _, block := range r.SRGB {
			fmt.Fprintf(&config, " segment-routing global-block %d %d\n", block.First, block.Last)
		}
		for _, family := range inet.Families {
			loopback := r.Loopback(family)
			fmt.Fprintf(&config, " segment-routing prefix %s/%d index %d %s\n",
				loopback, loopback.BitLen(), r.Index(family), frrLastHops[r.LastHop])
		}
	}
	config.WriteString(extra.Router + "\nexit\n")

	config.WriteString("interface lo\n" + bothFamilies + " isis passive\nexit\n")
	for _, end := range r.Ends {
		fmt.Fprintf(&config, "interface %s\n%s", end.Interface, bothFamilies)
		fmt.Fprintf(&config, " isis hello-interval 1\n isis hello-multiplier 10\n isis metric %d\n", end.Metric)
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
		ours, err := l.segueLSPs(segue)
		if err != nil {
			return err
		}
		theirs, err := l.frrLSPs(frr)
		if err != nil {
			return err
		}
		if !slices.Equal(ours, theirs) || len(ours) != count {
			return fmt.Errorf("want %d LSPs; %s has %q and %s has %q", count, segue, ours, frr, theirs)
		}
		return nil
	})
}

// segueLSPs lists the LSPs that are not purged, each as "name sequence checksum".
func (l *Lab) segueLSPs(router string) (lsps []string, err error) {
	type row struct {
		show.LSP
		ID string `json:"lsp_id"` // This hides the embedded field, which cannot be read back from JSON.
	}
	rows, err := lab.View[[]row](l.t.Context(), l.Lab, router, "isis database")
	for _, lsp := range rows {
		if lsp.Lifetime > 0 {
			lsps = append(lsps, fmt.Sprintf("%s 0x%08x 0x%04x", lsp.Name, lsp.Sequence, lsp.Checksum))
		}
	}
	return lsps, err
}

// frrLSPs is segueLSPs for FRR.
func (l *Lab) frrLSPs(router string) (lsps []string, err error) {
	output, err := l.Try(router, l.Vtysh(router), "show isis database")
	for line := range strings.Lines(strings.ReplaceAll(output, "*", "")) {
		fields := strings.Fields(line)
		if len(fields) != 6 {
			continue
		}
		name, sequence, checksum, lifetime := fields[0], fields[2], fields[3], fields[4]
		purged := strings.HasPrefix(lifetime, "(")
		if strings.HasPrefix(sequence, "0x") && !purged {
			lsps = append(lsps, name+" "+sequence+" "+checksum)
		}
	}
	return lsps, err
}
