package doctor

import (
	"errors"
	"os"
	"strings"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
)

// usesEBPF reports whether a daemon that is left to choose would forward labels with eBPF.
func usesEBPF() bool { return !linux.HasMPLS() && ebpf.Probe() == nil }

func labelSwitching() Finding {
	const c check = "mpls switching"
	switch {
	case linux.HasMPLS():
		return c.ok("the kernel has a label table")
	case usesEBPF():
		return c.ok("the kernel has no label table, but the eBPF data plane has one")
	}
	return c.missing("the kernel has no label table, so without eBPF only plain IP is forwarded", linux.MPLSFix)
}

func labelPushing() Finding {
	const c check = "mpls pushing"
	if usesEBPF() {
		return c.ok("the eBPF data plane can push labels")
	}
	_, err := os.Stat("/sys/module/mpls_iptunnel")
	// A driver that is built into the kernel has no entry there, but its symbols show.
	if err != nil && !kernelHasSymbol("mpls_build_state") {
		return c.missing("mpls_iptunnel is not loaded, so IP routes cannot push labels", linux.MPLSFix)
	}
	return c.ok("IP routes can push labels")
}

// ebpfPlane is never more than a warning, since the kernel's own MPLS serves as well.
func ebpfPlane() Finding {
	const c check = "ebpf"
	err := ebpf.Probe()
	if err == nil {
		return c.ok("the eBPF data plane can be used")
	}
	fix := "use Linux 5.15 or later with eBPF, outside a user namespace"
	if lacking, ok := errors.AsType[ebpf.MissingPrivilege](err); ok {
		fix = "run as root, or grant " + strings.Join(lacking.Capabilities, " and ")
	}
	return c.warning("the eBPF data plane cannot be used, because "+err.Error(), fix)
}
