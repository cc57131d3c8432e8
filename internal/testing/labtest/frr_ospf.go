//go:build kernel

package labtest

import (
	"fmt"
	"os"
	"strings"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// OSPF is extra lines for FRR's configuration of each version.
type OSPF struct {
	Router    map[topology.Protocol]string
	Interface map[topology.Protocol][]string
}

var frrOSPFDaemons = map[topology.Protocol]string{topology.OSPFv2: "ospfd", topology.OSPFv3: "ospf6d"}

// StartFRROSPF runs FRR's OSPF with what the lab would have given segue.
func (l *Lab) StartFRROSPF(router string, extra OSPF) (daemons []*os.Process) {
	l.t.Helper()
	for _, protocol := range l.Router(router).Protocols {
		config := l.FRROSPFConfig(router, protocol, extra)
		daemons = append(daemons, l.StartFRR(router, frrOSPFDaemons[protocol], config))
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
		settings := []string{
			"area " + end.Link.Area.String(), fmt.Sprint("cost ", end.Metric),
			"hello-interval 2", "dead-interval 8", "retransmit-interval 3",
		}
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
		fmt.Fprintf(&config, " segment-routing prefix %s/32 index %d %s\n",
			r.Loopback(inet.IPv4), r.Index(inet.IPv4), frrLastHops[r.LastHop])
	}
	return config.String() + extra.Router[protocol] + "\n"
}

// RespawnFRR kills one of FRR's daemons, and returns a function that starts it again with the same arguments.
// FRR records a graceful restart in /var/run/frr, where every other router's daemon would
// find it, so the new daemon has the router's own folder mounted there.
func (l *Lab) RespawnFRR(router string, daemon *os.Process) (start func() *os.Process) {
	l.t.Helper()
	command, err := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", daemon.Pid))
	l.Must(err)
	l.Must(daemon.Kill())
	_, err = daemon.Wait()
	l.Must(err)

	words := strings.Split(strings.TrimSuffix(string(command), "\x00"), "\x00")
	return func() *os.Process {
		args := []string{"--mount", "sh", "-c", `mount --bind "$0" /var/run/frr && exec "$@"`, l.File(router, "frr")}
		return l.Spawn(router, "unshare", append(args, words...)...)
	}
}
