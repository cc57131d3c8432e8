package linux

// ReversePathFix tells an operator how to loosen the reverse-path filter.
const ReversePathFix = "sysctl -w net.ipv4.conf.all.rp_filter=2"

// FiltersStrictly reports whether an interface drops an IPv4 packet unless the route to its source leaves by that
// interface (RFC 3704 2.2). The kernel takes the higher of the interface's own setting and that of "all".
func FiltersStrictly(name string) bool {
	const strict = 1
	all, _ := InterfaceSysctl("ipv4", "all", "rp_filter").Get()
	own, _ := InterfaceSysctl("ipv4", name, "rp_filter").Get()
	return max(all, own) == strict
}
