package kernel

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/tilfa"
)

func TestShowFRRMarksWhatTheKernelCannotUse(t *testing.T) {
	detour := via("10.0.1.2", 16009)
	detour.Index = 3
	list := rib.Repair{Kind: tilfa.TILFA, Via: []rib.NextHop{detour}, Segments: make([]rib.Segment, 1)}
	alternate := rib.Repair{Kind: tilfa.LFA, Via: []rib.NextHop{via("10.0.1.2", 16002)}}
	changes := []rib.Change{
		change(prefix("10.0.0.1/32"), via("10.0.1.1")),
		change(prefix("10.0.0.2/32"), via("10.0.1.1")),
		change(rib.Destination{Label: 15001}, via("10.0.1.1")),
	}
	state := &router.State{RIB: &rib.Snapshot{}}
	for i, repair := range []rib.Repair{list, alternate, alternate} {
		changes[i].Route.Repairs = []rib.Repair{repair}
		state.RIB.Routes = append(state.RIB.Routes, rib.Entry{Route: changes[i].Route, Active: true})
	}
	onlySwitching := kernelWithMPLS()
	onlySwitching.pushesLabels = false
	for _, k := range []*fakeKernel{kernelWithoutMPLS(), onlySwitching, kernelWithMPLS()} {
		fib, _ := start(t, k)
		fib.adjacencyUp(*detour.Exit)
		fib.apply(changes)
		state.Kernel = fib.shortfall()
		var out bytes.Buffer
		if err := show.Render(&out, state, show.Request{View: "frr"}); err != nil {
			t.Fatal(err)
		}
		for pattern, want := range map[string]bool{
			`^2 of 2 prefixes are protected`:                            true,
			`failure.\nThe kernel has no MPLS.* leaves 1 of 2 prefixes`: !k.pushesLabels,
			`10.0.0.1/32 .* 16009 +cannot be used`:                      !k.pushesLabels,
			`10.0.0.2/32 .* cannot be used`:                             false,
			`adj-sid 15001 .* cannot be used`:                           !k.switchesLabels,
		} {
			if regexp.MustCompile(pattern).Match(out.Bytes()) != want {
				t.Errorf("with switching %t and pushing %t, a match of %q should be %t:\n%s",
					k.switchesLabels, k.pushesLabels, pattern, want, &out)
			}
		}
	}
}

func TestMissingMPLSIsReportedWithItsEffect(t *testing.T) {
	onlySwitching := kernelWithMPLS()
	onlySwitching.pushesLabels = false
	for effect, k := range map[string]*fakeKernel{
		"labelled traffic from neighbours will be dropped": kernelWithoutMPLS(),
		"cannot push them": onlySwitching,
	} {
		fib, log := start(t, k)
		fib.apply([]rib.Change{change(prefix("10.0.0.1/32"), via("10.0.1.1", 16001))})
		if !strings.Contains(log.String(), effect) {
			t.Errorf("the log does not say %q:\n%s", effect, log)
		}
		want := rib.Features{LabelTable: !k.switchesLabels, LabelPush: true}
		if got := fib.shortfall(); got.Lacks != want || len(got.Refused) > 0 {
			t.Errorf("the shortfall is %+v, and should be only the lack of %+v", got, want)
		}
	}
}
