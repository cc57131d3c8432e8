//go:build kernel

package labtest

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// Forwarding returns a router's kernel tables without what tells whose routes they are: each prefix, and each label of the
// default SRGB, with the next hops and labels of its best route.
func (l *Lab) Forwarding(router string, withLabels bool) (string, error) {
	commands := []string{"ip -4 -d route", "ip -6 -d route"}
	if withLabels {
		commands = append(commands, "ip -M route")
	}
	var lines []string
	for _, command := range commands {
		output, err := l.Try(router, command)
		if err != nil {
			return "", err
		}
		best := map[string]string{}
		for line := range strings.Lines(strings.ReplaceAll(output, "\n\t", " ")) {
			destination, way := describeKernelRoute(strings.Fields(line))
			// The kernel lists the lowest metric first. A router's own label need not be there if it is popped before.
			if _, listed := best[destination]; !listed && destination != "" && !strings.Contains(way, "dev lo") {
				best[destination] = way
			}
		}
		for _, destination := range slices.Sorted(maps.Keys(best)) {
			lines = append(lines, destination+" "+best[destination]+"\n")
		}
	}
	return strings.Join(lines, ""), nil
}

func describeKernelRoute(words []string) (destination, way string) {
	kind := "unicast"
	if slices.Contains([]string{"unicast", "blackhole", "unreachable"}, words[0]) {
		kind, words = words[0], words[1:]
	}
	var label int
	_, notAddress := netip.ParseAddr(strings.Split(words[0], "/")[0])
	if _, err := fmt.Sscan(words[0], &label); err == nil && notAddress != nil && (label < 16000 || label > 23999) {
		return "", ""
	}
	if kind != "unicast" {
		return words[0], kind
	}

	var hops []string
	for part := range strings.SplitSeq(strings.Join(words[1:], " "), "nexthop ") {
		var hop []string
		fields := slices.DeleteFunc(strings.Fields(part), func(word string) bool { return word == "inet" || word == "inet6" })
		for _, keyword := range []string{"mpls", "to", "via", "dev"} {
			if at := slices.Index(fields, keyword); at >= 0 && at+1 < len(fields) {
				hop = append(hop, keyword, fields[at+1])
			}
		}
		if slices.Contains(hop, "dev") {
			hops = append(hops, strings.Join(hop, " "))
		}
	}
	slices.Sort(hops)
	return words[0], strings.Join(slices.Compact(hops), ", ")
}

// Migrate replaces FRR by segue in one router after another, as the manual has it. It first waits until each router's tables
// match some patterns. Before each step segue compare must find no difference, and after it every kernel must have what it
// had under FRR.
func (l *Lab) Migrate(withLabels bool, converged map[string][]string) {
	l.t.Helper()
	original := map[string]string{}
	for _, r := range l.Routers {
		l.Eventually(func() (err error) {
			original[r.Name], err = l.Forwarding(r.Name, withLabels)
			if err != nil {
				return err
			}
			return testenv.Match(original[r.Name], converged[r.Name]...)
		})
	}

	for _, moved := range l.Routers {
		l.Eventually(func() error {
			output, err := l.Try(moved.Name, "segue compare frr", l.File(moved.Name, "config.yaml"))
			l.t.Logf("%s: %s", moved.Name, output)
			if err != nil {
				return err
			}
			return testenv.Match(output, `Routes compared: [1-9]`, map[bool]string{true: `Labels compared: [1-9]`}[withLabels])
		})
		l.Must(l.Switch(l.t.Context(), moved.Name, topology.RunSegue))
		l.Expect(moved.Name, "segue show route", `isis|ospf`)
		for _, r := range l.Routers {
			l.Eventually(func() error {
				now, err := l.Forwarding(r.Name, withLabels)
				if err == nil && now != original[r.Name] {
					err = fmt.Errorf("with segue in %s, %s has\n%sand under FRR it had\n%s", moved.Name, r.Name, now, original[r.Name])
				}
				return err
			})
		}
	}
}
