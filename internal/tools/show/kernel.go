package show

import (
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router"
)

// mplsWarning says what becomes of labelled traffic if the kernel lacks any of MPLS, and is otherwise empty.
func mplsWarning(state *router.State) string {
	fix := "\nTo fix it: " + linux.MPLSFix + "\n"
	switch state.Forwarder.Name {
	case router.KernelPlane:
		fix += "Or run segue with --dataplane ebpf. segue doctor says what that needs.\n"
	case router.EBPFPlane:
		fix = "\nThe eBPF data plane could not be set up in its place. The log says why.\n"
	}
	switch lacks := state.Outline().Kernel.Lacks; {
	case lacks.LabelTable:
		return "The kernel has no MPLS. Labels are computed and advertised, but not installed: " +
			"labelled traffic from neighbours is dropped." + fix
	case lacks.LabelPush:
		return "The kernel switches labels, but cannot push them: IP traffic leaves this router unlabelled." + fix
	}
	return ""
}

// srv6Warning says what becomes of traffic to our SIDs if the kernel lacks SRv6, and is otherwise empty.
func srv6Warning(state *router.State) string {
	if !state.Outline().Kernel.Lacks.SRv6 {
		return ""
	}
	return "The kernel has no SRv6. This router's SIDs are advertised, but not installed: traffic to them is dropped.\n"
}
