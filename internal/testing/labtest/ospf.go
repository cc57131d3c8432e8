//go:build kernel

package labtest

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// OSPF is extra lines for FRR's configuration of each version.
type OSPF struct {
	Router    map[topology.Protocol]string
	Interface map[topology.Protocol][]string
}

// BIRD is extra settings for BIRD's OSPF.
type BIRD struct {
	Areas     map[string]string // by ID
	Interface [2]string         // by family
	Static    [2]string         // routes to export as external
	Restart   bool              // gracefully, when told to
	Recover   bool              // this run follows such a restart
}

// StartFRROSPF runs FRR's OSPF with what the lab would have given segue.
func (l *Lab) StartFRROSPF(router string, extra OSPF) (daemons []*os.Process) {
	l.t.Helper()
	for _, protocol := range l.Router(router).Protocols {
		name := map[topology.Protocol]string{topology.OSPFv2: "ospfd", topology.OSPFv3: "ospf6d"}[protocol]
		daemons = append(daemons, l.StartFRR(router, name, l.FRROSPFConfig(router, protocol, extra)))
	}
	return daemons
}

// FRROSPFConfig is what the lab would have given segue, in FRR's words.
func (l *Lab) FRROSPFConfig(router string, protocol topology.Protocol, extra OSPF) string {
	r := l.Router(router)
	name := "ospf"
	command := " ip ospf"
	if protocol == topology.OSPFv3 {
		name = "ospf6"
		command = " ipv6 ospf6"
	}
	var config strings.Builder
	fmt.Fprintf(&config, "interface lo\n%s area %s\n", command, r.Areas()[0])
	for _, end := range r.Ends {
		fmt.Fprintf(&config, "interface %s\n", end.Interface)
		settings := []string{"area " + end.Link.Area.String(), fmt.Sprint("cost ", end.Metric), "hello-interval 2", "dead-interval 8", "retransmit-interval 3"}
		if !end.Link.LAN {
			settings = append(settings, "network point-to-point")
		}
		for _, setting := range append(settings, extra.Interface[protocol]...) {
			fmt.Fprintln(&config, command, setting)
		}
	}
	fmt.Fprintf(&config, "router %s\n %[1]s router-id %s\n", name, r.Loopback(inet.IPv4))
	if protocol == topology.OSPFv2 {
		config.WriteString(" capability opaque\n timers throttle lsa all 1100\n")
	}
	if r.SR && protocol == topology.OSPFv2 {
		config.WriteString(" router-info area\n segment-routing on\n")
		for _, block := range r.SRGB {
			fmt.Fprintf(&config, " segment-routing global-block %d %d\n", block.First, block.Last)
		}
		fmt.Fprintf(&config, " segment-routing prefix %s/32 index %d %s\n", r.Loopback(inet.IPv4), r.Index(inet.IPv4), frrLastHops[r.LastHop])
	}
	return config.String() + extra.Router[protocol] + "\n"
}

// RespawnFRR kills one of FRR's daemons, and returns what starts it again. FRR notes a graceful restart
// in /var/run/frr, where any other router's daemon would find it, so from now on it has a folder of its own there.
func (l *Lab) RespawnFRR(router string, daemon *os.Process) (start func() *os.Process) {
	l.t.Helper()
	command, err := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", daemon.Pid))
	l.Must(err)
	l.Must(daemon.Kill())
	_, err = daemon.Wait()
	l.Must(err)
	return func() *os.Process {
		args := []string{"--mount", "sh", "-c", `mount --bind "$0" /var/run/frr && exec "$@"`, l.File(router, "frr")}
		return l.Spawn(router, "unshare", append(args, strings.Split(strings.TrimSuffix(string(command), "\x00"), "\x00")...)...)
	}
}

// StartBIRD runs BIRD's OSPF with what the lab would have given segue.
func (l *Lab) StartBIRD(router string, extra BIRD) *os.Process {
	l.t.Helper()
	r := l.Router(router)
	var config strings.Builder
	fmt.Fprintf(&config, "log stderr { warning, error, fatal };\nrouter id %s;\nprotocol device {}\n", r.Loopback(inet.IPv4))
	restart := map[bool]string{true: "graceful restart on;"}[extra.Restart]
	for _, family := range r.Families() {
		fmt.Fprintf(&config, "protocol kernel { %s { export where source != RTS_STATIC; }; merge paths on; %s }\n", family, restart)
		fmt.Fprintf(&config, "protocol static { %s; %s }\n", family, extra.Static[family])
		fmt.Fprintf(&config, "protocol ospf v%d ospfv%[1]d {\n %s { export %s; };\n", 2+family, family, map[bool]string{true: "none", false: "where source = RTS_STATIC"}[extra.Static[family] == ""])
		config.WriteString(restart)
		for i, area := range r.Areas() {
			fmt.Fprintf(&config, " area %s {\n %s\n", area, extra.Areas[area.String()])
			if i == 0 && family == inet.IPv4 {
				config.WriteString("  interface \"lo\" { stub; };\n")
			} else if i == 0 { // in OSPFv3 BIRD ignores an interface without a link-local address
				fmt.Fprintf(&config, "  stubnet %s/128;\n", r.Loopback(family))
			}
			for _, end := range r.Ends {
				if end.Link.Area == area {
					fmt.Fprintf(&config, "  interface %q { type %s; cost %d; hello 2; dead 8; wait 8; retransmit 2; %s };\n",
						end.Interface, map[bool]string{true: "broadcast", false: "ptp"}[end.Link.LAN], end.Metric, extra.Interface[family])
				}
			}
			config.WriteString(" };\n")
		}
		config.WriteString("}\n")
	}
	file := l.File(router, "bird.conf")
	l.Must(os.WriteFile(file, []byte(config.String()), 0o644))
	args := []string{"-f", "-c", file, "-s", l.File(router, "bird.ctl")}
	if extra.Recover {
		args = append(args, "-R")
	}
	return l.Spawn(router, testenv.Tool(l.t, "/usr/sbin/bird"), args...)
}

// Birdc returns the start of a command line that asks a router's BIRD.
func (l *Lab) Birdc(router string) string { return "/usr/sbin/birdc -s " + l.File(router, "bird.ctl") }

// SameOSPFDatabase waits until BIRD and segue hold the same instances of all LSAs of area and AS scope.
func (l *Lab) SameOSPFDatabase(segue, bird string, protocol topology.Protocol) {
	l.t.Helper()
	l.Eventually(func() error {
		rows, err := lab.View[[]struct {
			Protocol, Interface string
			ID                  string `json:"ls_id"`
			Router              string `json:"advertising_router"`
			Sequence, Checksum  uint32
		}](l.t.Context(), l.Lab, segue, "ospf database")
		var ours, theirs []string
		for _, row := range rows {
			if row.Protocol == string(protocol) && row.Interface == "" {
				ours = append(ours, fmt.Sprintf("%s %s %08x %04x", row.ID, row.Router, row.Sequence, row.Checksum))
			}
		}
		output, _ := l.Try(bird, l.Birdc(bird), "show", "ospf", "lsadb", string(protocol))
		output, _, _ = strings.Cut(output, "\nLink ")
		for line := range strings.Lines(output) {
			if f := strings.Fields(line); len(f) == 6 && strings.Contains(f[1], ".") {
				theirs = append(theirs, strings.Join([]string{f[1], f[2], f[3], f[5]}, " "))
			}
		}
		slices.Sort(ours)
		if err == nil && (len(ours) == 0 || !slices.Equal(ours, slices.Sorted(slices.Values(theirs)))) {
			return fmt.Errorf("%s has %q and %s has %q", segue, ours, bird, slices.Sorted(slices.Values(theirs)))
		}
		return err
	})
}

// KernelRoutes lists the routes that a router's daemon has installed, as "prefix via interface,interface".
func (l *Lab) KernelRoutes(router string) (routes []string) {
	l.t.Helper()
	type hop struct{ Dev, Gateway string }
	for _, family := range []string{"-4", "-6"} {
		var table []struct {
			hop
			Dst      string
			Nexthops []hop
		}
		l.Must(json.Unmarshal([]byte(l.Run(router, "ip -json "+family+" route")), &table))
		for _, route := range table {
			var exits []string
			for _, h := range append(route.Nexthops, route.hop) {
				if h.Gateway != "" {
					exits = append(exits, h.Dev)
				}
			}
			slices.Sort(exits)
			if len(exits) > 0 {
				routes = append(routes, route.Dst+" via "+strings.Join(exits, ","))
			}
		}
	}
	slices.Sort(routes)
	return routes
}
