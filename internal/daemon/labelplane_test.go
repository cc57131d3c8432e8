package daemon

import (
	"errors"
	"testing"

	"github.com/segue-routing/segue/internal/router"
)

func TestTheChoiceOfADataPlane(t *testing.T) {
	const auto, kernel, ebpf = router.AutoPlane, router.KernelPlane, router.EBPFPlane
	lacking := errors.New("this process lacks CAP_BPF")
	for _, c := range []struct {
		requested router.PlaneName
		hasMPLS   bool
		probed    error
		want      router.PlaneName
		reason    string
	}{
		{auto, true, nil, kernel, "the kernel has MPLS"},
		{auto, false, nil, ebpf, "the kernel has no MPLS"},
		{auto, false, lacking, kernel, "the kernel has no MPLS, and eBPF cannot be used, because this process lacks CAP_BPF"},
		{kernel, false, nil, kernel, "it was asked for"},
		{ebpf, true, nil, ebpf, "it was asked for"},
		{ebpf, true, lacking, kernel, "eBPF cannot be used, because this process lacks CAP_BPF"},
	} {
		got := choosePlane(c.requested, c.hasMPLS, func() error { return c.probed })
		if got.Name != c.want || got.Reason != c.reason || got.Requested != c.requested {
			t.Errorf("%+v gives %+v", c, got)
		}
	}
}
