package doctor

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/segue-routing/segue/internal/daemon/host"
)

// Status is the outcome of a check.
type Status string

// The outcomes.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Missing Status = "missing"
)

// Finding is one check's result.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
	Fix    string `json:"fix,omitempty"`
}

// Examine runs every check.
func Examine() []Finding {
	return []Finding{privileges(), sysctls(), ipv6(), labelSwitching(), labelPushing(), srv6(), reversePathFilter()}
}

func privileges() Finding {
	if host.Privileged() != nil {
		return Finding{"privileges", Missing, "routes and packet sockets need CAP_NET_ADMIN and CAP_NET_RAW", "run as root, or grant those two"}
	}
	return Finding{"privileges", OK, "CAP_NET_ADMIN and CAP_NET_RAW", ""}
}

func sysctls() Finding {
	if host.IPv4Forwarding.Writable() {
		return Finding{"sysctls", OK, "segue can turn forwarding on", ""}
	}
	return Finding{"sysctls", Missing, "/proc/sys/net is not writable, so segue cannot turn on forwarding or label input", "run as root; start a container with --privileged"}
}

func ipv6() Finding {
	if off, err := host.InterfaceSysctl("ipv6", "default", "disable_ipv6").Get(); err != nil {
		return Finding{"ipv6", Warning, "the kernel has no IPv6", "boot without ipv6.disable=1"}
	} else if off != 0 {
		return Finding{"ipv6", Warning, "IPv6 is disabled on new interfaces", "sysctl -w net.ipv6.conf.all.disable_ipv6=0"}
	}
	return Finding{"ipv6", OK, "enabled", ""}
}

func labelSwitching() Finding {
	if !host.HasMPLS() {
		return Finding{"mpls switching", Missing, "the kernel has no label table, so only plain IP is forwarded", host.MPLSFix}
	}
	return Finding{"mpls switching", OK, "the kernel has a label table", ""}
}

func labelPushing() Finding {
	_, err := os.Stat("/sys/module/mpls_iptunnel")
	// A driver that is built in has no entry there, but its symbols show.
	if err == nil || kernelHas("mpls_build_state") {
		return Finding{"mpls pushing", OK, "IP routes can push labels", ""}
	}
	return Finding{"mpls pushing", Missing, "mpls_iptunnel is not loaded, so IP routes cannot push labels", host.MPLSFix}
}

func kernelHas(symbol string) bool {
	symbols, _ := os.ReadFile("/proc/kallsyms")
	return strings.Contains(string(symbols), " "+symbol)
}

func srv6() Finding {
	if kernelHas("seg6_local_build_state") {
		return Finding{"srv6", OK, "the kernel has SRv6", ""}
	}
	return Finding{"srv6", Warning, "the kernel shows no SRv6, which matters only if you use it", "use a kernel with CONFIG_IPV6_SEG6_LWTUNNEL"}
}

func reversePathFilter() Finding {
	const strict = 1
	all, _ := host.InterfaceSysctl("ipv4", "all", "rp_filter").Get()
	folders, _ := filepath.Glob("/proc/sys/net/ipv4/conf/*")
	for _, folder := range folders {
		setting := host.InterfaceSysctl("ipv4", filepath.Base(folder), "rp_filter")
		if own, _ := setting.Get(); max(all, own) == strict {
			return Finding{"rp_filter", Warning, fmt.Sprintf("%q is strict, and drops packets on asymmetric and repair paths", setting), "sysctl -w net.ipv4.conf.all.rp_filter=2"}
		}
	}
	return Finding{"rp_filter", OK, "not strict", ""}
}

func (f Finding) String() string {
	line := fmt.Sprintf("%-8s %-15s %s", f.Status, f.Check, f.Detail)
	if f.Fix != "" {
		line += fmt.Sprintf("\n%-24s fix: %s", "", f.Fix)
	}
	return line
}
