package doctor

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/daemon/host"
)

// Examine runs every check, for this process and its network namespace. It needs no privilege.
func Examine() []Finding {
	return []Finding{
		privileges(), sysctls(), ipv6(), labelSwitching(), labelPushing(), ebpfPlane(), srv6(),
		reversePathFilter(), routerAdvertisements(),
	}
}

func privileges() Finding {
	const c check = "privileges"
	if err := host.Privileged(); err != nil {
		return c.missing("routes and packet sockets need CAP_NET_ADMIN and CAP_NET_RAW", "run as root, or grant those two")
	}
	return c.ok("CAP_NET_ADMIN and CAP_NET_RAW")
}

func sysctls() Finding {
	const c check = "sysctls"
	if !linux.IPv4Forwarding.Writable() {
		return c.missing("/proc/sys/net is not writable, so segue cannot turn on forwarding or label input",
			"run as root; start a container with --privileged")
	}
	return c.ok("segue can turn forwarding on")
}

func ipv6() Finding {
	const c check = "ipv6"
	disabled, err := linux.InterfaceSysctl("ipv6", "default", "disable_ipv6").Get()
	if err != nil {
		return c.warning("the kernel has no IPv6", "boot without ipv6.disable=1")
	}
	if disabled != 0 {
		return c.warning("IPv6 is disabled on new interfaces", "sysctl -w net.ipv6.conf.all.disable_ipv6=0")
	}
	return c.ok("enabled")
}

func srv6() Finding {
	const c check = "srv6"
	if !kernelHasSymbol("seg6_local_build_state") {
		return c.warning("the kernel shows no SRv6, which matters only if you use it",
			"use a kernel with CONFIG_IPV6_SEG6_LWTUNNEL")
	}
	return c.ok("the kernel has SRv6")
}

func kernelHasSymbol(symbol string) bool {
	symbols, _ := os.ReadFile("/proc/kallsyms")
	return strings.Contains(string(symbols), " "+symbol)
}

// reversePathFilter looks for an interface that filters strictly.
func reversePathFilter() Finding {
	const c check = "rp_filter"
	folders, _ := filepath.Glob("/proc/sys/net/ipv4/conf/*")
	for _, folder := range folders {
		setting := linux.InterfaceSysctl("ipv4", filepath.Base(folder), "rp_filter")
		if linux.FiltersStrictly(filepath.Base(folder)) {
			detail := fmt.Sprintf("%q is strict, and drops packets on asymmetric and repair paths", setting)
			switch {
			case !usesEBPF():
			case setting.Writable():
				detail += "; with the eBPF data plane, segue eases it on the interfaces that carry labels"
			default:
				detail += "; it cannot be changed, so with the eBPF data plane it drops all IPv4 from labelled prefixes"
			}
			return c.warning(detail, linux.ReversePathFix)
		}
	}
	return c.ok("not strict")
}

// routerAdvertisements says what IPv6 forwarding would do to the routes that the host has from other routers.
func routerAdvertisements() Finding {
	const c check = "accept_ra"
	names, _ := host.AdvertisedInterfaces()
	if len(names) == 0 {
		return c.ok("no route comes from a router advertisement")
	}
	for _, name := range names {
		if accept, err := linux.InterfaceSysctl("ipv6", name, "accept_ra").Get(); err == nil && accept == 0 {
			detail := fmt.Sprintf("another program takes router advertisements on %q, and may stop if IPv6 is forwarded", name)
			return c.warning(detail, host.UserspaceAdvertisementsFix)
		}
	}
	return c.ok("the advertised routes on " + text.Printable(text.JoinFirstFew(names)) +
		" stay: segue sets accept_ra to 2 before it forwards IPv6")
}
