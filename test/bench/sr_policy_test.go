//go:build kernel

package bench

import (
	"fmt"
	"strings"
	"testing"
)

// withPolicies returns a setting with SR and TI-LFA, whose router has dynamic policies to routers all over the network.
// They go by delay, and have four sets of constraints among them.
func (s setting) withPolicies(count int) setting {
	s.repairs = true
	s.network = new(*s.network)
	s.network.policies = true
	var policies []string
	for nth := range count {
		endpoint := s.network.address(nth*len(s.network.edges)/count, 0)
		policies = append(policies, fmt.Sprintf("%d %s: {candidate-paths: {1: {metric-type: delay, exclude: [%d]}}}",
			nth+1, endpoint, nth%4))
	}
	if count > 0 {
		s.settings = "{config: {routing: {segment-routing/traffic-engineering/policies: {" + strings.Join(policies, ", ") + "}}}}"
	}
	return s
}

// BenchmarkSRPolicies sets a change with 1,000 dynamic policies beside the same change with none.
func BenchmarkSRPolicies(b *testing.B) {
	eachSetting(b, generated(sizes[1]), func(b *testing.B, s setting) {
		costs := map[int]outcome{}
		for _, count := range []int{0, 1000} {
			b.Run(fmt.Sprint(count), func(b *testing.B) {
				costs[count] = each(b, s.withPolicies(count), everyone[:1], func(t *trial) (outcome, error) {
					o, err := t.converge()
					b.Log(strings.Count(t.Run("dut", "segue show policies"), " up "), "policies are up")
					return o, err
				})[segue]
			})
		}
		with, without := costs[1000], costs[0]
		report(s, "1,000 policies: CPU per change, ms", 10, map[string]samples{segue: with.cpu, "none": without.cpu})
		report(s, "1,000 policies: to last kernel route, ms", 0, map[string]samples{segue: with.latency, "none": without.latency})
	})
}
