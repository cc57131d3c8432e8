package predict

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/whatif"
)

// sprint returns Rocketfuel's map of AS 1239, with 315 routers, as a lab file.
func sprint(t testing.TB, protocol string) string {
	file := fmt.Sprintf("protocol: %s\nevery-link: {%s: {%s}}\nlinks:\n", protocol, protocol[:4], nodeProtection)
	var names []string
	letters := regexp.MustCompile(`[^A-Za-z]`)
	for line := range strings.Lines(string(testenv.Read(t, testenv.Shared(t, "topologies/rocketfuel/rf1239_real_hard.graph")[0]))) {
		switch fields := strings.Fields(line); {
		case len(fields) < 3 || fields[0] == "label":
		case len(fields) == 3:
			names = append(names, fmt.Sprintf("%.4s%d", strings.ToLower(letters.ReplaceAllString(fields[0], "")), len(names)))
		default:
			if a, b := must(strconv.Atoi(fields[1])), must(strconv.Atoi(fields[2])); a < b {
				file += fmt.Sprintf("  - {ends: %s %s, metric: %s}\n", names[a], names[b], fields[3])
			}
		}
	}
	return file
}

// BenchmarkAll is all of segue whatif --all --lab FILE. It should take under 30 s on two cores.
func BenchmarkAll(b *testing.B) {
	for _, protocol := range []string{"isis", "ospfv2"} {
		b.Run(protocol, func(b *testing.B) {
			file := sprint(b, protocol)
			for b.Loop() {
				ranking := must(load(b, file).Rank(b.Context(), whatif.Scenario{}))
				if len(ranking.Failures) != 315+972 || ranking.Pairs != 315*314 {
					b.Fatalf("%d failures were ranked, among %d pairs", len(ranking.Failures), ranking.Pairs)
				}
			}
		})
	}
}
